"""A regular grid of latitudes and longitudes, which may cross the date line or hold a pole."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..geometry import Floats
from ..neighbours import EARTH_RADIUS
from .kriging import Mask

_STEPS = (0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0)


class Extent(NamedTuple):
    """A box [°]. One that crosses the date line has its east above 180."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, places: Floats, km: float) -> Self:
        """Return the smallest box that holds all within `km` of rows of latitude and longitude."""
        margin, ordered = math.degrees(km / EARTH_RADIUS), np.sort(places[:, 1])
        south, north = places[:, 0].min() - margin, places[:, 0].max() + margin
        gaps = np.diff(ordered, prepend=ordered[-1] - 360)
        west, span = ordered[gaps.argmax()], 360 - gaps.max()
        if south > -90 and north < 90:
            widest = math.cos(math.radians(np.abs(places[:, 0]).max()))
            margin = math.degrees(math.asin(min(math.sin(math.radians(margin)) / widest, 1)))
            if span + 2 * margin < 360:
                west = (west - margin + 180) % 360 - 180
                return cls(west, south, west + span + 2 * margin, north)
        return cls(-180, max(south, -90), 180, min(north, 90))

    def step_for(self, cells: float) -> float:
        """Return the finest round step [°] that gives no more than about so many cells."""
        area = (self.east - self.west) * (self.north - self.south)
        return next((step for step in _STEPS if area / step**2 <= cells), _STEPS[-1])


@dataclass(frozen=True, eq=False)
class Lattice:
    """The centres of square cells, from the south and from the west."""

    latitudes: Floats
    longitudes: Floats
    step: float

    @classmethod
    def covering(cls, extent: Extent, step: float) -> Self:
        """Return the cells that cover a box. Their edges are multiples of the step."""

        def centres(low: float, high: float) -> Floats:
            first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
            # One more on each side of a single cell, from which no reader could tell the step.
            first, last = (first, last) if last - first > 1 else (first - 1, first + 2)
            return ((np.arange(first, last) + 0.5) * step).round(9)

        north, east = centres(extent.south, extent.north), centres(extent.west, extent.east)
        return cls(north[np.abs(north) < 90], east[east < east[0] + 360 - step / 2], step)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.latitudes), len(self.longitudes)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def centres(self) -> Floats:
        """Return each cell's latitude and longitude (up to 180), row by row."""
        north, east = np.meshgrid(self.latitudes, self.longitudes, indexing="ij")
        return np.column_stack([north.ravel(), ((east.ravel() + 180) % 360 - 180).round(9)])

    def position(self, latitude: Floats, longitude: Floats) -> Floats:
        """Return the row and the column of places. Whole numbers are the cells' centres."""
        middle = (self.longitudes[0] + self.longitudes[-1]) / 2
        east = (longitude - middle + 180) % 360 - 180 + middle
        return np.asarray(
            np.array([latitude - self.latitudes[0], east - self.longitudes[0]]) / self.step
        )

    def holding(self, places: Floats) -> Mask:
        """Return whether each cell holds one of these rows of latitude and longitude."""
        cells = np.rint(self.position(places[:, 0], places[:, 1])).astype(int).T
        held = np.zeros(self.shape, bool)
        held[tuple(cells[((cells >= 0) & (cells < self.shape)).all(axis=1)].T)] = True
        return held

    def touching(self, polygons: Sequence[Sequence[Floats]]) -> Mask:
        """Return whether each cell's centre lies in a polygon, or the cell holds part of an edge.

        A polygon is a list of closed rings, and a ring has rows of latitude and longitude.
        """
        found, east = np.zeros(self.shape, bool), self.centres()[: self.shape[1], 1]
        for rings in polygons:
            start, end = (np.vstack([ring[part] for ring in rings]) for part in np.s_[:-1, 1:])
            spanned = (self.latitudes >= start[:, 0].min()) & (self.latitudes <= start[:, 0].max())
            for row in np.flatnonzero(spanned):
                north = self.latitudes[row]
                crosses = (start[:, 0] > north) != (end[:, 0] > north)
                (y, x), (dy, dx) = start[crosses].T, (end - start)[crosses].T
                crossings = np.sort(x + (north - y) / dy * dx)
                for turn in (0, 360):  # a ring may count its longitudes on past 180
                    found[row] |= np.searchsorted(crossings, east + turn) % 2 == 1
            found |= self.holding(start)
        return found
