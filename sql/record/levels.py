"""Reads the stations' stored levels."""

from collections.abc import Collection

import numpy as np

from ...solar.level import Inputs, Level
from ..store import Store


def read_levels(store: Store, stations: Collection[str]) -> dict[tuple[str, Inputs], Level]:
    """Return these stations' levels, by station and kind of inputs."""
    sql = "select station, inputs, first_month, levels, errors from kept.levels"
    rows = store.read(f"{sql} where station in $stations", stations=list(stations))
    edges = rows["levels"].list.len().cum_sum().to_numpy()
    factors, errors = (np.split(rows[n].explode().to_numpy(), edges) for n in ("levels", "errors"))
    return {
        (station, inputs): Level(inputs, np.datetime64(first, "M"), factors[i], errors[i])
        for i, (station, inputs, first) in enumerate(rows[:, :3].iter_rows())
    }
