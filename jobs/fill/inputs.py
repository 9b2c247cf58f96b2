"""Finds which stations and days bear on daily fills, and reads what those fills draw on."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from ...quality.day_grid import Nearby, neighbours_of
from ...quality.filling import days
from ...quality.filling.neighbours import RESIDUAL_DAYS
from ...solar.site import Site
from ...solar.variables import RADIATION
from ...solar.world.features import LOOK_AHEAD, LOOK_BACK
from ...sql.record import champions, estimates, measurements, register, spans
from ...sql.record.extents import daily_extents, extents_of
from ...sql.store import Store, query
from .. import periods
from ..runs import Context
from ..settings.pipeline import FillSettings
from .daily import DailyInput, RadiationSources, interpolation_days


@dataclass(frozen=True)
class FilledNetwork:
    """The stations with a daily record, and each one's neighbours that have a pyranometer."""

    sites: dict[str, Site]
    extents: pl.DataFrame
    """Each record, and the day that its regression on neighbours is `trained_to`.

    That is the end of its last complete year, or month if it is short, so that new days alter no
    old fill. A record with no radiation has none.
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
    ends = {
        name: periods.training_end(record) or periods.last_complete(record.last_day, "month")
        for name, record in daily_extents(store).items()
        if record.measured_days
    }
    trained_to = pl.Series([ends.get(name) for name in extents["station"]], dtype=pl.Date)
    extents = extents.with_columns(trained_to=trained_to)
    placed, measuring = (
        {name: sites[name] for name in rows["station"] if name in sites}
        for rows in (extents, extents.filter("radiation"))
    )
    nearby = register.nearest(placed, measuring, settings.neighbours, settings.neighbour_km)
    hourly = store.read("select distinct station from kept.fills where time is not null")
    return FilledNetwork(sites, extents, nearby, set(seasonal), set(hourly["station"]))


def affected(
    store: Store, network: FilledNetwork, changed: pl.DataFrame, settings: FillSettings
) -> pl.DataFrame:
    """The days whose fills a change to these days can alter, unless it retrains something."""
    before, after = context_days(settings)
    # Only interpolations, and an ungauged station's fills from neighbours, look across the window.
    near = spans.widened(changed, after - days.WINDOW, before - days.WINDOW)
    wide = spans.merged(spans.widened(changed, after, before))
    ungauged = network.extents.filter(pl.col("trained_to").is_null())["station"].to_list()
    return pl.concat(
        [
            near,
            spans.among(wide, ungauged),
            store.read(query("fill/interpolated_within"), windows=wide),
        ]
    )


def retrained(network: FilledNetwork, pending: pl.DataFrame) -> pl.DataFrame:
    """Return the days whose regression on neighbours, or climatology, learns from pending days."""
    measured = pending.filter(~pl.col("cause").is_in(["refit", "level"]))
    measured = measured.join(
        network.extents.drop_nulls("trained_to").select("station", "trained_to"), on="station"
    )
    closed = measured.filter(pl.col("first_date") <= pl.col("trained_to"))
    return pl.concat(
        [
            spans.whole_years(spans.widened(closed, 366, 366)),
            spans.everything(sorted(network.seasonal.intersection(closed["station"]))),
            measured.select("station", "first_date", last_date=pl.lit(date.max)).join(
                closed, on=["station", "first_date"], how="anti"
            ),
        ]
    )


def context_days(settings: FillSettings) -> tuple[int, int]:
    """How many days before and after a gap bear on its fill, apart from those that train."""
    around = interpolation_days(settings) + RESIDUAL_DAYS
    return around + LOOK_BACK, around + LOOK_AHEAD


class GapReader:
    """Looks once for the gaps within some spans, and then reads those block by block."""

    def __init__(self, context: Context, network: FilledNetwork, wanted: pl.DataFrame) -> None:
        self._store, self._settings, self._network = context.store, context.settings.fill, network
        first, last = spans.span(wanted)
        holes = self._store.read(
            query("fill/variables_with_gaps"), windows=wanted, first=first, last=last
        )
        placed, variable = pl.col("station").is_in(list(network.sites)), pl.col("variable")
        self._holes = holes.filter(
            variable.is_in(days.INTERPOLATED) | (variable == RADIATION) & placed
        )
        self.stations = sorted({*self._holes["station"], *network.hourly})
        """The stations that have a gap, or that have filled hours, which may complete a day."""
        self._among = among = [*self.stations, *neighbours_of(self.stations, network.nearby)]
        self._cleaned = measurements.Reader(self._store, "daily", "cleaned", among)
        self._trusted = measurements.Reader(self._store, "daily", "trusted", among)

    def read(self, block: pl.DataFrame) -> DailyInput:
        """Read what the gaps in a block of the spans need."""
        network, holes = self._network, spans.among(self._holes, spans.names(block))
        first, last = spans.span(spans.widened(block, *context_days(self._settings)))
        own = sorted(holes.filter(variable=RADIATION)["station"])
        names = sorted({*holes["station"], *neighbours_of(own, network.nearby)})
        return DailyInput(
            block,
            first,
            last,
            {name: network.sites[name] for name in names if name in network.sites},
            holes,
            self._cleaned.rows(names, first, last),
            self._sources(own, first, last) if own else None,
            self._from_hours(block),
            self._settings,
        )

    @cached_property
    def _predictors(self) -> champions.Predictors:
        found = champions.champions(self._store, self._among, "daily")
        return estimates.with_defaults(found, self._among)

    def _from_hours(self, block: pl.DataFrame) -> pl.DataFrame | None:
        hourly = [name for name in spans.names(block) if name in self._network.hourly]
        if not hourly:
            return None
        first, last = spans.span(spans.widened(block, 1, 1))
        return self._store.read(
            query("fill/days_from_filled_hours"),
            stations=hourly, first=first, last=last, most=self._settings.short_gap_hours,
        )  # fmt: skip

    def _sources(self, own: Sequence[str], first: date, last: date) -> RadiationSources:
        network = self._network
        nearby = {station: network.nearby.get(station, ()) for station in own}
        names = [*own, *neighbours_of(own, nearby)]
        measuring = spans.among(network.extents.filter("radiation"), own)
        seasonal = frozenset(network.seasonal.intersection(own))
        start, end = first, last
        if measuring.height:
            start = date(max(first.year - 1, date.min.year), 1, 1)
            end = date(min(last.year + 1, date.max.year), 12, 31)
        if measuring.height and seasonal:
            earliest, latest = spans.span(measuring)
            start, end = min(start, earliest), max(end, latest)
        return RadiationSources(
            nearby,
            {name: self._predictors[name] for name in names},
            spans.among(network.extents, own),
            seasonal,
            self._trusted.rows(names, start, end, [RADIATION]),
            (start, end),
        )
