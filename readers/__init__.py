"""Bytes to a canonical polars frame."""

from pathlib import Path

import polars as pl


def read_rows(path: Path) -> pl.DataFrame:
    """A file's rows in canonical form and in their order; the station column is optional."""
    if path.suffix == ".parquet":
        return pl.read_parquet(path)
    with path.open("rb") as file:
        swiss = file.read(16) == b"station/location"
    if swiss:
        rows = pl.read_csv(path, separator=";", null_values="-", infer_schema=False)
        units = {
            "global_radiation": ("gre000d0", 0.0864),
            "sunshine": ("sre000d0", 1 / 60),
            "temp_min": ("tre200dn", 1),
            "temp_max": ("tre200dx", 1),
            "temp_mean": ("tre200d0", 1),
            "humidity": ("ure200d0", 1),
            "pressure": ("prestad0", 1),
            "cloud_cover": ("nto000d0", 0.08),
            "precipitation": ("rre150d0", 1),
        }
        return rows.select(
            pl.col("station/location").alias("station"),
            pl.col("date").str.to_date("%Y%m%d"),
            *(pl.col(c).cast(pl.Float64).mul(k).alias(v) for v, (c, k) in units.items()),
        )
    return pl.read_csv(path, infer_schema=False).with_columns(
        pl.exclude("station", "name", "date", "time", "climate", "network").cast(pl.Float64),
        pl.col("^date$").str.to_date(),
        pl.col("^time$").str.to_datetime(time_zone="UTC"),
    )
