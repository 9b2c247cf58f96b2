"""Totals, normals and anomalies in the unit that is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Literal, Self

import polars as pl
import polars.selectors as cs

from ....solar.errors import HeliofitError
from ....sql.record import totals
from ....sql.record.editions import Edition
from ....sql.store import Store
from ...arguments import require_choice
from .. import sums

if TYPE_CHECKING:
    from ....solar.hourly.plane import Plane

Period = Literal["month", "year"]

_OTHER_UNITS = {"MJ/m²": {"kWh/m²": 3.6}}
_AMOUNTS = cs.by_name("total", "mean", "lower", "upper", "normal", "anomaly", require_all=False)
_LAST_YEAR = 9999
_DOUBTFUL_PERCENT = 10  # of a period's days


def unit_of(variable: str, unit: str | None) -> tuple[str, float]:
    """Return a unit's proper spelling and its size in stored units. `kwh` will do for `kWh/m²`."""
    stored = sums.UNITS[variable]
    sizes = {stored: 1.0, **_OTHER_UNITS.get(stored, {})}
    for name, size in sizes.items():
        spellings = (name, name.replace("²", "2"), name.partition("/")[0])
        if unit is None or unit.lower() in map(str.lower, spellings):
            return name, size
    raise HeliofitError(f"Totals of {variable} are in {' or '.join(sizes)}, not in {unit!r}.")


def require_year(year: object) -> None:
    """Refuse what is not a year of the calendar."""
    if isinstance(year, bool) or year not in range(1, _LAST_YEAR + 1):
        raise HeliofitError(f"{year!r} is not a year. Give a whole number, such as 2020.")


def as_years(first: int | None, last: int | None) -> tuple[int, int]:
    """Return both ends of a span of years. An end that is not given is left open."""
    first, last = 1 if first is None else first, _LAST_YEAR if last is None else last
    require_year(first)
    require_year(last)
    if first > last:
        raise HeliofitError(f"The period starts in {first}, after its end in {last}.")
    return int(first), int(last)


@dataclass(frozen=True)
class MonthlyTotals:
    """One variable's monthly totals and their errors, from which the published tables follow."""

    store: Store
    rows: pl.DataFrame
    unit: str
    unit_size: float

    @classmethod
    def read(
        cls,
        store: Store,
        edition: Edition | None,
        stations: Sequence[str],
        variable: str,
        unit: str | None = None,
        plane: "Plane | None" = None,
        years: tuple[int, int] = (1, _LAST_YEAR),
    ) -> Self:
        """Read these stations' months from an edition, or from today's record.

        The months of other `years` may be left out.
        """
        require_choice("variable", variable, sums.UNITS)
        named = unit_of(variable, unit)
        period = date(years[0], 1, 1), date(years[1], 12, 31)
        return cls(store, sums.months(store, edition, variable, stations, plane, period), *named)

    def of(self, stations: Sequence[str]) -> Self:
        """Return the months of these stations alone."""
        return replace(self, rows=self.rows.filter(pl.col("station").is_in(stations)))

    def totals(self, period: Period) -> pl.DataFrame:
        """Return a row for each station and month, or year."""
        rows = self._in_unit(totals.totals(self.store, self.rows, by_month=period == "month"))
        key = ["station", "year", "month"] if period == "month" else ["station", "year"]
        if "assumed_days" in self.rows.columns:
            assumed = self.rows.group_by(key).agg(pl.col("assumed_days").sum())
            rows = rows.join(assumed, on=key, how="left", maintain_order="left")
        return rows if period == "month" else rows.drop("month")

    def normals(self, first: int, last: int) -> pl.DataFrame:
        """Return each station's twelve normals for these years, and a row for the whole year."""
        return self._in_unit(totals.normals(self.store, self.rows, first, last))

    def anomalies(self, first: int, last: int) -> pl.DataFrame:
        """Return every month and year of the record against the normals of these years."""
        return self._in_unit(totals.anomalies(self.store, self.rows, first, last))

    def reference(self, first: int | None, last: int | None) -> tuple[int, int]:
        """Return the years that are given, or else the newest standard period of these months."""
        if first is None and last is None:
            return totals.standard_period(self.store, self.rows)
        if first is None or last is None:
            raise HeliofitError("Give both the first and the last year of the normals, or neither.")
        return as_years(first, last)

    def _in_unit(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns((_AMOUNTS / self.unit_size).round(4), unit=pl.lit(self.unit))


def with_trust(rows: pl.DataFrame) -> pl.DataFrame:
    """Add whether each total or normal is mostly `estimated`, and whether it is `doubtful`."""
    share = pl.col("doubtful_percent")
    if "doubtful_days" in rows.columns:
        share = 100 * pl.col("doubtful_days") / pl.col("days")
    return rows.with_columns(
        estimated=(pl.col("filled_percent") > 50).fill_null(False),
        doubtful=(share > _DOUBTFUL_PERCENT).fill_null(False),
    )
