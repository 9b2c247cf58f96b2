"""Decides which days the check job judges again, and reads what it needs for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from ...quality.checks.evidence import daily, hourly
from ...quality.checks.inspection import CheckBatch, CheckInput
from ...quality.checks.suites import COUNTED, SHARED
from ...quality.day_grid import Nearby, neighbours_of
from ...quality.settings import Limit
from ...solar.site import Site
from ...solar.variables import VARIABLES, Resolution
from ...sql.store import Store
from ..data import record, register, spans
from ..runs import Context

_CONTEXT = {"daily": daily.CONTEXT, "hourly": hourly.CONTEXT, "monthly": (0, 0)}


@dataclass(frozen=True)
class Network:
    """What is known of the stations that have a record of one resolution."""

    resolution: Resolution
    sites: dict[str, Site]
    limits: Mapping[str, tuple[Limit, ...]]
    extents: pl.DataFrame
    radiation_neighbours: Nearby
    weather_neighbours: Nearby


def survey(
    context: Context, resolution: Resolution, limits: Mapping[str, tuple[Limit, ...]]
) -> Network:
    sites, extents = register.sites(context.store), spans.extents(context.store, resolution)
    network = Network(resolution, sites, limits, extents, {}, {})
    if resolution != "daily":
        return network
    settings = context.settings.quality

    def among(rows: pl.DataFrame) -> Nearby:
        names = set(rows["station"])
        places = {name: site for name, site in sites.items() if name in names}
        return register.nearest(places, places, settings.neighbours, settings.neighbour_km)

    return replace(
        network,
        radiation_neighbours=among(extents.filter("radiation")),
        weather_neighbours=among(extents),
    )


def reach(network: Network, changed: pl.DataFrame) -> pl.DataFrame:
    """The days whose evidence a change to these days can alter."""
    nearby = network.radiation_neighbours, network.weather_neighbours
    affected = pl.concat([changed, spans.of_dependants(changed, *nearby)])
    before, after = _CONTEXT[network.resolution]
    return spans.merged(spans.widened(affected, after, before), gap=before + after)


def read(store: Store, network: Network, tiles: Sequence[pl.DataFrame]) -> CheckBatch:
    """The records for a batch of tiles."""
    samples = [_sample(store, network, tile) for tile in tiles]
    own = [name for tile in tiles for name in spans.names(tile)]
    others = neighbours_of(own, network.radiation_neighbours, network.weather_neighbours)
    sites = {name: network.sites[name] for name in (*own, *others) if name in network.sites}
    limits = {name: network.limits.get(name, ()) for name in own}
    return CheckBatch(network.resolution, samples, sites, limits)


def _sample(store: Store, network: Network, tile: pl.DataFrame) -> CheckInput:
    own = spans.names(tile)
    first, last = spans.span(spans.widened(tile, *_CONTEXT[network.resolution]))

    def rows(names: Sequence[str], start: date, end: date, columns: Sequence[str]) -> pl.DataFrame:
        return record.read(
            store, network.resolution, names, start, end, level="loaded", variables=columns
        )

    sample = CheckInput(tile, first, last, rows(own, first, last, tuple(VARIABLES)))
    if network.resolution != "daily":
        return sample
    radiation, weather = (
        {name: nearby[name] for name in own if name in nearby}
        for nearby in (network.radiation_neighbours, network.weather_neighbours)
    )
    others = rows(neighbours_of(own, radiation, weather), first, last, SHARED)
    years = spans.merged(spans.clipped(whole_years(tile), network.extents))
    start, end = spans.span(years)
    rest = [sample.rows.select("station", "date", *COUNTED).clear()]
    if start < first:
        rest.append(rows(own, start, first - timedelta(1), COUNTED))
    if end > last:
        rest.append(rows(own, last + timedelta(1), end, COUNTED))
    around = daily.Surroundings(others, radiation, weather)
    return replace(sample, around=around, years=years, rest_of_years=pl.concat(rest))


def whole_years(windows: pl.DataFrame) -> pl.DataFrame:
    return windows.with_columns(
        first_date=pl.date(pl.col("first_date").dt.year(), 1, 1),
        last_date=pl.date(pl.col("last_date").dt.year(), 12, 31),
    )
