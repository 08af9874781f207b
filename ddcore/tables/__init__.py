"""Reading the tables that users bring, and writing results."""

from ddcore.tables.decoding import decode

__all__ = ["decode"]
