"""The drift report: what is wrong where, worst first, in sentences."""

from collections.abc import Callable, Iterable, Sequence
from typing import get_args

import polars as pl

from ....jobs.runs import Context
from ...arguments import require_choice
from . import events, silence, stability
from .report_rows import ReportRow, Severity

SECTIONS: dict[str, Callable[[Context, Sequence[str]], Iterable[ReportRow]]] = {
    "event": events.events,
    "silent": silence.silent,
    "shadow": events.shadows,
    "coefficients": stability.coefficients,
    "error_trend": stability.error_trend,
    "coverage": stability.coverage,
    "inputs": stability.inputs,
}


_SCHEMA = {
    **dict.fromkeys(("station", "kind", "severity", "message"), pl.String),
    "value": pl.Float64,
    "since": pl.Date,
    "event_id": pl.Int64,
}


def report(
    context: Context, stations: Sequence[str], kinds: Sequence[str], *, commands: bool = True
) -> pl.DataFrame:
    """Return the rows of these kinds, or of all, for these stations, or for all, worst first."""
    rows = []
    for kind in kinds or SECTIONS:
        require_choice("kind", kind, SECTIONS)
        for row in SECTIONS[kind](context, stations):
            message = f"{row.message} {row.command}" if commands and row.command else row.message
            rows.append(
                (row.station, kind, row.severity, message, row.value, row.since, row.event_id)
            )
    return pl.DataFrame(rows, _SCHEMA, orient="row").sort(
        pl.col("severity").cast(pl.Enum(get_args(Severity))),
        pl.col("kind").cast(pl.Enum(list(SECTIONS))),
        -pl.col("value").abs(),
        "station",
    )
