"""Bytes to a canonical polars frame.

A source (`sources`) opens as grids of cells (`files`). A grid's layout comes from an agency's
module or from its header (`sniff`), and a `Reading` converts its rows.

Every command imports this package for its settings, so it imports nothing heavy.
"""

from .options import Profile

__all__ = ["Profile"]
