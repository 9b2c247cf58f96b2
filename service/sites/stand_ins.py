"""Finds the stations whose other weather, such as the temperature, can stand in for a site's."""

import numpy as np
import polars as pl

from ...solar.neighbours import nearest
from . import terrain

_KM_A_METRE = 0.15  # 100 m of altitude change the weather about as much as 15 km do
_CANDIDATES = 30


def stand_ins(
    register: pl.DataFrame, latitude: float, longitude: float, altitude: float, reach: float
) -> pl.DataFrame:
    """Return `station, km, metres_higher` for the stations within reach [km], most alike first."""
    placed = register.drop_nulls(["latitude", "longitude"])
    places = terrain.places_of(placed)
    (index,), (km,) = nearest(np.array([[latitude, longitude]]), places[:, :2], _CANDIDATES, reach)
    index, km = index[index >= 0], km[index >= 0]
    rows: pl.DataFrame = placed[index].select(
        "station", km=pl.Series(km), metres_higher=pl.Series(places[index, 2] - altitude)
    )
    return rows.sort(pl.col("km") ** 2 + (_KM_A_METRE * pl.col("metres_higher")) ** 2, "station")
