"""Totals, normals and editions: the figures that an agency publishes."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

import polars as pl

from ...jobs.data import editions as published
from ...solar.errors import HeliofitError
from ...solar.variables import RADIATION, VARIABLES
from ..arguments import Day, Names, StationId, as_date, as_id, as_names, require_choice
from ..queries.yearbook.totals import Months, Period, as_years, require_year
from .base import Api, reads, writes

if TYPE_CHECKING:
    from ..yearbook.contents import Yearbook


class YearbookApi(Api):
    """Totals, normals, editions, tables of coefficients, explanations and the yearbook."""

    def _months(self, station: Names, variable: str, unit: str | None, name: str | None) -> Months:
        store, edition = self._context.store, self._edition(name)
        return Months.read(store, edition, self._station_ids(station, edition), variable, unit)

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

    @reads
    def explain(self, station: StationId, day: Day, *, variable: str = RADIATION) -> pl.DataFrame:
        """Return a row for each part of a day's value in the cleaned record.

        `contribution` sums to the value. It is empty in rows that only bear on it, such as a flag.
        """
        from ..queries.explain import trail

        require_choice("variable", variable, VARIABLES)
        (name,) = self._registered(as_id(station))
        return trail.explain(self._context, name, as_date(day), variable)

    @reads
    def coefficient_table(
        self,
        station: Names = None,
        *,
        model: str = "angstrom_prescott",
        by: Literal["year"] | None = None,
    ) -> pl.DataFrame:
        """Return a model's newest coefficients at each station, with a column for each term.

        `TERM_std_error` takes the days to be independent, and `TERM_robust_std_error` allows for
        autocorrelation. `by="year"` fits each calendar year alone instead, and stores nothing.
        """
        from ..queries.yearbook import coefficients

        require_choice("value of `by`", by, ["year"])
        ids = self._station_ids(station, None)
        if by is None:
            return coefficients.newest(self._context.store, ids, model)
        return coefficients.by_year(self._context, ids, model)

    @reads
    def yearbook(
        self,
        year: int,
        output: str | Path | None = None,
        *,
        station: Names = None,
        start: int | None = None,
        end: int | None = None,
        unit: str | None = None,
        edition: str | None = None,
    ) -> pl.DataFrame:
        """Write a year's yearbook, and return `file, stations, bytes`.

        `output` ends in .html for the page, or in .xlsx for its tables as a workbook. Anomalies
        are from the normals of the years `start` to `end`, or else of a period that suits the
        records.
        """
        from ...sql import atomic_files
        from ..yearbook import files

        file = Path(f"yearbook-{year}.html" if output is None else output).absolute()
        if file.suffix.lower() not in files.WRITERS or file.is_dir():
            raise HeliofitError(f"A yearbook's name ends in .html or .xlsx, and {output} does not.")
        if not file.parent.is_dir():
            raise HeliofitError(f"There is no folder {file.parent} to write the yearbook in.")
        book = self._yearbook(year, station, start, end, unit, edition)
        content = files.WRITERS[file.suffix.lower()](book)
        atomic_files.write_output(file, lambda: content)
        return pl.DataFrame(
            {"file": str(file), "stations": len(book.stations), "bytes": len(content)}
        )

    def _yearbook(
        self,
        year: int,
        station: Names,
        start: int | None,
        end: int | None,
        unit: str | None,
        edition: str | None,
    ) -> "Yearbook":
        from ..yearbook import contents

        require_year(year)
        store, frozen = self._context.store, self._edition(edition)
        register = published.stations(store, frozen, as_names(station))
        return contents.gather(store, year, register, frozen, unit, (start, end))
