"""Outside tests: monthly means from the papers, Saudi Arabia and Turkey, which trained nothing."""

from collections.abc import Iterator
from importlib.resources import files

import numpy as np
import polars as pl

from heliofit.solar.daily.prediction import Series, predict, published
from heliofit.solar.daily.presets import PRESETS
from heliofit.solar.site import Site

from .records import RADIATION, folder


def show(table: pl.DataFrame) -> None:
    """Print a table as Markdown."""
    style = {"tbl_formatting": "MARKDOWN", "tbl_rows": -1, "tbl_cols": -1, "tbl_width_chars": 200}
    with pl.Config(**style, float_precision=3) as config:
        config.set_tbl_hide_column_data_types().set_tbl_hide_dataframe_shape()
        print(table, end="\n\n", flush=True)


def _table(name: str) -> pl.DataFrame:
    return pl.read_csv((files("heliofit.service.papers") / "tables" / f"{name}.csv").read_bytes())


def _months() -> Iterator[tuple[str, pl.DataFrame]]:
    """Each station's `month, sunshine_fraction`, and its `measured` radiation [MJ/m²]."""
    yemen = _table("yemen_monthly").with_columns(measured=3.6 * pl.col("global_radiation_kwh_m2"))
    yield from (
        (str(name), rows) for (name,), rows in yemen.group_by("station", maintain_order=True)
    )
    measured = 0.0036 * pl.col("global_radiation_wh_m2")
    yield "Al-Baha", _table("al_baha_monthly").with_columns(measured=measured)
    yield "Gusau", _table("gusau_monthly").with_columns(measured="global_radiation_mj_m2")


def _papers() -> Iterator[tuple[str, Site, pl.DataFrame]]:
    places = {row.pop("station"): Site(**row) for row in _table("stations").to_dicts()}
    for name, months in _months():
        months = months.drop_nulls(["measured", "sunshine_fraction"])
        yield (
            name,
            places[name],
            months.select("month", "measured", s="sunshine_fraction", year=1970),
        )


def _networks() -> Iterator[tuple[str, Site, pl.DataFrame]]:
    rows = pl.read_parquet(folder() / "regions/monthly.parquet").drop_nulls(["year", RADIATION])
    rows = rows.with_columns(pl.col("altitude").cast(pl.Float64), measured=RADIATION)
    place = "latitude", "longitude", "altitude"
    for (_, country, *where), months in rows.group_by("station", "country", *place):
        inputs = ["sunshine"] if months["sunshine"].count() else ["temp_mean", "humidity"]
        yield (
            str(country),
            Site(*where),
            months.select("year", "month", "measured", *inputs).drop_nulls(),
        )


def _scores(site: Site, months: pl.DataFrame) -> dict[str, float]:
    months = months.sort("year", "month")
    dates = months.select(pl.date("year", "month", 1)).to_series().to_numpy()
    inputs = months.drop("year", "month", "measured")
    series = Series(dates, {name: inputs[name].to_numpy() for name in inputs.columns}, site)
    measured, row = months["measured"].to_numpy(), {}
    for name in ("world", "fao56"):
        found = predict([series], [published(PRESETS[name])], "monthly")
        shares = 100 * (found.estimate - measured) / measured.mean()
        row |= {f"{name} bias": shares.mean(), f"{name} RMSE": np.sqrt(np.mean(shares**2))}
        if name == "world":
            row["world holds"] = np.mean((found.lower <= measured) & (measured <= found.upper))
    return row


def errors() -> pl.DataFrame:
    """The bias and RMSE [% of the mean] of the world model and FAO-56, as means over stations."""
    rows = pl.DataFrame(
        {"place": name} | _scores(site, months)
        for name, site, months in (*_papers(), *_networks())
        if months.height
    )
    spread = pl.std("world bias").alias("its spread")
    return rows.group_by("place", maintain_order=True).agg(pl.len(), pl.all().mean(), spread)
