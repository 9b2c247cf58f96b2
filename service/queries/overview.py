"""The state of each station, and what needs attention in the network."""

from collections.abc import Sequence

import polars as pl

from ...jobs.runs import Context
from ...sql.store import query
from . import drift

TROUBLED = ("drift", "implausible", "failed", "silent", "unplaced")
STATES = (*TROUBLED, "sound", "estimated", "waiting", "closed")
"""A station's states, worst first."""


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
    stored = [query("service/implausible_records"), query("service/standing_failures")]
    rows = pl.concat(
        [reported.drop_nulls("state"), *map(context.store.read, stored)], how="diagonal"
    )
    return rows.sort(pl.col("state").cast(pl.Enum(STATES)), maintain_order=True)


def attention(context: Context, among: Sequence[str] = ()) -> pl.DataFrame:
    """Return `station, message, state, subject`, worst first. A failed job has no station."""
    return _concerns(context, among).filter(pl.col("state").is_in(TROUBLED))


def stations(context: Context, among: Sequence[str] = ()) -> pl.DataFrame:
    """Return one row for each station, worst state first."""
    rows = context.store.read(query("service/network_overview"), stations=list(among))
    worst = _concerns(context, among).unique("station", keep="first").select("station", "state")
    order = pl.col("state").cast(pl.Enum(STATES)), pl.col("last_date").is_null(), "station"
    return rows.update(worst, on="station").sort(order)
