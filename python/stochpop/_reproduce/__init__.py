"""The command that holds the catalog's examples against theory and simulation."""

from ._command import reproduce, select

__all__ = ["reproduce", "select"]
