"""Totals, normals and editions: the figures that an agency publishes."""

from typing import get_args

import polars as pl

from ...jobs.data import editions as published
from ...solar.variables import RADIATION
from ..arguments import Names, as_id, as_names, require_choice
from ..queries.yearbook.totals import Months, Period, as_years
from .base import Api, reads, writes


class YearbookApi(Api):
    """Totals, normals, editions, tables of coefficients, explanations and the yearbook."""

    def _edition(self, name: str | None) -> published.Edition | None:
        return None if name is None else published.find(self._context.store, as_id(name))

    def _months(self, station: Names, variable: str, unit: str | None, name: str | None) -> Months:
        store, edition = self._context.store, self._edition(name)
        ids = published.stations(store, edition, as_names(station))["station"].to_list()
        return Months.read(store, edition, ids, variable, unit)

    @reads
    def totals(
        self,
        station: Names = None,
        start: int | None = None,
        end: int | None = None,
        *,
        period: Period = "year",
        variable: str = RADIATION,
        unit: str | None = None,
        edition: str | None = None,
    ) -> pl.DataFrame:
        """Return the cleaned record's totals by `month` or `year`, for the years `start` to `end`.

        Each has a 90% interval, and says how many days were measured, corrected and filled. A
        period that is too incomplete has no total. Radiation is in MJ/m², or with `unit` in kWh/m².
        """
        require_choice("period", period, get_args(Period))
        years = pl.col("year").is_between(*as_years(start, end))
        return self._months(station, variable, unit, edition).totals(period).filter(years)

    @reads
    def normals(
        self,
        station: Names = None,
        start: int | None = None,
        end: int | None = None,
        *,
        variable: str = RADIATION,
        unit: str | None = None,
        edition: str | None = None,
    ) -> pl.DataFrame:
        """Return each month's normal for the years `start` to `end`, and the year's with no month.

        The default is the newest standard period, such as 1991 to 2020. By WMO-No. 1203, a normal
        needs a total in 80% of the years.
        """
        months = self._months(station, variable, unit, edition)
        return months.normals(*months.reference(start, end))

    @reads
    def anomalies(
        self,
        station: Names = None,
        start: int | None = None,
        end: int | None = None,
        *,
        variable: str = RADIATION,
        unit: str | None = None,
        edition: str | None = None,
    ) -> pl.DataFrame:
        """Return every month and year of the record against the `normals` of `start` to `end`."""
        months = self._months(station, variable, unit, edition)
        return months.anomalies(*months.reference(start, end))

    @writes
    def publish(self, name: str, *, note: str = "") -> pl.DataFrame:
        """Freeze the cleaned record as an edition, after doing whatever `run` still had to do.

        Returns its row of `editions`. An edition is never changed or removed.
        """
        from ...jobs import pipeline
        from ...jobs.editions import publish

        name = as_id(name)
        publish.require_free(self._context.store, name)
        pipeline.run(self._context)
        publish.publish(self._context, name, note)
        return self.editions().filter(edition=name)

    @reads
    def editions(self) -> pl.DataFrame:
        """Return the editions, oldest first."""
        return self._view("editions", "edition_id")

    @reads
    def edition_changes(
        self,
        edition: str,
        *,
        later: str | None = None,
        station: Names = None,
        variable: Names = None,
    ) -> pl.DataFrame:
        """Return what has changed since an edition, or between it and a `later` one, and why.

        There is a row for each station, year, variable and kind of `change`.
        """
        from ...jobs.check.verdicts import require_variables
        from ..queries.yearbook import edition_changes

        require_variables(as_names(variable))
        store, second = self._context.store, self._edition(later)
        first = published.find(store, as_id(edition))
        then, now = (set(published.stations(store, one)["station"]) for one in (first, second))
        published.stations(store, second, [name for name in as_names(station) if name not in then])
        ids = as_names(station) or sorted(then | now)
        return edition_changes.since(self._context, first, second, ids, as_names(variable))
