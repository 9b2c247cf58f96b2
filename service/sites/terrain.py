"""Altitudes, ruggedness and land, from the map that comes with pvlib."""

from functools import cache
from importlib.metadata import distribution

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...solar.geometry import Floats

CELL = 1 / 12  # degrees
_SEA, _METRES_A_STEP, _LOWEST = 255, 28.0, -450.0


@cache
def _steps() -> NDArray[np.uint8]:
    """Return the whole map, since `pvlib.location.lookup_altitude` opens it anew for each place."""
    import h5py  # type: ignore[import-untyped,unused-ignore]

    with h5py.File(str(distribution("pvlib").locate_file("pvlib/data/Altitude.h5"))) as file:
        return np.asarray(file["Altitude"])


def altitudes(latitude: Floats, longitude: Floats) -> Floats:
    """Return the map's altitudes [m], which are NaN at sea."""
    steps = _steps()
    row = np.clip((90 - latitude) // CELL, 0, len(steps) - 1).astype(int)
    found = steps[row, ((longitude + 180) // CELL).astype(int) % steps.shape[1]]
    return np.where(found == _SEA, np.nan, found * _METRES_A_STEP + _LOWEST)


def around(latitude: Floats, longitude: Floats, step: float) -> Floats:
    """Return the altitudes at each place and at the eight that lie `step` degrees around it."""
    north, east = step * (np.indices((3, 3)).reshape(2, -1) - 1)
    return altitudes(latitude[:, None] + north, longitude[:, None] + east)


def places(latitude: Floats, longitude: Floats, altitude: Floats) -> Floats:
    """Return places as kriging takes them. An altitude that is NaN comes from the map."""
    nearby = np.nan_to_num(around(latitude, longitude, CELL))
    altitude = np.where(np.isnan(altitude), nearby[:, 4], altitude)
    return np.column_stack([latitude, longitude, altitude, nearby.std(axis=1)])


def places_of(rows: pl.DataFrame) -> Floats:
    """Return the `places` of rows with `latitude`, `longitude` and `altitude`."""
    return places(*rows["latitude", "longitude", "altitude"].cast(pl.Float64).to_numpy().T)
