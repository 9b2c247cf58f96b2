"""The ground that an atlas covers: its extent, its land and its altitudes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from ...readers import geography
from ...solar.errors import HeliofitError
from ...solar.geometry import Floats
from ...solar.neighbours import nearest
from ...solar.spatial.kriging import Indices
from ...solar.spatial.lattice import Extent, Lattice
from . import request, terrain

_TRIAL_CELLS = 20_000
_LEAST_REACH = 100.0  # km


@dataclass(frozen=True, eq=False)
class Area:
    """What the user says of the ground. By default it is the land within reach of a station."""

    reach: float | None = None
    step: float | None = None
    extent: Extent | None = None
    boundary: Sequence[Sequence[Floats]] = ()
    """Polygons, as `Lattice.touching` takes them."""
    altitudes: geography.AltitudeGrid | None = None

    @classmethod
    def read(
        cls,
        reach: float | None,
        step: float | None = None,
        bounds: str | None = None,
        boundary: str | Path | None = None,
        altitudes: str | Path | None = None,
    ) -> Self:
        """Check the user's options, and read the files that they name."""
        if reach is not None:
            request.require_reach(reach)
        if step is not None:
            request.require_between("step in degrees", step, 0.001, 10)
        polygons = () if boundary is None else geography.polygons(Path(boundary))
        extent = None if bounds is None else _extent(bounds)
        if polygons and not extent:
            extent = Extent.around(np.vstack([rings[0] for rings in polygons]), 0)
        grid = None if altitudes is None else geography.altitude_grid(Path(altitudes))
        return cls(reach, step, extent, polygons, grid)

    def reach_from(self, stations: Floats) -> float:
        """Return the reach [km]. By default it is shorter for a denser network."""
        if self.reach is not None:
            return self.reach
        spacing = nearest(stations[:, :2], stations[:, :2], 2, np.inf)[1][:, 1].clip(
            max=request.REACH
        )
        return float(np.clip(2 * np.quantile(spacing, 0.9), _LEAST_REACH, request.REACH).round(-1))

    def cells(self, stations: Floats, size: request.CellLimits) -> tuple[Lattice, Indices, Floats]:
        """Return the grid, the numbers of its cells that get a value, and their places."""
        reach = self.reach_from(stations)
        extent = self.extent or Extent.around(stations, reach)
        lattice = Lattice.covering(extent, self.step or self._usual_step(extent, stations, size))
        remedy = "Give a larger --step, or smaller --bounds."
        request.require_at_most(
            lattice.size, request.MOST_GRID_CELLS, "cells, with the sea", remedy
        )
        cells = self._spoken_for(lattice, stations)
        request.require_at_most(len(cells), size.most, "cells on land", remedy)
        if not len(cells):
            raise request.NoRecordError(
                f"No cell's centre on land lies within {reach:g} km of a station. Give other "
                "--bounds, a smaller --step or a longer --reach."
            )
        north, east = lattice.centres()[cells].T
        own = self.altitudes.at(north, east) if self.altitudes else np.full(len(cells), np.nan)
        if self.altitudes and np.isnan(own).all():
            raise HeliofitError("The grid of altitudes has no value in any cell of the atlas.")
        return lattice, cells, terrain.places(north, east, own)

    def _spoken_for(self, lattice: Lattice, stations: Floats) -> Indices:
        """Return the numbers of the cells that are on land and within reach."""
        centres = lattice.centres()
        if self.boundary:
            land = lattice.touching(self.boundary).ravel()
        else:  # the map lacks small islands
            land = terrain.touches_land(centres, lattice.step) | lattice.holding(stations).ravel()
        cells = np.flatnonzero(land)
        index, _ = nearest(centres[cells], stations[:, :2], 1, self.reach_from(stations))
        return cells[index[:, 0] >= 0]

    def _usual_step(self, extent: Extent, stations: Floats, size: request.CellLimits) -> float:
        """Return the step that gives about the usual number of cells, judged from a coarse grid."""
        trial = Lattice.covering(extent, extent.step_for(_TRIAL_CELLS))
        share = (len(self._spoken_for(trial, stations)) + 1) / trial.size
        return extent.step_for(min(size.usual / share, request.MOST_GRID_CELLS / 4))


def _extent(bounds: str) -> Extent:
    try:
        west, south, east, north = map(float, str(bounds).split(","))
    except ValueError:
        west = south = east = north = np.nan
    if (
        not (-90 <= south < north <= 90 and -180 <= west <= 180 and -180 <= east <= 360)
        or west == east
    ):
        raise HeliofitError(
            f"Write the bounds as WEST,SOUTH,EAST,NORTH in degrees, such as -74,-34,-34,6, and "
            f"not as {bounds!r}."
        )
    return Extent(west, south, east if east > west else east + 360, north)
