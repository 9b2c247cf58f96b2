"""Lays an atlas out as maps, for the macros in `templates/atlas_parts.html`."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from ....solar.geometry import Floats
from ...sites.atlas import YEAR, Atlas
from . import drawing, scales
from .projection import fitting
from .raster import Painter

_MARGIN = 1.08
_MOST_LABELLED = 30  # stations
_FRAMING_CELLS = 3000


class Layer(NamedTuple):
    """A picture that covers a map's frame, and its key."""

    picture: str
    scale: scales.Scale


class AtlasMaps:
    """An atlas's outlines and stations, and its layers, all in one frame."""

    def __init__(self, atlas: Atlas, width: int = 680, tallest: int = 680) -> None:
        self.atlas = atlas
        centres = atlas.places[:: len(atlas.places) // _FRAMING_CELLS + 1, 1::-1]
        corners = [centres + side * atlas.lattice.step / 2 for side in (-1, 1)]
        self.view = fitting(np.vstack(corners), width, tallest, _MARGIN)

    @cached_property
    def base(self) -> drawing.Map | None:
        """The outlines, with discs for the stations that measure, and rings for the others."""
        stations, name = self.atlas.stations, pl.coalesce("name", "station")
        markers = stations.sort("measured", descending=True, maintain_order=True).with_columns(
            colour=pl.lit("#22272b"),
            symbol=pl.when("measured").then(pl.lit("circle")).otherwise(pl.lit("circle-open")),
            size=0.5,
            title=name,
            label=name if stations.height <= _MOST_LABELLED else None,
        )
        return drawing.draw(markers, view=self.view)

    @cached_property
    def boundary(self) -> str:
        """The SVG path of the user's boundary, if there is one."""
        rings = [ring[:, ::-1] for polygon in self.atlas.area.boundary for ring in polygon]
        return drawing.path(self.view, rings, ring=True) if rings else ""

    @cached_property
    def _painter(self) -> Painter:
        return Painter(self.atlas.lattice, self.view, density=2)

    def _layer(self, values: Floats, *, doubts: bool = False) -> Layer:
        scale = scales.of_cells(values, doubts=doubts)
        return Layer(self._painter.picture(self.atlas.gridded(values), scale), scale)

    @cached_property
    def annual(self) -> Layer:
        return self._layer(self.atlas.amounts()[:, YEAR])

    @cached_property
    def uncertainty(self) -> Layer:
        return self._layer(self.atlas.half_widths, doubts=True)

    @cached_property
    def months(self) -> list[Layer]:
        """The twelve months, on one scale."""
        totals = self.atlas.amounts()[:, :YEAR]
        scale = scales.of_cells(totals)
        painter = Painter(self.atlas.lattice, self.view, density=0.8)
        return [Layer(painter.picture(grid, scale), scale) for grid in self.atlas.gridded(totals)]
