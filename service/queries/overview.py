"""The state of each station, and what needs attention in the network.

The visit list and the dashboard both come from here, so they always agree.
"""

from collections.abc import Sequence

import polars as pl

from ...jobs.runs import Context
from ...sql.store import query
from .drift import events, silence
from .drift.report_rows import ReportRow, Visit

STATES = {
    "drift": "Drifting",
    "implausible": "Implausible",
    "failed": "Failed",
    "silent": "Silent",
    "unplaced": "No position",
    "sound": "In order",
    "unwatched": "Not watched",
    "estimated": "Not calibrated here",
    "waiting": "No model yet",
    "closed": "Record ended",
}
"""Each state and the words for it, worst first."""
TROUBLED = tuple(STATES)[:5]

_WORST_FIRST = pl.col("state").cast(pl.Enum(list(STATES)))
_LARGE_SHIFT = 30  # %; beyond it, one fault is as urgent as another
_MANY_SILENT = 5  # stations that fall silent together point at the feed, and not at each of them
_COLUMNS = {
    **dict.fromkeys(("station", "state", "message", "problem", "action"), pl.String),
    "confidence": pl.Float64,
    "confirmed": pl.Boolean,
    "since": pl.Date,
    "event_id": pl.Int64,
}


def _urgency(row: ReportRow) -> tuple[float, float]:
    """Return what ranks an event: its size times its confidence, and then its size."""
    confidence = row.visit.confidence if row.visit else None
    return round((confidence or 0.5) * min(abs(row.value), _LARGE_SHIFT)), abs(row.value)


def _concerns(context: Context, stations: Sequence[str]) -> pl.DataFrame:
    """Return all that keeps a station from being in order, the most urgent first."""
    drifting = sorted(events.events(context, stations), key=_urgency, reverse=True)
    silent = sorted(silence.silent(context, stations), key=lambda row: (row.value, row.station))
    found = [
        *(("drift", row) for row in drifting if row.visit),
        *(("silent" if row.visit else "closed", row) for row in silent),
    ]
    rows = [
        (row.station, state, row.message, *(row.visit or Visit("", "")), row.since, row.event_id)
        for state, row in found
    ]
    horizon = silence.network_clock(context).horizon
    parts = [
        pl.DataFrame(rows, _COLUMNS, orient="row"),
        context.store.read(query("service/implausible_records"), horizon=horizon),
        context.store.read(query("service/standing_failures")),
    ]
    # Where there is only a message, its first sentence says what is wrong and the rest what to do.
    failure = pl.format("{} failed. See `heliofit jobs`", "subject")
    sentences = pl.coalesce(failure, "message").str.strip_suffix(".").str.splitn(". ", 2).struct
    return (
        pl.concat(parts, how="diagonal_relaxed")
        .with_columns(pl.coalesce("problem", sentences[0]), pl.coalesce("action", sentences[1]))
        .sort(_WORST_FIRST, maintain_order=True)
    )


def _of(rows: pl.DataFrame, stations: Sequence[str]) -> pl.DataFrame:
    return rows.filter(pl.col("station").is_in(list(stations))) if stations else rows


def attention(context: Context, among: Sequence[str] = ()) -> pl.DataFrame:
    """Return `station, message, state, subject, problem, load_id, event_id`, worst first.

    A failed job and a refused file have no station.
    """
    rows = _concerns(context, among).filter(pl.col("state").is_in(TROUBLED))
    return rows.select("station", "message", "state", "subject", "problem", "load_id", "event_id")


def visits(context: Context, among: Sequence[str] = ()) -> pl.DataFrame:
    """Return one row for each station that needs attention, the most urgent first."""
    rows = _of(_concerns(context, among), among).drop_nulls("station")
    rows = rows.filter(pl.col("state").is_in(TROUBLED)).unique(
        "station", keep="first", maintain_order=True
    )
    names = context.store.read("select station, name from stations")
    return (
        rows.join(names, on="station", how="left", maintain_order="left")
        .with_row_index("rank", 1)
        .select(
            "rank", "station", "name", "state", "problem", "confidence", "confirmed", "action",
            "since", "event_id",
        )
    )  # fmt: skip


def visit_lines(visits: pl.DataFrame) -> pl.DataFrame:
    """Return the visits with those that fell silent together as one, each with its `stations`."""
    together = (pl.col("state") == "silent") & (pl.len().over("state", "problem") >= _MANY_SILENT)
    line = pl.when(together).then(pl.col("rank").min().over("state", "problem")).otherwise("rank")
    shared = pl.when(pl.col("stations").list.len() > 1)
    return (
        visits.group_by(line.alias("line"), maintain_order=True)
        .agg(pl.all().first(), stations="station")
        .with_columns(
            action=shared.then(pl.lit("Check the feed that they share")).otherwise("action")
        )
        .drop("line")
    )


def _ranked_states(context: Context, among: Sequence[str]) -> pl.DataFrame:
    """Return `station, state`, and the `rank` of those that have a concern."""
    horizon = silence.network_clock(context).horizon
    rows = _of(context.store.read(query("service/station_standing"), horizon=horizon), among)
    worst = _concerns(context, among).with_row_index("rank").unique("station", keep="first")
    return rows.join(worst, on="station", how="left").select(
        "station", "rank", state=pl.coalesce("state", "standing")
    )


def states(context: Context, among: Sequence[str] = ()) -> pl.DataFrame:
    """Return `station, state`. A station is in order only if its pyranometer is being watched."""
    return _ranked_states(context, among).drop("rank")


def stations(context: Context, among: Sequence[str] = ()) -> pl.DataFrame:
    """Return one row for each station: those of the visit list in its order, and then the rest."""
    rows = context.store.read(query("service/network_overview"), stations=list(among))
    return (
        rows.join(_ranked_states(context, among), on="station", how="left")
        .sort(_WORST_FIRST, "rank", pl.col("last_date").is_null(), "station")
        .select("station", "name", "state", pl.exclude("station", "name", "state", "rank"))
    )
