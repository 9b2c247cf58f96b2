"""The tables of `interpolate`: days, months, years or their means, at any sites."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl
import polars.selectors as cs

from ...solar import geometry
from ...solar.daily.intervals import NORMAL_90
from ...solar.geometry import Floats
from ...solar.spatial import days
from ...solar.spatial.clearness import month_days
from ...solar.spatial.kriging import Indices
from ...solar.spatial.means import means
from . import terrain
from .network import Network

_AMOUNTS = cs.by_name("estimate", "total", "lower", "upper", require_all=False)
_DAYS_AT_ONCE = 2_000_000  # of the stations, that are read in one query


def totals(
    network: Network,
    sites: Floats,
    years: tuple[int, int],
    reach: float,
    without: Indices | None = None,
) -> dict[str, Floats]:
    """Return `total`, `lower`, `upper` and two distances, by site and month, with the year last."""
    mean = means(network.months, sites, *years, without)
    total, variance = mean.totals(month_days(*years))
    dated, nearest = (np.column_stack([km, km.max(axis=1)]) for km in (mean.dated_km, mean.km))
    total = np.where(nearest <= reach, total, np.nan)
    margin = np.exp(NORMAL_90 * variance**0.5)
    found = {"total": total, "lower": total / margin, "upper": total * margin}
    return found | {"nearest_km": nearest, "dated_km": dated}


def in_unit(rows: pl.DataFrame, unit: tuple[str, float]) -> pl.DataFrame:
    """Return a table with its amounts in the unit that `unit_of` gave, and a column to name it."""
    return rows.with_columns((_AMOUNTS / unit[1]).round(3), unit=pl.lit(unit[0]))


@dataclass(frozen=True, eq=False)
class Interpolation:
    """A network's estimates for rows of `station, latitude, longitude, altitude`."""

    network: Network
    sites: pl.DataFrame
    reach: float
    """A site has no estimate where the nearest station with a value is further away [km]."""

    @cached_property
    def places(self) -> Floats:
        return terrain.places_of(self.sites)

    def means(self, first: int, last: int) -> pl.DataFrame:
        """Return each site's mean monthly totals over these years, and the year's with no month."""
        found = totals(self.network, self.places, (first, last), self.reach)
        months = pl.Series("month", [*range(1, 13), None], pl.Int32)
        return self._table(months, found | {"daily_km": np.full(found["total"].shape, np.inf)})

    def periods(self, start: date, end: date, *, by_month: bool) -> pl.DataFrame:
        """Return the totals of the months, or the years, that these days lie in."""
        rows = pl.concat(
            self.means(year, year).insert_column(1, pl.lit(year, pl.Int32).alias("year"))
            for year in range(start.year, end.year + 1)
        )
        if by_month:
            within = pl.date("year", "month", 1).is_between(start.replace(day=1), end)
            return self._by_site(rows.filter(within))
        return self._by_site(rows.filter(pl.col("month").is_null()).drop("month"))

    def daily(self, start: date, end: date) -> pl.DataFrame:
        """Return each site's days."""
        parts = (self._days_of(record) for record in self._records(start.year, end.year))
        return self._by_site(pl.concat(parts).filter(pl.col("date").is_between(start, end)))

    def _records(self, first: int, last: int) -> Iterator[days.DailyRecord]:
        stations = self.network.around(self.places)
        step = max(_DAYS_AT_ONCE // (366 * len(stations)), 1)
        for year in range(first, last + 1, step):
            yield from self.network.daily_records(stations, range(year, min(year + step, last + 1)))

    def _days_of(self, record: days.DailyRecord) -> pl.DataFrame:
        months = self.network.months
        mean = means(months, self.places, record.year, record.year)
        surface = days.departures(months, record, self.network.daily_covariance)
        found = days.days(surface, record, self.places, mean, self.reach)
        month = geometry.month(record.dates) - 1
        nearest = np.where(
            found.km <= self.reach, found.km, np.minimum(found.km, mean.km[:, month])
        )
        columns = {"estimate": found.value, "lower": found.lower, "upper": found.upper}
        columns = {
            name: np.where(nearest <= self.reach, of, np.nan) for name, of in columns.items()
        }
        columns |= {
            "nearest_km": nearest,
            "dated_km": mean.dated_km[:, month],
            "daily_km": found.km,
        }
        return self._table(pl.Series("date", record.dates), columns)

    def _table(self, periods: pl.Series, columns: dict[str, Floats]) -> pl.DataFrame:
        """Return a row for each site and period, from arrays that are laid out so."""
        site = np.repeat(np.arange(self.sites.height), len(periods))
        rows = pl.DataFrame({name: of.ravel() for name, of in columns.items()}, nan_to_null=True)
        basis = (
            pl.when(pl.col("daily_km") <= self.reach).then(pl.lit("days"))
            .when(pl.col("dated_km") <= self.reach).then(pl.lit("months"))
            .when(pl.col("nearest_km") <= self.reach).then(pl.lit("long_term_means"))
            .otherwise(pl.lit("out_of_reach"))
        )  # fmt: skip
        return rows.select(
            self.sites["station"].gather(site),
            periods.gather(np.tile(np.arange(len(periods)), self.sites.height)),
            _AMOUNTS,
            pl.when(pl.col("nearest_km").is_finite()).then(pl.col("nearest_km").round(1)),
            basis=basis,
            altitude=pl.Series(self.places[site, 2]),
        )

    def _by_site(self, rows: pl.DataFrame) -> pl.DataFrame:
        return self.sites.select("station").join(rows, on="station", maintain_order="left_right")
