"""Reads stations' records: as loaded, cleaned, or fit to train a model.

The rule that says what flags and faults do to a value is in `sql/views/60_series.sql`.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl

from ...solar.geometry import Dates, Floats
from ...solar.rows import StationRows, joined, owners_of
from ...solar.variables import VARIABLES, Resolution, period_column
from ..store import Store, query
from .editions import Edition
from .register import in_order, ordered, spans_of

Record = dict[str, StationRows]
"""Rows by station, in order of id."""
QualityLevel = Literal["loaded", "cleaned", "trusted"]
"""`cleaned` leaves out rejected values; `trusted` leaves out suspect ones too."""


@dataclass(frozen=True)
class Reader:
    """Reads records at one quality level. A job keeps one, so that it looks flags up only once.

    Unless `corrected` is off, the days of a confirmed sensor fault are left out or rescaled.
    """

    store: Store
    resolution: Resolution
    level: QualityLevel
    among: Collection[str]
    """All the stations that will be read."""
    corrected: bool = True

    def rows(
        self,
        stations: Sequence[str],
        first: date = date.min,
        last: date = date.max,
        variables: Sequence[str] = tuple(VARIABLES),
    ) -> Record:
        """Return each station's days, months, or hours ending on these UTC dates."""
        spans, whole = self._columns(stations, first, last, variables)
        return {name: whole.take(spans.get(name, slice(0))) for name in sorted(stations)}

    def frame(
        self, stations: Sequence[str], first: date, last: date, variables: Sequence[str]
    ) -> pl.DataFrame:
        """Return what `rows` does, as one frame that is sorted by station and period."""
        spans, rows = self._columns(stations, first, last, variables)
        lengths = {name: span.stop - span.start for name, span in spans.items()}
        return _as_frame(lengths, rows, variables, period_column(self.resolution))

    def _columns(
        self, stations: Sequence[str], first: date, last: date, variables: Sequence[str]
    ) -> tuple[dict[str, slice], StationRows]:
        """Return where each station's rows lie, and the rows of all."""
        period = period_column(self.resolution)
        # NumPy takes a column without nulls over as it is.
        columns = ", ".join(f"coalesce({name}, 'nan') as {name}" for name in variables)
        stored = self.store.read(
            f"select station, {period}, {columns} from kept.{self.resolution}"
            f" where station in $stations and {period}::date between $first and $last",
            stations=list(stations),
            first=first,
            last=last,
        )
        spans, order = ordered(stored, period)
        periods, values = stored[period].to_numpy()[order], {}
        for name in variables:
            if not np.isnan(column := stored[name].to_numpy()).all():
                values[name] = column[order]
        for station, span in spans.items():
            for name, (when, factors) in self._treatments.get(station, {}).items():
                if name in values:
                    at = periods[span].searchsorted(when).clip(max=span.stop - span.start - 1)
                    found = periods[span][at] == when
                    values[name][span][at[found]] *= factors[found]
        return spans, StationRows(periods, values)

    @cached_property
    def _treatments(self) -> dict[str, dict[str, tuple[Dates, Floats]]]:
        """By station and variable, the periods whose values are multiplied, and the factors."""
        if self.level == "loaded":
            return {}
        period = period_column(self.resolution)
        rows = self.store.read_among(
            self.among,
            f"select station, variable, {period}, coalesce({self.level}, 'nan') as factor"
            " from kept.treatments($faults)"
            f" where resolution = $resolution and {self.level} is distinct from 1",
            resolution=self.resolution,
            # Cleaned hours are summed into days, which would then be rescaled a second time.
            faults=self.corrected and (self.level, self.resolution) != ("cleaned", "hourly"),
        )
        found: dict[str, dict[str, tuple[Dates, Floats]]] = {}
        for (name,), some in rows.sort("station").partition_by("variable", as_dict=True).items():
            when, factors = some[period].to_numpy(), some["factor"].to_numpy()
            for station, span in spans_of(some).items():
                found.setdefault(station, {})[str(name)] = when[span], factors[span]
        return found


def read(
    store: Store,
    resolution: Resolution,
    stations: Sequence[str],
    first: date = date.min,
    last: date = date.max,
    *,
    level: QualityLevel,
    variables: Sequence[str] = tuple(VARIABLES),
) -> pl.DataFrame:
    """Return `station`, `date` (or `time`, for hours ending on these UTC dates) and the variables.

    Rows are sorted by station and period. Monthly rows are dated on the first of the month.
    """
    return Reader(store, resolution, level, stations).frame(stations, first, last, variables)


def as_frame(record: Record, variables: Sequence[str]) -> pl.DataFrame:
    """Return `station, date` and these variables of a daily record."""
    lengths = {name: len(rows.dates) for name, rows in record.items()}
    parts = [StationRows(r.dates, {n: r.column(n) for n in variables}) for r in record.values()]
    return _as_frame(lengths, joined(parts), variables, "date")


def _as_frame(
    lengths: Mapping[str, int], rows: StationRows, variables: Sequence[str], period: str
) -> pl.DataFrame:
    owners = owners_of(list(lengths.values()))
    when = pl.Series(period, rows.dates)
    frame = pl.DataFrame(
        [
            pl.Series("station", list(lengths), pl.String).gather(owners),
            when.dt.replace_time_zone("UTC") if period == "time" else when,
            *(
                pl.Series(n, rows.values[n], nan_to_null=True)
                for n in variables
                if n in rows.values
            ),
        ]
    )
    absent = {name: pl.lit(None, pl.Float64) for name in variables if name not in rows.values}
    return frame.with_columns(**absent).select("station", period, *variables)


def with_fills(
    store: Store,
    resolution: Resolution,
    stations: Sequence[str],
    period: tuple[date, date],
    variable: str,
    columns: str,
    edition: Edition | None = None,
) -> pl.DataFrame:
    """Return one variable's cleaned, filled record, or an edition's, sorted by station and period.

    `columns` is a select list on `kept.cleaned`, which follows the station and the period.
    """
    key = period_column(resolution)
    source = query("record/published_record" if edition else "record/cleaned_record")
    rows = store.read(
        f"select station, {key}, {columns} {source}",
        resolution=resolution,
        variable=variable,
        stations=list(stations),
        lowest=min(stations, default=""),
        highest=max(stations, default=""),
        first=period[0],
        last=period[1],
        **({"edition": edition.edition_id} if edition else {}),
    )
    return in_order(rows, key)
