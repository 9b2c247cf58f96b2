"""What the checks find and how near the fills come, with faults and gaps put in real records.

Usage: python benchmarks/quality.py

Every 30th day of a station starts one trial, in turn: a fault, or a gap of five days.
"""

import tempfile
from pathlib import Path

import polars as pl
from common import real_records, show

from heliofit.service import Heliofit

KEY = ["station", "date"]
H, SUNSHINE = "global_radiation", "sunshine"
SUNNY = pl.col(SUNSHINE) > 0.6 * pl.col(SUNSHINE).rolling_max(45, min_samples=1).over("station")
FAULTS = {
    "radiation halved on a sunny day": (H, pl.col(H) / 2, SUNNY),
    "radiation in kWh on a sunny day": (H, pl.col(H) / 3.6, SUNNY),
    "radiation halved on any day": (H, pl.col(H) / 2, pl.lit(True)),
    "no sunshine on a sunny day": (SUNSHINE, pl.lit(0.0), SUNNY),
    "maximum 15 °C too high": ("temp_max", pl.col("temp_max") + 15, pl.lit(True)),
}
GAPS = ["no radiation", "no radiation or sunshine", "station down"]


def plant(truth: pl.DataFrame) -> pl.DataFrame:
    """The days with their faults and gaps, and the `trial` that each belongs to."""
    names = [*FAULTS, *GAPS]
    day = pl.col("date").cast(pl.Int32) + 37 * pl.col("station").rank("dense").cast(pl.Int32)
    turn = (day // 30 % len(names)).replace_strict(dict(enumerate(names)))
    starts = [(turn == name) & (day % 30 == 0) & fits for name, (*_, fits) in FAULTS.items()]
    chosen = pl.any_horizontal(*starts, turn.is_in(GAPS) & (day % 30 < 5))
    days = truth.with_columns(trial=pl.when(chosen & pl.col(H).is_not_null()).then(turn), truth=H)
    trial = pl.col("trial")
    for name, (variable, wrong, _) in FAULTS.items():
        changed = pl.when(trial == name).then(wrong).otherwise(variable)
        days = days.with_columns(changed.alias(variable))
    return days.with_columns(
        pl.when(trial.is_in(GAPS)).then(None).otherwise(H).alias(H),
        pl.when(trial == GAPS[1]).then(None).otherwise(SUNSHINE).alias(SUNSHINE),
    )


def main() -> None:
    stations, truth = real_records(2008, 2013)
    days = plant(truth)
    with tempfile.TemporaryDirectory() as folder:
        heliofit = Heliofit(Path(folder) / "quality.duckdb")
        heliofit.import_stations(stations)
        heliofit.load(days.filter(pl.col("trial").ne_missing(GAPS[2])).select(truth.columns))
        heliofit.run()
        flagged = heliofit.flags().select(KEY).unique().with_columns(flagged=True)
        series = heliofit.series()
    trials = days.select(*KEY, "truth", pl.col("trial").fill_null("untouched"))
    gap = pl.col("trial").is_in(GAPS)
    found = trials.filter(~gap).join(flagged, on=KEY, how="left").group_by("trial")
    show(
        found.agg(days=pl.len(), flagged_percent=100 * pl.count("flagged") / pl.len()).sort("trial")
    )
    show(
        trials.filter(gap)
        .join(series, on=KEY)
        .group_by("trial", "source")
        .agg(
            days=pl.len(),
            rmse=((pl.col(H) - pl.col("truth")) ** 2).mean().sqrt(),
            in_interval=pl.col("truth").is_between("lower", "upper").mean(),
        )
        .sort("trial", "source")
    )


if __name__ == "__main__":
    main()
