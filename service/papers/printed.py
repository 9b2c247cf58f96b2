"""The papers' tables as printed, and their measurements as frames that `load` takes."""

from pathlib import Path

import polars as pl

from ...solar.site import Site

MJ_PER_KWH = 3.6

_FOLDER = Path(__file__).parent / "tables"


def table(name: str) -> pl.DataFrame:
    """Read the printed table of this name from `tables/`."""
    return pl.read_csv(_FOLDER / f"{name}.csv", infer_schema_length=None)


def site(station: str) -> Site:
    """Where one of the papers' stations stands."""
    return Site(*table("stations").filter(station=station).drop("station").row(0))


def stations() -> pl.DataFrame:
    """The register of the eight stations whose measurements are printed."""
    measured = table("stations").join(monthly_means(), on="station", how="semi")
    return measured.select("station", pl.col("station").alias("name"), pl.exclude("station"))


def monthly_means() -> pl.DataFrame:
    """Return the long-term monthly means of the papers' stations, in canonical names and units.

    Gusau's temperatures and humidity are not printed, so it has neither.
    """
    shared = ("station", "month", "sunshine_fraction")
    yemen = table("yemen_monthly").select(
        *shared, global_radiation=pl.col("global_radiation_kwh_m2") * MJ_PER_KWH
    )
    rows = table("al_baha_monthly").with_columns(station=pl.lit("Al-Baha"))
    al_baha = rows.select(
        *shared,
        *al_baha_temperatures(rows),
        global_radiation=pl.col("global_radiation_wh_m2") * MJ_PER_KWH / 1000,
        humidity=pl.col("humidity_percent").cast(pl.Float64),
    )
    gusau = (
        table("gusau_monthly")
        .with_columns(station=pl.lit("Gusau"))
        .select(*shared, global_radiation="global_radiation_mj_m2")
    )
    return pl.concat([yemen, al_baha, gusau], how="diagonal").with_columns(
        pl.col(pl.Float64).round(4)
    )


def al_baha_temperatures(rows: pl.DataFrame) -> pl.DataFrame:
    """`temp_min` and `temp_max`, from their printed ratio and difference."""
    temp_max = pl.col("temp_range_c") / (1 - pl.col("temp_ratio"))
    return rows.select(temp_min=temp_max - pl.col("temp_range_c"), temp_max=temp_max)
