"""How often a fault of a whole record is named rightly, and how often a sound record is accused.

Usage: python benchmarks/diagnoses.py [DAYS]

Each trial plants one fault in DAYS days (default 365) of a real record, which start in any season.
A station gives one such record, or five if it has sunshine.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from common import RECORDS, real_records, show

from heliofit.service import Heliofit
from heliofit.solar import geometry

H, SUN = pl.col("global_radiation"), pl.col("sunshine")
DAY = pl.int_range(pl.len()).over("station")
LATER = pl.len().over("station") // 2 <= DAY
NO_H, NO_SUN = (pl.lit(None, pl.Float64).alias(c.meta.output_name()) for c in (H, SUN))
FLIPPED = -pl.col("latitude")
LANGLEYS = 0.0864 / 0.04184
# Each trial's changes, and words of the right diagnosis.
RADIATION_TRIALS = {
    "nothing": ([], None),
    "langleys as W/m²": ([H * LANGLEYS], "langleys are read as W/m²"),
    "the same, from halfway": ([H * pl.when(LATER).then(LANGLEYS).otherwise(1)], "langleys are"),
    "daylight means as W/m²": ([H * 24 / pl.col("day_length").clip(1)], "daylight hours"),
    "MJ/m² as kWh/m²": ([H * 3.6], "MJ/m² are read as kWh/m²"),
    "kWh/m² as MJ/m²": ([H / 3.6], "kWh/m² are read as MJ/m²"),
    "latitude's sign": ([FLIPPED], "other hemisphere"),
    "the same, temperature only": ([FLIPPED, NO_H, NO_SUN], "other hemisphere"),
    "stuck for the first half": (
        [pl.when(LATER).then(H).otherwise(H.mean().over("station"))],
        "stuck",
    ),
}
SUNSHINE_TRIALS = {
    "nothing, no radiation": ([NO_H], None),
    "sunshine a day late": ([SUN.shift(1).over("station")], "Sunshine .* day late"),
    "sunshine a day early": ([SUN.shift(-1).over("station")], "Sunshine .* day early"),
    "sunshine late, no radiation": ([SUN.shift(1).over("station"), NO_H], "Sunshine .* day late"),
    "radiation a day late": ([H.shift(1).over("station")], "Radiation .* day late"),
    "zeros from halfway": ([SUN * ~LATER], "recorder"),
    "the same, no radiation": ([SUN * ~LATER, NO_H], "recorder"),
}


def samples(length: int) -> pl.DataFrame:
    """Stretches of real records, each as a station of its own, with its place and climate zone."""
    stations, days = real_records(1990, 2025)
    stations = stations.with_columns(zone=pl.lit("temperate"))
    stations = pl.concat([stations, pl.read_csv(RECORDS / "world/stations.csv")], how="diagonal")
    days = pl.concat(
        [days, pl.read_parquet(RECORDS / "world/daily.parquet")], how="diagonal_relaxed"
    )
    days = days.select("station", "date", H, SUN, "temp_min", "temp_max").sort("station", "date")
    days = days.join(
        stations.select("station", "latitude", "altitude", "zone"),
        on="station",
        maintain_order="left",
    )
    place = days["latitude"].to_numpy(), days["date"].dt.ordinal_day().to_numpy()
    days = days.with_columns(
        day_length=geometry.day_length(*place), h0=geometry.extraterrestrial(*place)
    )
    random, chosen = np.random.default_rng(1), []
    for (name,), record in days.group_by("station", maintain_order=True):
        found: list[pl.DataFrame] = []
        for start in random.integers(0, max(record.height - length, 1), 20):
            part = record.slice(start, length)
            if is_sound(part, length) and len(found) < (5 if part["sunshine"].count() else 1):
                found.append(part.with_columns(station=pl.lit(f"{name}/{len(found)}")))
        chosen += found
    return pl.concat(chosen)


def is_sound(days: pl.DataFrame, length: int) -> bool:
    """Whether a stretch is nearly whole, and its brightest days are plausible."""
    clearness = days.filter(pl.col("h0") > 3).select(H / pl.col("h0")).to_series().drop_nulls()
    whole = (
        len(clearness) > 0.6 * length
        and np.ptp(days["date"].to_physical().to_numpy()) < 1.1 * length
    )
    return whole and 0.6 < clearness.quantile(0.97) < 0.86 and clearness.quantile(0.05) > 0.01


def trial(days: pl.DataFrame, changes: list[pl.Expr], words: str | None) -> pl.DataFrame:
    """For each record, whether the planted fault was `named`, and whether any `other` was."""
    days = days.with_columns(*changes, southern=pl.col("latitude") < 0)
    register = days.select("station", "latitude", "altitude", "zone", "southern").unique()
    with tempfile.TemporaryDirectory() as folder:
        heliofit = Heliofit(Path(folder) / "trial.duckdb")
        heliofit.import_stations(register.drop("zone", "southern"))
        values = [name for name in days.columns[:6] if days[name].count()]
        heliofit.load(days.select(values), trust_units=True)
        heliofit.check()
        found = heliofit.diagnoses()
    right = (pl.col("problem") + pl.col("remedy")).str.contains(words or "^$")
    found = found.group_by("station").agg(
        named=right.any(), other=~right.all(), said=pl.col("problem").str.join("; ")
    )
    return register.join(found, on="station", how="left").fill_null(False)


def main(length: int) -> None:
    days = samples(length)
    sunny = days.filter(SUN.count().over("station") > 0.8 * length)
    results = pl.concat(
        trial(records, *planted).with_columns(planted=pl.lit(name))
        for records, trials in ((days, RADIATION_TRIALS), (sunny, SUNSHINE_TRIALS))
        for name, planted in trials.items()
    )
    zones = sorted(set(results["zone"]))
    show(
        results.group_by("planted", maintain_order=True).agg(
            pl.len(),
            pl.mean("named", "other"),
            *(pl.col("named").filter(pl.col("zone") == zone).mean().alias(zone) for zone in zones),
            southern=pl.col("named").filter("southern").mean(),
        )
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 365)
