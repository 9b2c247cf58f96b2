"""Ranks the hourly shapes against a station's measured hours.

Every complete day is scored, where Muzathik and others score one day of each month.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import date

import numpy as np
import polars as pl

from ...jobs.refit import requests
from ...jobs.runs import Context
from ...solar import metrics
from ...solar.errors import HeliofitError
from ...solar.geometry import Floats
from ...solar.hourly import hourly_shapes, station_shape
from ...solar.hourly.hourly_shapes import FITTED
from ...sql.record import hourly_record, register

_STATISTICS = ("nmbe", "nrmse", "r", "t")


def compare(context: Context, stations: Sequence[str], first: date, last: date) -> pl.DataFrame:
    """Rank the hourly shapes by month, at these stations or at all that have hourly radiation."""
    measured = "select distinct station from hourly_observations where global_radiation is not null"
    names = stations or context.store.read(measured)["station"].to_list()
    if not names:
        raise HeliofitError("No hourly radiation is stored. Add some with `heliofit load`.")
    tables, refusals = [], []
    for station in requests.chosen_sites(context, stations) if stations else sorted(names):
        try:
            tables.append(_at_station(context, station, first, last))
        except HeliofitError as refusal:
            refusals.append(refusal)
    if refusals and (stations or not tables):
        raise refusals[0]
    return pl.concat(tables)


def _at_station(context: Context, station: str, first: date, last: date) -> pl.DataFrame:
    """Rank the shapes on the same measured hours, for the whole period and for each month.

    The six published ones are evaluated as published, and the station's own on held-out weeks.
    """
    sites = register.sites(context.store, [station])
    hourly_record.require_place(sites.get(station), station)
    (record,) = hourly_record.read(context.store, sites, first, last, "trusted")
    hours, days, measured = record.whole_days(first, last, bridge_gaps=True)
    noon = hourly_shapes.noon_shares(hours, measured, days.totals)
    good = station_shape.usable(hours, days.totals) & np.isfinite(noon)
    if not good.any():
        raise HeliofitError(
            f"Station {station!r} has no complete day of hourly radiation in that period. "
            "Load its hours, or widen --from and --to."
        )
    estimates = {
        name: shape.published(hours, noon) * days.totals[hours.day]
        for name, shape in hourly_shapes.SHAPES.items()
        if name != FITTED
    }
    if good.sum() >= station_shape.FEWEST_DAYS:
        estimates[FITTED] = station_shape.held_out(hours, days.only(good), measured)
    measured = np.where(good[hours.day] & hours.daylight, measured, np.nan)
    month = (hours.dates.astype("datetime64[M]").astype(np.int64) % 12 + 1)[hours.day]
    rows = pl.DataFrame(_scores(estimates, measured, month), infer_schema_length=None)
    return rows.select(
        pl.lit(station).alias("station"),
        pl.col("month").cast(pl.Int64),
        pl.col("rmse").rank("min").over("month").cast(pl.Int64).alias("rank"),
        "model",
        "n",
        pl.col("rmse", *_STATISTICS).cast(pl.Float64),
        pl.Series("t_critical", metrics.critical_t(rows["n"]), nan_to_null=True),
    ).sort("month", "rank", maintain_order=True)


def _scores(
    estimates: dict[str, Floats], measured: Floats, month: np.ndarray
) -> Iterator[dict[str, object]]:
    for number in (None, *np.unique(month[np.isfinite(measured)]).tolist()):
        rows = slice(None) if number is None else month == number
        for name, estimate in estimates.items():
            scores = metrics.score(estimate[rows], measured[rows])
            yield {"month": number, "model": name, **asdict(scores)}
