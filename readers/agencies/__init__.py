"""One module for each agency's format. Its `detect` gives the layout of a grid, or None."""

from ..detect.layout import Layout
from ..formats.grid import Grid
from . import dwd, inmet, kma, knmi, meteireann, meteoswiss, toa5, uscrn

_FORMATS = (toa5, knmi, dwd, meteoswiss, meteireann, kma, inmet, uscrn)


def detect(grid: Grid) -> Layout | None:
    return next(filter(None, (module.detect(grid) for module in _FORMATS)), None)
