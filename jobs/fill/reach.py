"""Which stations and days bear on a daily fill, and which fills a change can alter."""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from ...quality.day_grid import Nearby
from ...quality.filling import days
from ...quality.filling.neighbours import RESIDUAL_DAYS
from ...solar.site import Site
from ...solar.world.features import LOOK_AHEAD, LOOK_BACK
from ...sql.record import register, spans
from ...sql.record.extents import extents_of
from ...sql.store import Store, query
from .. import periods
from ..runs import Context
from ..settings.fill import FillSettings


@dataclass(frozen=True)
class FilledNetwork:
    """The stations with a daily record, and each one's neighbours that have a pyranometer."""

    sites: dict[str, Site]
    extents: pl.DataFrame
    """Each record, and the day that its regression on neighbours is `trained_to`.

    That is the end of its last complete month, so that a new day alters no old fill.
    """
    nearby: Nearby
    seasonal: set[str]
    """The stations whose remaining gaps get their climatology."""
    hourly: set[str]
    """The stations that have filled hours."""


def read_network(
    context: Context, sites: dict[str, Site], seasonal: Collection[str]
) -> FilledNetwork:
    """Find the daily records, and the neighbours that may fill their gaps."""
    store, settings = context.store, context.settings.fill
    extents = extents_of(store, "daily")
    ends = [periods.last_complete(day, "month") for day in extents["last_date"]]
    extents = extents.with_columns(trained_to=pl.Series(ends, dtype=pl.Date))
    placed, measuring = (
        {name: sites[name] for name in rows["station"] if name in sites}
        for rows in (extents, extents.filter("radiation"))
    )
    nearby = register.nearest(placed, measuring, settings.neighbours, settings.neighbour_km)
    hourly = store.read("select distinct station from kept.fills where time is not null")
    return FilledNetwork(sites, extents, nearby, set(seasonal), set(hourly["station"]))


def affected(store: Store, changed: pl.DataFrame, settings: FillSettings) -> pl.DataFrame:
    """The days whose fills a change to these days can alter, unless it retrains something."""
    before, after = context_days(settings)
    # Only the value of an interpolation looks as far as the window around its gap.
    near = spans.widened(changed, after - days.WINDOW, before - days.WINDOW)
    wide = spans.merged(spans.widened(changed, after, before))
    return pl.concat([near, store.read(query("fill/interpolated_within"), windows=wide)])


def context_days(settings: FillSettings) -> tuple[int, int]:
    """How many days before and after a gap bear on its fill, apart from those that train."""
    around = interpolation_days(settings) + RESIDUAL_DAYS
    return around + LOOK_BACK, around + LOOK_AHEAD


def interpolation_days(settings: FillSettings) -> int:
    return days.WINDOW + max(settings.short_gap_days, settings.input_gap_days)
