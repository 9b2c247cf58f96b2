"""World models that were trained without whole regions or whole networks."""

import sys
from collections.abc import Callable, Sequence

from heliofit.solar.daily.on_world import ON_WORLD, WORLD
from heliofit.solar.daily.table import Table, of_station
from heliofit.solar.geometry import Floats
from heliofit.solar.world.columns import WorldColumns
from heliofit.solar.world.weights import Weights

from . import networks
from .records import Record

_EFFORT = 0.4  # of the shipped model's training steps


def by_region(record: Record) -> str:
    """Its region. Europe has nearly all the sunshine records, so it is left out in three parts."""
    return by_network(record) if record.region == "Europe and Korea" else record.region


def by_network(record: Record) -> str:
    """Its network. The small ones are left out together."""
    if record.network in ("dwd", "meteireann", "kma"):
        return "DWD, Met Éireann and KMA"
    return "AZMet, CIMIS and SMN" if record.network in ("azmet", "cimis", "smn") else record.network


def train(
    records: Sequence[Record], satellite: Floats, group: Callable[[Record], str]
) -> dict[str, Weights]:
    """For each station, the weights that were trained without its group."""
    found = {}
    for name in sorted(set(map(group, records))):
        print(f"Training without {name}", file=sys.stderr)
        others = [record for record in records if group(record) != name]
        weights = Weights.of(networks.train(others, satellite, _EFFORT))
        found |= {record.station: weights for record in records if group(record) == name}
    return found


def table_of(record: Record, weights: Weights) -> Table:
    """The record's table, with these weights in place of the shipped ones."""
    world = WorldColumns(record.site, record.dates, record.values, False, weights=lambda _: weights)
    own = of_station(record.site, record.dates, record.values)
    names = {
        model.world_inputs.column(part)
        for model in (*ON_WORLD, WORLD)
        for part in ("usable", "value", "scatter", "outside")
    }
    return Table(lambda _, name: world[name] if name in names else own[name], own.size, "daily")
