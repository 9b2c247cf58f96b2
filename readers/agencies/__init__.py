"""One module for each named format. Every module in this folder is tried, in order of name.

A module's `detect` takes a grid, and returns its layout or None. A module may also have:

- `settled`, which takes the grid, that layout and the user's options, and returns the one to use;
- `station_list`, which is like `detect` for the agency's list of stations;
- `SIGNATURE`, the encoding of files that are not UTF-8 or Western, and a word to know them by.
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


def station_list(grid: Grid) -> Layout | None:
    """Return the layout of a grid that is some agency's list of stations, or None."""
    modules = (module for module in _modules() if hasattr(module, "station_list"))
    return next(filter(None, (module.station_list(grid) for module in modules)), None)


def encoding(start: bytes) -> str | None:
    """Return the encoding of the agency whose word occurs in a file's first bytes, or None."""
    signatures = (module.SIGNATURE for module in _modules() if hasattr(module, "SIGNATURE"))
    return next((name for name, word in signatures if word.encode(name) in start), None)
