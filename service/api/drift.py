"""Drift: finding events, reporting them, and resolving them."""

import polars as pl

from ...jobs import runs
from ..arguments import Day, Names, as_date, as_names
from .base import Api, reads, writes


class DriftApi(Api):
    """Drift events and the network's report."""

    @writes
    def drift(self, *, force: bool = False) -> pl.DataFrame:
        """Look for drift in whatever is new, after checking it. One row for each job that ran.

        `force` goes over every whole record again, as is needed after a change of settings.
        """
        from ...jobs import pipeline

        return runs.table(*pipeline.drift_on_request(self._context, force=force))

    @reads
    def drift_report(
        self, station: Names = None, *, kind: Names = None, include_ok: bool = False
    ) -> pl.DataFrame:
        """Return what needs attention, worst first.

        The columns are `station, kind, severity, message, value, since, event_id`. The kinds are
        event, silent, coefficients, error_trend, coverage and inputs; the first two are quick at
        any size. The severities are critical, warning, info and ok.
        """
        from ..queries import drift

        rows = drift.report(self._context, self._registered(station), as_names(kind))
        return rows if include_ok else rows.filter(pl.col("severity") != "ok")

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
