"""Turns files into canonical polars frames.

`formats` opens a file as grids of cells. `detect` takes a grid's layout from one of the `agencies`
or from its header, and a `Reading` converts its rows with the help of `parse`.

Every command imports this package for its settings, so it imports nothing heavy.
"""

from .options import Profile

__all__ = ["Profile"]
