"""Altitudes and land, from the map that comes with pvlib."""

from functools import cache
from importlib.metadata import distribution

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...solar.geometry import Floats
from ...solar.spatial.kriging import Mask

_CELL = 1 / 12  # degrees
_LAST, _POLAR_PLATEAU = -84.9, 2800.0  # the map ends at this latitude, and Antarctica is so high
_SEA, _METRES_A_STEP, _LOWEST = 255, 28.0, -450.0


@cache
def _steps() -> NDArray[np.uint8]:
    """Return the whole map, since `pvlib.location.lookup_altitude` opens it anew for each place."""
    import h5py

    with h5py.File(str(distribution("pvlib").locate_file("pvlib/data/Altitude.h5"))) as file:
        return np.asarray(file["Altitude"])


def altitudes(latitude: Floats, longitude: Floats) -> Floats:
    """Return the map's altitudes [m], which are NaN at sea."""
    steps = _steps()
    row = ((90 - latitude.clip(_LAST, 90)) // _CELL).astype(int)
    found = steps[row, ((longitude + 180) // _CELL).astype(int) % steps.shape[1]]
    metres = np.where(found == _SEA, np.nan, found * _METRES_A_STEP + _LOWEST)
    return np.where(latitude < _LAST, _POLAR_PLATEAU, metres)


def touches_land(centres: Floats, step: float) -> Mask:
    """Return whether cells of this size [°] have land at their centres, sides or corners."""
    north, east = step / 2 * (np.indices((3, 3)).reshape(2, -1) - 1)
    found = altitudes(centres[:, :1] + north, centres[:, 1:] + east)
    return np.asarray(~np.isnan(found).all(axis=1))


def places(latitude: Floats, longitude: Floats, altitude: Floats) -> Floats:
    """Return places as kriging takes them. An altitude that is NaN comes from the map."""
    mapped = np.nan_to_num(altitudes(latitude, longitude))
    return np.column_stack([latitude, longitude, np.where(np.isnan(altitude), mapped, altitude)])


def places_of(rows: pl.DataFrame) -> Floats:
    """Return the `places` of rows with `latitude`, `longitude` and `altitude`."""
    return places(*rows["latitude", "longitude", "altitude"].cast(pl.Float64).to_numpy().T)
