"""Reads the stations around some sites, from the cleaned record or an edition, for kriging."""

from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from ...solar.daily.intervals import NORMAL_90
from ...solar.errors import HeliofitError
from ...solar.geometry import Floats
from ...solar.neighbours import nearest
from ...solar.spatial import days, variogram
from ...solar.spatial.kriging import Covariance, Indices
from ...solar.spatial.months import MonthlyRecord, Months
from ...solar.variables import LONG_TERM_YEAR, RADIATION
from ...sql.record import editions, totals
from ...sql.store import Store
from ..queries.yearbook.totals import as_years
from . import terrain
from .request import NoRecordError

_READ_WHOLE = 500  # stations; a larger network is read only around the sites
_AROUND_EACH = 48
_FROM_OTHERS = ("neighbours", "interpolation", "climatology")
_LEARNING_YEARS = 2
_NO_YEARS = date(1991, 1, 1), date(2020, 12, 31)  # as good as any other 30, for long-term means


class Network:
    """The stations that have a position and at least one month's total."""

    def __init__(
        self,
        store: Store,
        edition: editions.Edition | None,
        register: pl.DataFrame,
        rows: pl.DataFrame | None = None,
    ) -> None:
        """`rows` are the stations' `totals.months` of radiation, where those are at hand."""
        self.store, self.edition = store, edition
        placed = register.drop_nulls(["latitude", "longitude"])
        if rows is None:
            rows = totals.months(store, edition, RADIATION, placed["station"].to_list())
        rows = rows.join(placed, on="station", how="semi")
        self._last_month = rows.select(pl.date("year", "month", "days").max()).item()
        rows = rows.drop_nulls("total")
        if rows.is_empty():
            raise NoRecordError(
                "No station has both coordinates and a month's total of radiation. `heliofit run` "
                "estimates radiation from the other variables, and `heliofit totals` shows it."
            )
        self.stations = placed.join(rows, on="station", how="semi").sort("station")
        self._numbers = self.stations.select("station").with_row_index("number")
        self._rows = rows.join(self._numbers, on="station")
        self.months = Months(self._monthly_record())

    def _monthly_record(self) -> MonthlyRecord:
        rows, year = self._rows, pl.col("year")
        dated = rows.remove(year=LONG_TERM_YEAR)["year"].to_numpy()
        first, last = (int(dated.min()), int(dated.max())) if len(dated) else (1, 0)
        slot = pl.when(year == LONG_TERM_YEAR).then(0).otherwise(year - first + 1)
        cells = tuple(rows.select("number", slot, pl.col("month") - 1).to_numpy().T)

        def per_day(amount: pl.Expr) -> Floats:
            table = np.full((self.stations.height, last - first + 2, 12), np.nan)
            table[cells] = rows.select(amount.fill_null(0) / pl.col("days")).to_series()
            return table

        total, random, seasonal, lasting = (
            pl.col(name).cast(pl.Float64)
            for name in ("total", "random_error", "seasonal_error", "lasting_error")
        )
        return MonthlyRecord(
            terrain.places_of(self.stations), first, per_day(total),
            per_day((random**2 + seasonal**2).sqrt()), per_day(lasting),
            per_day(pl.col("measured_days") + pl.col("corrected_days")),
            per_day(pl.col("doubtful_days")),
        )  # fmt: skip

    def years(self, first: int | None, last: int | None) -> tuple[int, int]:
        """Return a span of years. By default the network is at least half full in its ends."""
        as_years(first, last)
        counts = self._rows.remove(year=LONG_TERM_YEAR)["year"].value_counts()
        full = counts.filter(2 * pl.col("count") >= pl.max("count"))["year"].to_list()
        full = full or [end.year for end in _NO_YEARS]
        start = first or min(*full, last or max(full))
        return start, last or max(*full, start)

    def period(self, start: date | None, end: date | None, *, undated: bool) -> tuple[date, date]:
        """Return a period, whose open ends are the record's. Long-term means may be `undated`."""
        if not self.months.years and not (start and end):
            if undated:
                return _NO_YEARS
            raise HeliofitError("The stations have only long-term means, so give --from and --to.")
        dated = self._rows.remove(year=LONG_TERM_YEAR)
        first = start or dated.select(pl.date("year", "month", 1).min()).item()
        last = end or self._last_month
        return (first, max(first, last)) if start else (min(first, last), last)

    def around(self, sites: Floats) -> Indices:
        """Return the numbers of the stations that can bear on these sites' days."""
        return _around(sites[:, :2], self.months.places[:, :2], count=2 * _AROUND_EACH)

    def daily_records(self, numbers: Indices, years: range) -> list[days.DailyRecord]:
        """Return these stations' days in each of the years."""
        ids = self._numbers[numbers].with_row_index("row")
        period = date(years[0], 1, 1), date(years[-1], 12, 31)
        rows = totals.days(self.store, self.edition, ids["station"].to_list(), period)
        rows = (
            rows.drop_nulls("value")
            .remove(pl.col("doubtful") & pl.col("flagged"))
            .join(ids, on="station")
        )
        dates = np.arange(np.datetime64(period[0]), np.datetime64(period[1]) + 1)
        cells = rows["row"].to_numpy(), (rows["date"].to_numpy() - dates[0]).astype(int)
        values, errors = np.full((2, len(numbers), len(dates)), np.nan)
        own, drifting = np.zeros((2, *values.shape), bool)
        values[cells] = rows["value"]
        errors[cells] = ((rows["upper"] - rows["lower"]) / (2 * NORMAL_90)).fill_null(0)
        own[cells] = ~rows["source"].is_in(_FROM_OTHERS)
        drifting[cells] = rows["doubtful"]
        year = dates.astype("datetime64[Y]").astype(int) + 1970
        return [
            days.DailyRecord(
                numbers, dates[part], *(of[:, part] for of in (values, errors, own, drifting))
            )
            for part in (year == one for one in years)
        ]

    @cached_property
    def daily_covariance(self) -> Covariance:
        """The days' covariance, from the years in which the most days were measured."""
        by_year = (
            self._rows.remove(status="monthly_mean")
            .group_by("year")
            .agg(pl.sum("measured_days"))
            .sort("measured_days", "year", descending=True)
        )
        everyone = np.arange(self.stations.height)
        surfaces = [
            days.departures(self.months, self.daily_records(everyone, range(year, year + 1))[0])
            for year in by_year["year"][:_LEARNING_YEARS]
        ]
        return variogram.learned(surfaces) if surfaces else days.USUAL


def _around(sites: Floats, places: Floats, *, count: int) -> Indices:
    index, _ = nearest(sites, places, min(count, len(places)), np.inf)
    return np.unique(index)


def near(register: pl.DataFrame, sites: pl.DataFrame) -> pl.DataFrame:
    """Return the whole register, or else the part of a large one that lies around the sites."""
    placed = register.drop_nulls(["latitude", "longitude"])
    if placed.height <= _READ_WHOLE:
        return placed
    count = max(_READ_WHOLE // len(sites), _AROUND_EACH)
    positions = (rows["latitude", "longitude"].to_numpy() for rows in (sites, placed))
    return placed[_around(*positions, count=count)]
