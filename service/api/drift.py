"""Drift: finding events, reporting them and resolving them, and the instrument log."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from ...jobs import runs
from ...jobs.drift.treatment import CONFIDENCE
from ..arguments import Day, Names, as_date, as_names, from_pandas
from .base import Api, reads, writes

if TYPE_CHECKING:
    from pandas import DataFrame as PandasFrame


class DriftApi(Api):
    """Drift events and the network's report."""

    @writes
    def drift(self, *, force: bool = False) -> pl.DataFrame:
        """Look for drift in whatever is new, after checking it. One row for each job that ran.

        `force` goes over every whole record again.
        """
        from ...jobs import pipeline

        return runs.table(*pipeline.drift_on_request(self._context, force=force))

    @reads
    def drift_report(
        self, station: Names = None, *, kind: Names = None, include_ok: bool = False
    ) -> pl.DataFrame:
        """Return what needs attention, worst first.

        The columns are `station, kind, severity, message, value, since, event_id`. The kinds are
        event, silent, shadow, coefficients, error_trend, coverage and inputs; the first three are
        quick at any size. The severities are critical, warning, info and ok.
        """
        from ..queries import drift

        rows = drift.report(self._context, self._registered(station), as_names(kind))
        return rows if include_ok else rows.filter(pl.col("severity") != "ok")

    @reads
    def visits(self, station: Names = None) -> pl.DataFrame:
        """Return the stations that need attention, the most urgent first.

        The columns are `rank, station, name, state, problem, confidence, confirmed, action, since,
        event_id`.
        """
        from ..queries import overview

        return overview.visits(self._context, self._registered(station))

    @reads
    def states(self, station: Names = None) -> pl.DataFrame:
        """Return each station's `state`, as the dashboard shows it."""
        from ..queries import overview

        return overview.states(self._context, self._registered(station)).sort("station")

    @reads
    def drift_events(self, station: Names = None) -> pl.DataFrame:
        """Return the drift events, in order of station and onset."""
        return self._view("drift_events", "station, onset", station=self._registered(station))

    @writes
    def resolve_drift(
        self,
        event_id: int,
        verdict: str,
        *,
        rescale: bool = False,
        factor: float | None = None,
        onset: Day | None = None,
        until: Day | None = None,
        reason: str = "",
    ) -> pl.DataFrame:
        """Resolve an event as a `fault`, a `new_normal` or a `false_alarm`.

        A fault's days are rejected from the cleaned record or, with `rescale`, multiplied by
        `factor` (by default the one that undoes the shift). `onset` and `until` correct its dates.
        The next `run` refits and fills accordingly.
        """
        from ...jobs.drift import resolution

        run = resolution.resolve(
            self._context,
            event_id,
            verdict,
            rescale=rescale,
            factor=factor,
            onset=None if onset is None else as_date(onset),
            until=None if until is None else as_date(until),
            reason=reason,
        )
        return runs.table(run)

    @writes
    def treat_drift(
        self, treatment: str, *, confidence: float = CONFIDENCE, reason: str = ""
    ) -> pl.DataFrame:
        """`correct` or `refill` every unresolved event that has at least this `confidence`.

        The choice holds for later events too, until `none` undoes it. What no one factor can
        correct is refilled. The next `run` brings the fills up to date.
        """
        from ...jobs.drift import resolution

        return runs.table(resolution.treat(self._context, treatment, confidence, reason))

    @writes
    def import_instrument_log(
        self,
        source: "str | os.PathLike[str] | pl.DataFrame | PandasFrame",
        *,
        date_format: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> pl.DataFrame:
        """Add a table of `station, date, action` and perhaps `note` to the instrument log.

        The actions are replacement, calibration, cleaning and relocation. The next `drift` or `run`
        takes their dates as likely changes of level.
        """
        from ...jobs.drift import instrument_log as job
        from ...readers import Profile, instrument_log
        from ...readers.formats import tables

        given = Path(source) if isinstance(source, str | os.PathLike) else from_pandas(source)
        name = str(given) if isinstance(given, Path) else tables.FRAME
        options = Profile.of(encoding=encoding, sheet=sheet).options(name)
        entries = tables.only_table(
            given, options, self.settings.load, lambda grid: instrument_log.read(grid, date_format)
        )
        return runs.table(job.add(self._context, entries))

    @reads
    def instrument_log(self, station: Names = None) -> pl.DataFrame:
        """Return the instrument log, in order of station and date."""
        order = "station, date, entry_id"
        return self._view("instrument_log", order, station=self._registered(station))

    @writes
    def remove_instrument_entry(self, entry_id: int) -> pl.DataFrame:
        """Take a mistaken entry out of the instrument log."""
        from ...jobs.drift import instrument_log

        return runs.table(instrument_log.remove(self._context, entry_id))
