"""Drift: finding events, reporting them and resolving them, and the instrument log."""

import os
from pathlib import Path
from typing import Annotated

import polars as pl

from ...jobs import runs
from ...jobs.drift.treatment import CONFIDENCE
from ..arguments import Day, Frame, Names, as_date, as_names, from_pandas
from ..parameters import (
    ONE_STATION,
    Option,
    Stations,
    Why,
    offered,
)
from .base import Api, reads, writes


class DriftApi(Api):
    """Drift events and the network's report."""

    @writes
    def drift(self, *, force: bool = False) -> pl.DataFrame:
        """Look for drift in whatever is new, after checking it. One row for each job that ran.

        `force` goes over every whole record again.
        """
        from ...jobs import pipeline

        return runs.table(*pipeline.drift_on_request(self._context, force=force))

    @offered(route="/drift-report")
    @reads
    def drift_report(
        self,
        station: Stations = None,
        *,
        kind: Annotated[Names, Option("Only this kind; may be repeated.")] = None,
        include_ok: Annotated[bool, Option("Also list what is in order.")] = False,
    ) -> pl.DataFrame:
        """List what needs attention across the network, worst first.

        The columns are `station, kind, severity, message, value, since, event_id`. The kinds are
        event, silent, shadow, coefficients, error_trend, coverage and inputs; the first three are
        quick at any size. The severities are critical, warning, info and ok.
        """
        from ..queries import drift

        rows = drift.report(self._context, self._registered(station), as_names(kind))
        return rows if include_ok else rows.filter(pl.col("severity") != "ok")

    @offered("drift visits", route="/visits")
    @reads
    def visits(self, station: Stations = None) -> pl.DataFrame:
        """List the stations that need attention, the most urgent first.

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

    @offered("drift events", route=f"{ONE_STATION}/drift")
    @reads
    def drift_events(self, station: Stations = None) -> pl.DataFrame:
        """List the drift events, in order of station and onset."""
        return self._view("drift_events", "station, onset", station=self._registered(station))

    @offered("drift resolve")
    @writes
    def resolve_drift(
        self,
        event_id: Annotated[int, Option("The event's id.", metavar="EVENT", positional=True)],
        verdict: Annotated[str, Option("fault, new-normal or false-alarm.", positional=True)],
        *,
        rescale: Annotated[
            bool, Option("Undo a fault's shift, instead of rejecting its days.")
        ] = False,
        factor: Annotated[float | None, Option("Rescale by this factor.")] = None,
        onset: Annotated[Day | None, Option("Correct the onset.", metavar="DATE")] = None,
        until: Annotated[
            Day | None, Option("A fault's last day, if it is known.", metavar="DATE")
        ] = None,
        open_ended: Annotated[
            bool, Option("Clear the last day, and let the evidence show the end.")
        ] = False,
        reason: Why = "",
    ) -> pl.DataFrame:
        """Resolve an event. The next `run` refits and fills accordingly.

        A fault's days are rejected from the cleaned record or, with `rescale`, multiplied by
        `factor` (by default the one that undoes the shift).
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
            open_ended=open_ended,
            reason=reason,
        )
        return runs.table(run)

    @offered("drift treat")
    @writes
    def treat_drift(
        self,
        treatment: Annotated[str, Option("correct, refill, or none to undo it.", positional=True)],
        *,
        confidence: Annotated[
            float, Option("Treat only events at least this sure, from 0 to 1.")
        ] = CONFIDENCE,
        reason: Why = "",
    ) -> pl.DataFrame:
        """Correct or refill all unresolved events that are sure enough, now and from now on.

        What no one factor can correct is refilled. The next `run` brings the fills up to date.
        """
        from ...jobs.drift import resolution

        return runs.table(resolution.treat(self._context, treatment, confidence, reason))

    @offered("instruments import")
    @writes
    def import_instrument_log(
        self,
        source: Annotated[
            str | os.PathLike[str] | Frame,
            Option(
                "A table of station, date, action and note.",
                metavar="FILE",
                given_as=Path,
                positional=True,
            ),
        ],
        *,
        date_format: Annotated[
            str | None, Option("day-first, month-first or a pattern, if dates are unclear.")
        ] = None,
        encoding: Annotated[str | None, Option("The file's encoding.")] = None,
        sheet: Annotated[str | None, Option("The workbook's sheet.")] = None,
    ) -> pl.DataFrame:
        """Log replacements, calibrations, cleanings and relocations.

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

    @offered("instruments list", route="/instruments")
    @reads
    def instrument_log(self, station: Stations = None) -> pl.DataFrame:
        """Show the instrument log, in order of station and date."""
        order = "station, date, entry_id"
        return self._view("instrument_log", order, station=self._registered(station))

    @offered("instruments remove")
    @writes
    def remove_instrument_entry(
        self, entry_id: Annotated[int, Option("The entry's id.", metavar="ENTRY", positional=True)]
    ) -> pl.DataFrame:
        """Take a mistaken entry out of the instrument log."""
        from ...jobs.drift import instrument_log

        return runs.table(instrument_log.remove(self._context, entry_id))
