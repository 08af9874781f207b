"""The release number, which the package metadata and every export quote."""

__version__ = "0.1.0"
