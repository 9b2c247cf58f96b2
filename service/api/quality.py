"""Checks, operators' verdicts, gap filling and the cleaned record."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal, get_args

import polars as pl

from ...jobs import runs
from ...quality.checks.evidence import Severity
from ...quality.settings import in_force, suites
from ...solar.errors import HeliofitError
from ...solar.variables import RADIATION, Resolution
from ..arguments import Day, Names, StationId, as_id, as_names, as_period, require_choice
from ..parameters import (
    ONE_STATION,
    From,
    Option,
    Stations,
    To,
    offered,
)
from .base import reads, writes
from .loading import LoadingApi

_RUNS_IN_DOCS = 10
Force = Annotated[bool, Option("Do every station over again.")]


def _as_instant(value: datetime | str) -> datetime:
    try:
        time = datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise HeliofitError(f"{value!r} is not a time. Write it as YYYY-MM-DDTHH:MM.") from None
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def _verdict_method(
    verdict: Literal["accepted", "rejected"], summary: str
) -> Callable[..., pl.DataFrame]:
    def decide(
        self: "QualityApi",
        station: StationId,
        start: Day,
        end: Day | None = None,
        *,
        reason: str,
        variable: Names = RADIATION,
        resolution: Resolution = "daily",
    ) -> pl.DataFrame:
        """Record a verdict on the values of a day or a span, and return its rows.

        At hourly resolution, a `start` with a time of day names the one hour that ends then.
        """
        from ...jobs.check import verdicts

        require_choice("resolution", resolution, get_args(Resolution))
        if isinstance(start, datetime | str) and ":" in str(start) and resolution == "hourly":
            if end is not None:
                raise HeliofitError("A time names one hour. For a span, give two dates.")
            time = _as_instant(start)
            span = verdicts.VerdictSpan(as_id(station), resolution, time.date(), time.date(), time)
        else:
            first, last = as_period(start, end or start)
            first = first.replace(day=1) if resolution == "monthly" else first
            span = verdicts.VerdictSpan(as_id(station), resolution, first, last)
        names = as_names(variable) or [RADIATION]
        made = verdicts.decide(self._context, verdict, span, names, reason)
        return self.verdicts(station).filter(pl.col("verdict_id").is_in(made))

    decide.__name__, decide.__doc__ = verdict.removesuffix("ed"), f"{summary} {decide.__doc__}"
    return writes(decide)


class QualityApi(LoadingApi):
    """Quality control and the cleaned record."""

    def _chosen(self, station: Names, *, else_all: bool = True) -> list[str]:
        names = self._registered(station)
        if not names and else_all:
            names = self._context.store.read("from stations")["station"].to_list()
        return sorted(names)

    @writes
    def check(
        self, station: Names = None, *, force: bool = False, docs: str | Path | None = None
    ) -> pl.DataFrame:
        """Check what is new, and all over again the stations named, or with `force` all of them.

        `docs` is a folder in which to write Great Expectations' Data Docs of the latest runs.
        """
        from ...jobs.check.job import check
        from ...quality.checks import data_docs

        if docs is not None:
            data_docs.require_free(Path(docs))
        run = check(self._context, self._chosen(station, else_all=force))
        if docs is not None:
            results = self._context.store.read(
                "from check_results qualify dense_rank() over (order by run_id desc) <= $runs",
                runs=_RUNS_IN_DOCS,
            )
            general = self.settings.quality.limits_for("", None)
            data_docs.write(
                results, {name: in_force(name, general) for name in suites()}, Path(docs)
            )
        return runs.table(run)

    @offered("checks")
    @reads
    def checks(
        self,
        station: Annotated[
            StationId | None, Option("Show this station's limits.", short="-s")
        ] = None,
    ) -> pl.DataFrame:
        """List the checks, their limits and where these come from."""
        name = "" if station is None else self._registered(as_id(station))[0]
        network = self._context.store.value(
            "select network from stations where station = $station", station=name
        )
        limits = self.settings.quality.limits_for(name, network)
        rows = [
            (suite, c.name, c.variable, c.low, c.high, c.severity, c.scope, c.measures, c.source)
            for suite in suites()
            for c in in_force(suite, limits)
        ]
        names = ["suite", "check_name", "variable", "min", "max", "severity", "scope"]
        numbers = dict.fromkeys(("min", "max"), pl.Float64)
        return pl.DataFrame(
            rows, [*names, "measures", "source"], schema_overrides=numbers, orient="row"
        )

    @offered(route=f"{ONE_STATION}/flags")
    @reads
    def flags(
        self,
        station: Stations = None,
        start: From = None,
        end: To = None,
        *,
        variable: Annotated[Names, Option("A variable; may be repeated.")] = None,
        severity: Annotated[Severity | None, Option("Only these flags.")] = None,
        resolution: Annotated[Resolution | None, Option("Only these rows.")] = None,
    ) -> pl.DataFrame:
        """List the values that are suspect or rejected, and why."""
        from ...jobs.check.verdicts import require_variables

        require_choice("severity", severity, get_args(Severity))
        require_choice("resolution", resolution, get_args(Resolution))
        require_variables(as_names(variable))
        first, last = as_period(start, end)
        return self._view(
            f"(from quality_flags where date between '{first}' and '{last}')",
            "all",
            station=self._registered(station),
            variable=as_names(variable),
            severity=as_names(severity),
            resolution=as_names(resolution),
        )

    @offered("diagnoses")
    @reads
    def diagnoses(
        self, station: Stations = None, start: From = None, end: To = None
    ) -> pl.DataFrame:
        """List the faults of whole records, each with its likely cause and its remedy."""
        first, last = as_period(start, end)
        return self._view(
            f"(from record_diagnoses where last_date >= '{first}' and first_date <= '{last}')",
            "station, first_date, cause",
            station=self._registered(station),
        )

    accept = _verdict_method("accepted", "Vouch for values, whatever the checks say.")
    reject = _verdict_method("rejected", "Take values out of the cleaned record.")

    @writes
    def withdraw(self, verdict_id: int) -> pl.DataFrame:
        """Take a verdict out of force. It stays on record, and is returned."""
        from ...jobs.check import verdicts

        verdicts.withdraw(self._context, verdict_id)
        return self.verdicts().filter(verdict_id=verdict_id)

    @offered("verdicts")
    @reads
    def verdicts(self, station: Stations = None) -> pl.DataFrame:
        """List what operators accepted or rejected, oldest first."""
        return self._view("quality_verdicts", "verdict_id", station=self._registered(station))

    @offered("fill")
    @writes
    def fill(
        self,
        station: Stations = None,
        *,
        force: Force = False,
        climatology: Annotated[
            bool, Option("Give the gaps that are left the seasonal mean.")
        ] = False,
    ) -> pl.DataFrame:
        """Fill the gaps near new data, and all the gaps of any station named."""
        from ...jobs.check.job import check
        from ...jobs.fill.job import fill

        again = self._chosen(station, else_all=force or climatology)
        checked = check(self._context)  # a value that has not been checked must not fill a gap
        filled = fill(self._context, again, climatology=climatology)
        return runs.table(*([checked] if checked.run_id else []), filled)

    @offered(route=f"{ONE_STATION}/series")
    @reads
    def series(
        self,
        station: Stations = None,
        start: From = None,
        end: To = None,
        *,
        resolution: Annotated[Resolution, Option("What a row is.")] = "daily",
    ) -> pl.DataFrame:
        """Give the cleaned, gap-filled radiation, with the source of each value.

        Months are those of `export`, with `year, month, global_radiation, source, filled_days`.
        """
        from ..queries import export

        require_choice("resolution", resolution, get_args(Resolution))
        period = as_period(start, end)
        return export.series(self._context.store, resolution, self._chosen(station), period)
