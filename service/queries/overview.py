"""The state of each station, and what needs attention in the network."""

from collections.abc import Sequence

import polars as pl

from ...jobs.runs import Context
from ...sql.store import query
from . import drift

STATES = (
    "drift",
    "implausible",
    "failed",
    "silent",
    "unplaced",
    "sound",
    "estimated",
    "waiting",
    "closed",
)
"""Worst first."""
TROUBLED = STATES[:5]

_UNPLACED = "It has no latitude, so nothing is estimated. Add one with `heliofit stations import`."


def _concerns(context: Context, stations: Sequence[str]) -> pl.DataFrame:
    kind, pressing = pl.col("kind"), pl.col("severity").is_in(["critical", "warning"])
    reported = drift.report(context, stations, ["event", "silent"]).select(
        "station",
        "message",
        state=pl.when(pressing)
        .then(kind.replace("event", "drift"))
        .when(kind == "silent")
        .then(pl.lit("closed")),
    )
    failures = context.store.read(query("service/standing_failures")).select(
        pl.col("station").cast(pl.String),
        "message",
        state=pl.lit("failed"),
        subject=pl.when(kind == "load")
        .then(pl.format("Load of {}", "subject"))
        .otherwise(pl.format("Job {}", "subject")),
    )
    unplaced = context.store.read(
        "select station, $advice as message, 'unplaced' as state from stations "
        "where latitude is null order by station",
        advice=_UNPLACED,
    )
    implausible = context.store.read(query("service/implausible_records")).with_columns(
        state=pl.lit("implausible")
    )
    rows = pl.concat(
        [reported.drop_nulls("state"), implausible, failures, unplaced], how="diagonal"
    )
    return rows.sort(pl.col("state").cast(pl.Enum(STATES)), maintain_order=True)


def attention(context: Context, among: Sequence[str] = ()) -> pl.DataFrame:
    """`station, message, state, subject`, worst first. A failed job or load has no station."""
    return _concerns(context, among).filter(pl.col("state").is_in(TROUBLED))


def stations(context: Context, among: Sequence[str] = ()) -> pl.DataFrame:
    """One row for each station, worst state first."""
    rows = context.store.read(query("service/network_overview"), stations=list(among))
    worst = _concerns(context, among).unique("station", keep="first").select("station", "state")
    otherwise = (
        pl.when(pl.col("model").is_null())
        .then(pl.lit("waiting"))
        .when(pl.col("basis") == "station")
        .then(pl.lit("sound"))
        .otherwise(pl.lit("estimated"))
    )
    return (
        rows.join(worst, on="station", how="left")
        .with_columns(pl.col("state").fill_null(otherwise))
        .select("station", "name", "state", pl.exclude("station", "name", "state"))
        .sort(pl.col("state").cast(pl.Enum(STATES)), pl.col("last_date").is_null(), "station")
    )
