"""Screens readings that last less than an hour, since the checks see only the hours they make.

The limits are wide. They need no right clock, so a wrong time zone still shows in the checks.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from ...solar import geometry
from ...solar.site import Site
from ...solar.variables import MEASURES, RADIATION
from ..detect.layout import Column
from ..options import HOUR

NIGHT_OFFSET = -0.1
"""A pyranometer's thermal offset stays well within this [MJ/m² in an hour]."""
_SUN_IS_UP = 0.1  # the cosine of the zenith angle, about 6° above the horizon
_DAYLIGHT = 0.18  # MJ/m² in an hour, or 50 W/m²
_ROUNDING = 0.1  # h; some loggers give sunshine no finer


def screened(
    rows: pl.DataFrame, columns: Sequence[Column], sites: Mapping[str, Site]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return timed rows without their impossible readings, and a row with a `reason` for each."""
    short = pl.col("seconds") < HOUR
    found = [rows.clear().select("line", "station", reason=pl.lit(""))]
    for column in columns if rows.select(short.any()).item() else ():
        value, unit = pl.col(column.role), column.unit
        assert unit
        bad = rows.select((short & _impossible(column.role, rows, sites)).fill_null(False))
        if (at := bad.to_series()).any():
            written = (value - unit.offset) / unit.factor / (pl.col("seconds") * 1.0) ** unit.rate
            reason = pl.concat_str(
                pl.lit(f"{column.header} "),
                written.round(3).cast(pl.String).str.strip_suffix(".0"),
                pl.lit(" is no possible reading"),
            )
            found.append(rows.filter(at).select("line", "station", reason=reason))
            rows = rows.with_columns(rows[column.role].set(at, None))
    return rows, pl.concat(found)


def _impossible(role: str, rows: pl.DataFrame, sites: Mapping[str, Site]) -> pl.Expr:
    value, hours = pl.col(role), pl.col("seconds") / HOUR
    low, high, _ = MEASURES[role].hourly_limits or MEASURES[role].limits
    if MEASURES[role].family == "irradiation":
        outside = ~(value / hours).is_between(NIGHT_OFFSET, high)
        return outside | ((value < 0) & _in_daylight(rows, sites)) if role == RADIATION else outside
    if role == "sunshine":
        return ~value.is_between(0, pl.max_horizontal(hours * 1.25, _ROUNDING))
    if role == "precipitation":  # the greatest falls grow about as the root of their duration
        return ~value.is_between(0, high * hours.sqrt())
    return ~value.is_between(low, high)


def _in_daylight(rows: pl.DataFrame, sites: Mapping[str, Site]) -> pl.Expr:
    """Return whether the sun is well up or, with no position, the hour's usual reading says so."""
    placed = {name: site for name, site in sites.items() if site.longitude is not None}
    latitude, longitude = (
        rows["station"]
        .replace_strict(
            {name: getattr(site, part) for name, site in placed.items()},
            default=None,
            return_dtype=pl.Float64,
        )
        .to_numpy()
        for part in ("latitude", "longitude")
    )
    middle = pl.col("period") - pl.duration(seconds=pl.col("seconds") // 2)
    utc = rows.select(middle.dt.replace_time_zone(None)).to_series().to_numpy()
    day, hour = geometry.true_solar_time(utc, np.nan_to_num(longitude))
    height = geometry.cos_zenith(latitude, geometry.day_of_year(day), np.radians(15 * (hour - 12)))
    usual = (pl.col(RADIATION) * HOUR / pl.col("seconds")).median()
    bright = usual.over("station", middle.dt.truncate("1h")) > _DAYLIGHT
    return (pl.lit(pl.Series(height).fill_nan(None)) > _SUN_IS_UP).fill_null(bright)
