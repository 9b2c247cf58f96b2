"""Decides which days the check job judges again, and reads what it needs for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from ...quality.checks.evidence import daily, hourly, months
from ...quality.checks.inspection import CheckBatch, CheckInput
from ...quality.checks.suites import COUNTED, SHARED
from ...quality.day_grid import Nearby, neighbours_of
from ...quality.settings import Limit
from ...solar.site import Site
from ...solar.variables import VARIABLES, Resolution
from ...sql.record import measurements, register, spans
from ...sql.record.extents import extents_of
from ...sql.store import Store
from ..runs import Context

_CONTEXT = {"daily": daily.CONTEXT, "hourly": hourly.CONTEXT, "monthly": (0, 0)}


@dataclass(frozen=True)
class CheckedNetwork:
    """The stations that have a record of one resolution, with their limits and neighbours."""

    resolution: Resolution
    sites: dict[str, Site]
    limits: Mapping[str, tuple[Limit, ...]]
    extents: pl.DataFrame
    radiation_neighbours: Nearby
    weather_neighbours: Nearby

    def neighbours(self, station: str) -> list[tuple[str, float]]:
        """The stations of either kind with which this one is compared."""
        kinds = self.radiation_neighbours, self.weather_neighbours
        return [pair for nearby in kinds for pair in nearby.get(station, ())]


def read_network(
    context: Context, resolution: Resolution, limits: Mapping[str, tuple[Limit, ...]]
) -> CheckedNetwork:
    """Find the stations of a resolution. Only daily records are compared with neighbours."""
    sites, extents = register.sites(context.store), extents_of(context.store, resolution)
    settings = context.settings.quality

    def nearest(rows: pl.DataFrame) -> Nearby:
        names = rows["station"] if resolution == "daily" else ()
        places = {name: sites[name] for name in names if name in sites}
        return register.nearest(places, places, settings.neighbours, settings.neighbour_km)

    radiation, weather = nearest(extents.filter("radiation")), nearest(extents)
    return CheckedNetwork(resolution, sites, limits, extents, radiation, weather)


def affected_spans(resolution: Resolution, changed: pl.DataFrame) -> pl.DataFrame:
    """The days whose evidence a change to these days can alter."""
    before, after = _CONTEXT[resolution]
    if resolution == "daily":  # a local day is made of the hours of two UTC dates
        hours = spans.widened(changed.filter(resolution="hourly"), 1, 1)
        changed = pl.concat([changed.select(*spans.COLUMNS), hours])
    return spans.merged(spans.widened(changed, after, before), gap=before + after)


def within_record(affected: pl.DataFrame, extents: pl.DataFrame) -> pl.DataFrame:
    """The affected days that are stored. A span beyond the record stands for its nearest day.

    An undone load leaves such a span, and the diagnoses of that day's year may have rested on it.
    """
    ends = pl.col("first_date", "last_date").clip("first_date_right", "last_date_right")
    return spans.merged(affected.join(extents, on="station").select("station", ends))


def read(store: Store, network: CheckedNetwork, blocks: Sequence[pl.DataFrame]) -> CheckBatch:
    """Read the records that the checks of a batch of blocks need."""
    samples = [_read_block(store, network, block) for block in blocks]
    own = [name for block in blocks for name in spans.names(block)]
    others = neighbours_of(own, network.radiation_neighbours, network.weather_neighbours)
    sites = {name: network.sites[name] for name in (*own, *others) if name in network.sites}
    limits = {name: network.limits.get(name, ()) for name in own}
    return CheckBatch(network.resolution, samples, sites, limits)


def _read_block(store: Store, network: CheckedNetwork, block: pl.DataFrame) -> CheckInput:
    own = spans.names(block)
    first, last = spans.span(spans.widened(block, *_CONTEXT[network.resolution]))

    def rows(names: Sequence[str], start: date, end: date, columns: Sequence[str]) -> pl.DataFrame:
        return measurements.read(
            store, network.resolution, names, start, end, level="loaded", variables=columns
        )

    sample = CheckInput(block, first, last, rows(own, first, last, tuple(VARIABLES)))
    if network.resolution != "daily":
        return sample
    radiation, weather = (
        {name: nearby[name] for name in own if name in nearby}
        for nearby in (network.radiation_neighbours, network.weather_neighbours)
    )
    others = rows(neighbours_of(own, radiation, weather), first, last, SHARED)
    years = spans.merged(spans.clipped(spans.whole_years(block), network.extents))
    start, end = months.span(*spans.span(years))
    rest = [sample.rows.select("station", "date", *COUNTED).clear()]
    if start < first:
        rest.append(rows(own, start, first - timedelta(1), COUNTED))
    if end > last:
        rest.append(rows(own, last + timedelta(1), end, COUNTED))
    around = daily.Surroundings(others, radiation, weather)
    return replace(sample, around=around, years=years, rest_of_years=pl.concat(rest))
