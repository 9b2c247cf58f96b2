"""The drift report: what is wrong where, worst first, in sentences."""

from collections.abc import Callable, Sequence

import polars as pl

from ....jobs.runs import Context
from ....solar.errors import HeliofitError
from . import events, stability
from .report_rows import SEVERITIES, as_report_rows

SECTIONS: dict[str, Callable[[Context, Sequence[str]], pl.DataFrame]] = {
    "event": events.events,
    "silent": events.silent,
    "coefficients": stability.coefficients,
    "error_trend": stability.error_trend,
    "coverage": stability.coverage,
    "inputs": stability.inputs,
}


def report(context: Context, stations: Sequence[str], kinds: Sequence[str]) -> pl.DataFrame:
    """`station, kind, severity, message, value, since, event_id`, for these kinds or all."""
    if unknown := [kind for kind in kinds if kind not in SECTIONS]:
        raise HeliofitError(f"The report has {', '.join(SECTIONS)}, but no {unknown[0]!r}.")
    parts = [
        SECTIONS[kind](context, stations).with_columns(kind=pl.lit(kind))
        for kind in kinds or SECTIONS
    ]
    return pl.concat(map(as_report_rows, parts)).sort(
        pl.col("severity").cast(pl.Enum(SEVERITIES)),
        pl.col("kind").cast(pl.Enum(list(SECTIONS))),
        -pl.col("value").abs(),
        "station",
    )
