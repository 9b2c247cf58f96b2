"""One module for each agency's format. Every module in this folder is tried, in order of name.

A module's `detect` takes a grid, and returns its layout or None. Where the user's options
bear on the format, its `settled` takes grid, layout and options, and returns the layout to use.
If the agency's files are neither UTF-8 nor Western, its `SIGNATURE` gives their encoding and
a word by which to know them.
"""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

from ..detect.layout import Layout
from ..formats.grid import Grid
from ..options import Options


@cache
def _modules() -> list[ModuleType]:
    return [import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__)]


def detect(grid: Grid, options: Options) -> Layout | None:
    """Return the layout of a grid that is in some agency's format, or None."""
    for module in _modules():
        layout: Layout | None = module.detect(grid)
        if layout:
            return module.settled(grid, layout, options) if hasattr(module, "settled") else layout
    return None


def encoding(start: bytes) -> str | None:
    """Return the encoding of the agency whose word occurs in a file's first bytes, or None."""
    signatures = (module.SIGNATURE for module in _modules() if hasattr(module, "SIGNATURE"))
    return next((name for name, word in signatures if word.encode(name) in start), None)
