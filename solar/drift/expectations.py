"""Works out what each witness expects of a station's days."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .. import geometry
from ..daily.prediction import Series, as_stack
from ..variables import RADIATION
from ..world import features, model, weights
from . import dekads
from .witnesses import ExpectedDays, clear_sky

VERSION = (3, weights.LATEST)
"""Of the witnesses and of the world model. Stored evidence of another version is made again."""
LOOK_BACK, LOOK_AHEAD = features.LOOK_BACK, features.LOOK_AHEAD
SATELLITE = "satellite_radiation"
INPUTS = (
    *("sunshine", "temp_min", "temp_max", "temp_mean", "humidity", "dew_point", "precipitation"),
    *("cloud_cover", SATELLITE),
)

_LEAST_REJECTED = 3  # in a dekad; fewer are accidents, and more are the trace of a fault
_BRIGHTEST = 2.5  # times clear sky; beyond it the unit is wrong, which the checks report


def of(records: Sequence[Series]) -> list[ExpectedDays]:
    """Each record's days that are evidence, with their expectations.

    A record holds trusted inputs, and radiation whether it is flagged or not. A large fault gets
    its days flagged, and its size would be misjudged without them. The values `flagged` and
    `rejected` are 1 on such days. The records are worked out as one, which is far quicker if they
    are short.
    """
    sites, rows, owners = as_stack(records)
    world = model.World(
        features.Features(sites, rows.dates, rows.values, owners=owners), weights.load()
    )
    h0, measured = world.days["h0"], rows.column(RADIATION)
    by_weather = world.clearness(model.WEATHER).value
    if (lacking := np.isnan(by_weather) & ~np.isnan(world.days["cloud_cover"])).any():
        by_weather = np.where(lacking, world.clearness(frozenset({"cloud"})).value, by_weather)
    by_sunshine = world.clearness(model.WEATHER | {"sunshine"}).value + 0 * world.days["sunshine"]
    clear = clear_sky(sites, owners, geometry.day_of_year(rows.dates), h0, world.days["temp_min"])
    day = rows.dates.astype("datetime64[D]").astype(np.int64)
    keep = (measured > 0) & (measured < _BRIGHTEST * clear)
    flagged, rejected = (rows.column(name) == 1 for name in ("flagged", "rejected"))
    if rejected.any():
        key = dekads.of(day[rejected]) * len(records) + owners[rejected]
        _, dekad, count = np.unique(key, return_inverse=True, return_counts=True)
        keep[rejected] &= count[dekad] >= _LEAST_REJECTED
    # Three decimals are finer than any pyranometer, and let DuckDB pack the values tightly.
    expected = (clear, by_weather * h0, by_sunshine * h0, world.days[SATELLITE])
    days = ExpectedDays(
        day[keep], measured[keep], flagged[keep], *(e[keep].round(3) for e in expected)
    )
    edges = owners[keep].searchsorted(np.arange(len(records) + 1)).tolist()
    return [days.take(slice(*span)) for span in pairwise(edges)]
