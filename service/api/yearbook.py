"""Totals, normals and editions: the figures that an agency publishes."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.variables import COMPONENTS, RADIATION, TILTED, VARIABLES
from ...sql.record import editions as published
from ..arguments import Day, Names, as_date, as_id, as_names, require_choice
from ..parameters import (
    MOST_ROWS,
    ONE_STATION,
    Albedo,
    Azimuth,
    EditionName,
    FirstYear,
    LastYear,
    OneStation,
    Option,
    Stations,
    Tilt,
    UnitName,
    offered,
)
from ..queries.yearbook import remarks
from ..queries.yearbook.totals import MonthlyTotals, Period, as_years, require_year
from .base import Api, fits_what_is_named, reads, writes

if TYPE_CHECKING:
    from ..yearbook.contents import Yearbook
    from ..yearbook.issuer import Issuer

SummedVariable = Annotated[
    str,
    Option(
        "global_radiation, a component of it, sunshine, precipitation or reference_et.", short="-v"
    ),
]


def _admit(api: Api, asked: Mapping[str, Any], *, whole_record: bool = True) -> None:
    """Refuse to work out the components of more hours than an export may have."""
    if asked["variable"] in COMPONENTS:
        from ..queries import export

        first, last = as_years(*((None, None) if whole_record else (asked["start"], asked["end"])))
        with api._opened(write=False) as context:
            ids = api._station_ids(asked["station"], api._edition(asked["edition"]))
            period = date(first, 1, 1), date(last, 12, 31)
            hours = export.rows_needed(context.store, "daily", ids, period, parted=True)
        export.require_affordable(hours, MOST_ROWS, "totals")


class YearbookApi(Api):
    """Totals, normals, editions, tables of coefficients, explanations and the yearbook."""

    def _months(
        self, station: Names, variable: str, unit: str | None, name: str | None
    ) -> MonthlyTotals:
        store, edition = self._context.store, self._edition(name)
        return MonthlyTotals.read(
            store, edition, self._station_ids(station, edition), variable, unit
        )

    @offered(
        "totals",
        route="/totals",
        remarks=remarks.on_totals,
        admit=partial(_admit, whole_record=False),
    )
    @reads
    def totals(
        self,
        station: Stations = None,
        start: FirstYear = None,
        end: LastYear = None,
        *,
        period: Annotated[Period, Option("What a row is.")] = "year",
        variable: SummedVariable = RADIATION,
        unit: UnitName = None,
        edition: EditionName = None,
        tilt: Tilt = None,
        azimuth: Azimuth = None,
        albedo: Albedo = None,
    ) -> pl.DataFrame:
        """Sum the cleaned record by month or year, with 90% intervals and the days' origins.

        A period that is too incomplete has no total. Radiation is in MJ/m², unless `unit` says kWh.
        """
        require_choice("period", period, get_args(Period))
        years, plane = as_years(start, end), None
        if variable == TILTED or (tilt, azimuth, albedo) != (None, None, None):
            from ..queries import components

            plane = components.plane_for([variable], tilt, azimuth, albedo)
        store, frozen = self._context.store, self._edition(edition)
        ids = self._station_ids(station, frozen)
        months = MonthlyTotals.read(store, frozen, ids, variable, unit, plane, years)
        return months.totals(period).filter(pl.col("year").is_between(*years))

    @offered(route="/normals", admit=_admit)
    @reads
    def normals(
        self,
        station: Stations = None,
        start: FirstYear = None,
        end: LastYear = None,
        *,
        variable: SummedVariable = RADIATION,
        unit: UnitName = None,
        edition: EditionName = None,
    ) -> pl.DataFrame:
        """Give each month's normal for a span of years, and the year's with no month.

        The default is the newest standard period, such as 1991 to 2020. By WMO-No. 1203, a normal
        needs a total in 80% of the years.
        """
        months = self._months(station, variable, unit, edition)
        return months.normals(*months.reference(start, end))

    @offered(route="/anomalies", admit=_admit)
    @reads
    def anomalies(
        self,
        station: Stations = None,
        start: FirstYear = None,
        end: LastYear = None,
        *,
        variable: SummedVariable = RADIATION,
        unit: UnitName = None,
        edition: EditionName = None,
    ) -> pl.DataFrame:
        """Set every month and year of the record against the normals of a span of years."""
        months = self._months(station, variable, unit, edition)
        return months.anomalies(*months.reference(start, end))

    @offered("trends", route="/trends", remarks=remarks.on_trends, admit=_admit)
    @reads
    def trends(
        self,
        station: Stations = None,
        start: FirstYear = None,
        end: LastYear = None,
        *,
        measured_only: Annotated[bool, Option("Use only years that are 90% measured.")] = False,
        variable: SummedVariable = RADIATION,
        edition: EditionName = None,
    ) -> pl.DataFrame:
        """Give the trend of annual totals in % of their mean a decade, with a 90% interval.

        The interval allows for persistence and for the level of fills. The columns that start with
        `measured_` give the trend of the measured years alone.
        """
        from ..queries.yearbook.trends import trends

        months = self._months(station, variable, None, edition)
        return trends(months, as_years(start, end), measured_only=measured_only)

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

    @offered(route="/editions")
    @reads
    def editions(self) -> pl.DataFrame:
        """List the editions that were published, oldest first."""
        return self._view("editions", "edition_id")

    @offered("editions changes", route="/editions/changes", remarks=remarks.on_changes)
    @reads
    def edition_changes(
        self,
        edition: Annotated[str, Option("A name from `heliofit editions`.", positional=True)],
        *,
        later: Annotated[
            str | None, Option("A later edition. Default: today's record.", positional=True)
        ] = None,
        station: Stations = None,
        variable: Annotated[Names, Option("A variable; may be repeated.", short="-v")] = None,
    ) -> pl.DataFrame:
        """Show what has changed since an edition, or between it and a later one, and why.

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

    @offered(route=f"{ONE_STATION}/explain")
    @reads
    def explain(
        self,
        station: OneStation,
        day: Annotated[Day, Option("The day.", "date")],
        *,
        variable: Annotated[str, Option("Any variable.")] = RADIATION,
        tilt: Tilt = None,
        azimuth: Azimuth = None,
        albedo: Albedo = None,
    ) -> pl.DataFrame:
        """Trace one day's value to its files and verdicts, or to its fit, terms and neighbours.

        `contribution` sums to the value. It is empty in rows that only bear on it, such as a flag.
        """
        from ..queries import components
        from ..queries.explain import trail

        require_choice("variable", variable, [*VARIABLES, TILTED])
        plane = components.plane_for([variable], tilt, azimuth, albedo)
        (name,) = self._registered(as_id(station))
        return trail.explain(self._context, name, as_date(day), variable, plane)

    @offered("coefficients", route="/coefficient-table", remarks=remarks.on_coefficients)
    @fits_what_is_named
    @reads
    def coefficient_table(
        self,
        station: Stations = None,
        *,
        model: Annotated[
            str, Option("A name from `heliofit models`.", short="-m", metavar="NAME")
        ] = "angstrom_prescott",
        by: Annotated[Literal["year"] | None, Option("Fit each year alone.")] = None,
    ) -> pl.DataFrame:
        """Tabulate a model's coefficients. The robust standard errors allow for autocorrelation.

        Each station's newest fit has a column for each term, and then `TERM_std_error` and
        `TERM_robust_std_error`. The fits of single years are not stored.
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
        agency: str | None = None,
        logo: str | Path | None = None,
        language: str | Path | None = None,
    ) -> pl.DataFrame:
        """Write a year's yearbook, and return `file, stations, bytes`.

        `output` ends in .html for the page, or in .xlsx for its tables as a workbook. Anomalies
        are from the normals of the years `start` to `end`, or else of a period that suits the
        records. `agency`, `logo` and `language` override the `[yearbook]` settings.
        """
        from ...sql import atomic_files
        from ..yearbook import files

        file = Path(f"yearbook-{year}.html" if output is None else output).absolute()
        if file.suffix.lower() not in files.WRITERS or file.is_dir():
            raise HeliofitError(f"A yearbook's name ends in .html or .xlsx, and {output} does not.")
        if not file.parent.is_dir():
            raise HeliofitError(f"There is no folder {file.parent} to write the yearbook in.")
        issuer = self._issuer(agency, logo, language)
        book = self._yearbook(year, station, start, end, unit, edition)
        content = files.WRITERS[file.suffix.lower()](book, issuer)
        atomic_files.write_output(file, lambda: content)
        return pl.DataFrame(
            {"file": str(file), "stations": len(book.stations), "bytes": len(content)}
        )

    def _issuer(
        self,
        agency: str | None = None,
        logo: str | Path | None = None,
        language: str | Path | None = None,
    ) -> "Issuer":
        """Return who issues a yearbook. The settings' paths start at the database's folder."""
        from ..yearbook.issuer import Issuer

        return Issuer.of(self.settings.yearbook, self.path.parent, agency, logo, language)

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
