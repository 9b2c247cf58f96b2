"""An outside test: the papers' monthly means from Arabia and Nigeria, which trained nothing."""

from collections.abc import Iterator
from importlib.resources import files

import numpy as np
import polars as pl

from heliofit import solar
from heliofit.solar.daily.prediction import Series, predict, with_world
from heliofit.solar.site import Site


def show(table: pl.DataFrame) -> None:
    """Print a table as Markdown."""
    style = {"tbl_formatting": "MARKDOWN", "tbl_rows": -1, "tbl_cols": -1, "tbl_width_chars": 200}
    with pl.Config(**style, float_precision=2) as config:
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


def _covered(months: pl.DataFrame, site: Site) -> float:
    """The share of the months that lie inside the world model's 90% interval."""
    dates = (months["month"].to_numpy() - 1).astype("datetime64[M]").astype("datetime64[D]")
    series = Series(dates, {"s": months["sunshine_fraction"].to_numpy()}, site)
    found, measured = predict([series], [with_world([])], "monthly"), months["measured"].to_numpy()
    return float(np.mean((found.lower <= measured) & (measured <= found.upper)))


def errors() -> pl.DataFrame:
    """The bias and RMSE [% of the mean] of the world model and of FAO-56, from sunshine."""
    places, rows = {row["station"]: row for row in _table("stations").to_dicts()}, []
    for name, months in _months():
        months = months.drop_nulls(["measured", "sunshine_fraction"])
        if months.is_empty():
            continue
        row: dict[str, object] = {"station": name}
        place = {key: places[name][key] for key in ("latitude", "altitude")}
        for preset in ("world", "fao56"):
            estimates = solar.estimate(preset, months["month", "sunshine_fraction"], **place)
            shares = 100 * (estimates - months["measured"]).to_numpy() / months["measured"].mean()
            row |= {f"{preset} bias": shares.mean(), f"{preset} RMSE": np.sqrt(np.mean(shares**2))}
        rows.append(row | {"world covers": _covered(months, Site(**place))})
    return pl.DataFrame(rows)
