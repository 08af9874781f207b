"""The live dashboard, and plots of results for notebooks."""

from .explorer import Explorer

__all__ = ["Explorer"]
