"""Works out what each witness expects of a station's days."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from .. import geometry
from ..geometry import Dates, Floats
from ..site import Site
from ..variables import RADIATION
from ..world import features, model, weights
from . import dekads
from .witnesses import Days, clear_sky

VERSION = (1, weights.LATEST)
"""Of the witnesses and of the world model. Stored evidence of another version is made again."""
LOOK_BACK, LOOK_AHEAD = features.LOOK_BACK, features.LOOK_AHEAD
SATELLITE = "satellite_radiation"
INPUTS = (
    *("sunshine", "temp_min", "temp_max", "temp_mean", "humidity", "dew_point", "precipitation"),
    *("cloud_cover", SATELLITE),
)

_LEAST_REJECTED = 3  # in a dekad; fewer are accidents, and more are the trace of a fault
_BRIGHTEST = 2.5  # times clear sky; beyond it the unit is wrong, which the checks report


def of(
    site: Site,
    dates: Dates,
    values: Mapping[str, Floats],
    flagged: NDArray[np.bool_],
    rejected: NDArray[np.bool_],
) -> Days:
    """The days that are evidence, with their expectations. `dates` ascend.

    `values` holds trusted inputs, and radiation whether it is `flagged` or not. A large fault gets
    its days flagged or `rejected`, and its size would be misjudged without them.
    """
    world = model.World(features.Days(site, dates, values), weights.load())
    h0, measured = world.days["h0"], values[RADIATION]
    by_weather = world.clearness(model.WEATHER).value
    if (lacking := np.isnan(by_weather) & ~np.isnan(world.days["cloud_cover"])).any():
        by_weather = np.where(lacking, world.clearness(frozenset({"cloud"})).value, by_weather)
    by_sunshine = world.clearness(model.WEATHER | {"sunshine"}).value + 0 * world.days["sunshine"]
    clear = clear_sky(site, geometry.day_of_year(dates), h0, world.days["temp_min"])
    day = dates.astype("datetime64[D]").astype(np.int64)
    keep = (measured > 0) & (measured < _BRIGHTEST * clear)
    if rejected.any():
        _, dekad, count = np.unique(
            dekads.of(day[rejected]), return_inverse=True, return_counts=True
        )
        keep[rejected] &= count[dekad] >= _LEAST_REJECTED
    # Three decimals are finer than any pyranometer, and let DuckDB pack the values tightly.
    expected = np.array([clear, by_weather * h0, by_sunshine * h0, world.days[SATELLITE]])
    return Days(day[keep], measured[keep], flagged[keep], *expected[:, keep].round(3))
