"""The live dashboard, and plots of results for notebooks."""

from .explorer import Explorer
from .figures.holo import plot

__all__ = ["Explorer", "plot"]
