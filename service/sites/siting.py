"""The table of `siting`: stations and places, by how much a pyranometer would narrow the atlas."""

import numpy as np
import polars as pl

from ...solar.neighbours import nearest
from ...solar.spatial.siting import ranked
from . import terrain
from .atlas import Atlas


def best(atlas: Atlas, register: pl.DataFrame, count: int) -> pl.DataFrame:
    """Return the best `count` stations that have no sound pyranometer, and then as many places."""
    level = atlas.network.months.level
    equipped = atlas.network.stations.filter(level.measured)
    stations = register.drop_nulls(["latitude", "longitude"]).join(equipped, "station", "anti")
    groups = terrain.places_of(stations), atlas.places
    chosen = list(ranked(level, atlas.places, atlas.half_widths, atlas.weights, groups, count))
    places = np.array([groups[group][number] for group, number, _ in chosen])
    km = nearest(places[:, :2], level.places[level.measured, :2], 1, np.inf)[1][:, 0]
    widths = np.array(
        [np.average(atlas.half_widths, weights=atlas.weights), *(c[2] for c in chosen)]
    )
    numbers = pl.Series([None if group else number for group, number, _ in chosen], dtype=pl.UInt32)
    rows = stations.select(pl.col("station", "name").gather(numbers))
    return rows.with_row_index("rank", 1).with_columns(
        latitude=places[:, 0],
        longitude=places[:, 1],
        altitude=places[:, 2],
        pyranometer_km=pl.Series(km.round(1)).replace(np.inf, None),
        narrows_percent=(-100 * np.diff(widths) / widths[0]).round(2),
        half_width_percent=widths[1:].round(2),
    )
