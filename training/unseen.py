"""Scores the world model alone, and its intervals, at networks that played no part in either."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from heliofit.solar.daily import intervals
from heliofit.solar.daily.prediction import unfitted
from heliofit.solar.world.weights import Weights

from . import left_out
from .records import RADIATION, Record, with_weather

_YEARS, _LEAST_DAYS, _WHOLE_YEAR = 10, 250, 300


def _scores(record: Record, weights: Weights, name: str) -> Iterator[dict[str, object]]:
    """Score the last ten years."""
    (predictor,), table = unfitted(name), left_out.table_of(record, weights)
    equation, sunny = predictor.equation, name == "world_sunshine"
    recent = record.dates > record.dates[-1] - 365 * _YEARS
    rows = record.scored & equation.model.has_inputs(table) & recent
    if rows.sum() < _LEAST_DAYS:
        return
    table = table.take(rows)
    estimate, measured = equation.model.estimate(equation.coefficients, table), table[RADIATION]
    level_error = intervals.world_level_error(equation, table)
    lower, upper = intervals.bounds(equation, estimate, table, np.nan_to_num(level_error))
    if sunny:
        baseline = (0.25 + 0.5 * table["s"]) * table["h0"]
    else:
        term = table["h0*sqrt_range"]
        baseline = np.polyval(np.polyfit(term, measured, 1), term)
    ratio = np.mean((estimate - measured) ** 2) / np.mean((baseline - measured) ** 2)
    year = np.unique(table.dates.astype("datetime64[Y]"), return_inverse=True)[1]
    whole = np.bincount(year) >= min(_WHOLE_YEAR, np.bincount(year).max())
    misses = np.abs(np.bincount(year, estimate - measured))[whole]
    margins = intervals.NORMAL_90 * np.bincount(year, level_error * estimate)[whole]
    yield {
        "inputs": "sunshine" if sunny else "weather",
        "part": "regions" if record.part == "regions" else "others",
        "network": record.network,
        "bias": estimate.sum() / measured.sum() - 1,
        "log_ratio": np.log(ratio) / 2,
        "days held": np.mean((lower <= measured) & (measured <= upper)),
        "level_error": level_error.mean(),
        "years held": np.mean(misses <= margins),
    }


def by_network(records: Sequence[Record], unseen: Mapping[str, Weights]) -> pl.DataFrame:
    """A row for each network, and then rows over the networks, each of which counts once."""
    rows = pl.DataFrame(
        row
        for record in with_weather(records)
        for name in (_weather_model(record), "world_sunshine")
        for row in _scores(record, unseen[record.network], name)
    ).with_columns(square=pl.col("bias") ** 2, stations=1)
    keys = "inputs", "part"
    means = pl.exclude(*keys, "network", "stations").mean(), pl.sum("stations")
    networks = rows.group_by(*keys, "network").agg(*means).sort(*keys, "network")
    overall = networks.group_by(keys, maintain_order=True).agg(*means, network=pl.lit("all"))
    return pl.concat([networks, overall], how="diagonal").select(
        *keys, "network", "stations", "bias", pl.col("square").sqrt().alias("RMS bias"),
        pl.col("log_ratio").exp().alias("RMSE ratio"), "days held", "level_error", "years held",
    )  # fmt: skip


def _weather_model(record: Record) -> str:
    moisture = np.fmax(record.values["humidity"], record.values["dew_point"])
    return "world_weather" if np.isfinite(moisture).mean() > 0.5 else "world_temperature"
