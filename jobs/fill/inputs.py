"""Finds the daily records that have gaps, and reads what their fills draw on."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from ...quality.day_grid import neighbours_of
from ...quality.filling import days
from ...solar.variables import RADIATION
from ...sql.record import champions, estimates, measurements, spans
from ...sql.store import query
from ..runs import Context
from .daily import DailyInput, RadiationSources
from .reach import FilledNetwork, context_days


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
        among = [*self.stations, *neighbours_of(self.stations, network.nearby)]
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
            estimates.with_defaults(champions.champions(self._store, names, "daily"), names),
            spans.among(network.extents, own),
            seasonal,
            self._trusted.rows(names, start, end, [RADIATION]),
            (start, end),
        )
