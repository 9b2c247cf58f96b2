"""World models that were each trained without one whole network."""

import sys
from collections.abc import Sequence
from typing import Any, get_args

from heliofit.solar.daily.on_world import ON_WORLD, WORLD
from heliofit.solar.daily.table import Table, of_station
from heliofit.solar.world.columns import Result, WorldColumns
from heliofit.solar.world.weights import Weights

from . import level_errors, networks, satellite
from .records import Record, with_weather

_EFFORT = 0.3  # of the shipped model's training steps


def train(records: Sequence[Record]) -> dict[str, dict[str, Any]]:
    """For each network with weather, the version that is made without it, but for its errors."""
    found = {}
    for name in sorted({record.network for record in with_weather(records)}):
        print(f"Training without {name}", file=sys.stderr)
        others = [record for record in records if record.network != name]
        found[name] = networks.train(others, _EFFORT) | satellite.errors(others)
    return found


def with_climates(
    versions: dict[str, dict[str, Any]], biases: level_errors.Biases
) -> dict[str, Weights]:
    """Each network's model, with intervals that owe nothing to that network's errors."""
    return {
        name: Weights.of(version | {"climates": level_errors.by_climate(biases, without=name)})
        for name, version in versions.items()
    }


def table_of(record: Record, weights: Weights) -> Table:
    """The record's table, with these weights in place of the shipped ones."""
    world = WorldColumns(record.site, record.dates, record.values, False, weights=lambda _: weights)
    own = of_station(record.site, record.dates, record.values)
    names = {m.world_inputs.column(part) for m in (*ON_WORLD, WORLD) for part in get_args(Result)}
    return Table(lambda _, name: world[name] if name in names else own[name], own.size, "daily")
