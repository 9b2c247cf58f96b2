"""Checks on hours: the BSRN limits, light at night, the clock, and shade.

A wrong sign of the longitude shows as a clock that is off by twice the longitude.
"""

import numpy as np
import polars as pl

from ....solar import geometry
from ....solar.site import Site
from ....solar.variables import PHYSICS, RADIATION
from . import OWN, Check

_CLOCK_DAYS = 10  # on either side; a week of afternoon storms can pass for half an hour
CONTEXT = (_CLOCK_DAYS + 2, _CLOCK_DAYS + 2)
"""How many days before and after an hour bear on its evidence."""

_WATTS = 1e6 / 3600  # mean W/m² in 1 MJ/m² an hour
_SAMPLES = (np.arange(6) - 2.5) / 6  # hours from the middle of the hour
_NIGHT = np.sin(np.radians(-4.25))  # the outer samples miss 5 minutes, in which the sun moves 1.25°
_DAWN = 30 / _WATTS
_FIRST_LIGHT, _DARK_OFFSET = 3 / _WATTS, 10 / _WATTS
_LATE_LIGHT = 0.4  # h; a clock that is an hour off gives 0.5 or more, and a sound one about 0.1
_HIGH_SUN = 2.0  # MJ/m² an hour above the atmosphere

_AROUND = ("offset", "overrun", "clearest")
_RADIATION, _AT_NIGHT = pl.col(RADIATION), pl.col("highest_sun") < _NIGHT
# Shade moves the middle of the day as a clock does, but puts no light into the night.
_SHADED = ((pl.col("offset").abs() < 2.5) & (pl.col("overrun") < _LATE_LIGHT)).fill_null(False)
_RUN = pl.len().over(_RADIATION.rle_id(), (pl.col("time").diff().dt.total_hours() > 1).cum_sum())

CHECKS = [
    Check(
        "bsrn_possible", RADIATION, None, 1, "rejected",
        "radiation over the hour's mean of 1.5 S μ^1.2 + 100 W/m²", "BSRN physically possible",
        evidence=_RADIATION * _WATTS / (1.5 * pl.col("sun") + 100),
    ),
    Check(
        "bsrn_rare", RADIATION, None, 1, "suspect",
        "radiation over the hour's mean of 1.2 S μ^1.2 + 50 W/m²", "BSRN extremely rare",
        evidence=_RADIATION * _WATTS / (1.2 * pl.col("sun") + 50),
    ),
    Check(
        "at_night", RADIATION, None, 10, "suspect",
        "irradiance while the sun stays 3° or more below the horizon [W/m²]", OWN,
        evidence=pl.when(_AT_NIGHT).then(_RADIATION * _WATTS),
    ),
    Check(
        "clock", RADIATION, -0.55, 0.55, "suspect",
        "the middle of the measured day less solar noon, as a median of 21 days [h]", OWN,
        evidence=pl.when(_RADIATION > 0, ~_SHADED).then("offset"),
    ),
    Check(
        "shadow", RADIATION, -0.55, 0.55, "suspect",
        "the same, where the light ends at sunset or begins at sunrise as it should [h]", OWN,
        evidence=pl.when(_RADIATION > 0, _SHADED).then("offset"),
    ),
    Check(
        "clock_far_off", RADIATION, -2.5, 2.5, "rejected",
        "that offset; so much daylight then falls at night that the rest makes no daily total", OWN,
        evidence=pl.when(_RADIATION.is_not_null()).then("offset"),
    ),
    Check(
        "stuck", RADIATION, None, 4, "suspect",
        "hours in a row with one value above 0.2 MJ/m²", OWN,
        evidence=pl.when(_RADIATION > 0.2).then(_RUN.cast(pl.Float64)),
    ),
    Check(
        "dark_days", RADIATION, 0.2, None, "suspect",
        "radiation over extraterrestrial in the clearest high-sun hour of 21 days", OWN,
        evidence=pl.when(~_AT_NIGHT).then("clearest"),
    ),
    Check(
        "at_night", "sunshine", None, 0.1, "suspect",
        "sunshine while the sun stays 3° or more below the horizon [h]", PHYSICS,
        evidence=pl.when(_AT_NIGHT).then("sunshine"),
    ),
]  # fmt: skip


def with_place(rows: pl.DataFrame, site: Site | None) -> pl.DataFrame:
    """Add the columns that the formulas use to one station's sorted hours."""
    rows = rows.with_columns(altitude=pl.lit(site and site.altitude, pl.Float64))
    if site is None or site.longitude is None:
        unknown = pl.lit(None, pl.Float64)
        return rows.with_columns(**dict.fromkeys(("sun", "highest_sun", *_AROUND), unknown))
    middle = rows["time"].dt.replace_time_zone(None).to_numpy() - np.timedelta64(30, "m")
    dates, hour = geometry.true_solar_time(middle, site.longitude)
    day = geometry.day_of_year(dates)
    angle = np.pi * (hour - 12) / 12
    cosine = geometry.cos_zenith(
        site.latitude, day[:, None], angle[:, None] + _SAMPLES * np.pi / 12
    )
    sun = geometry.normal_irradiance(day) * (np.maximum(cosine, 0) ** 1.2).mean(axis=1)
    length = geometry.day_length(site.latitude, day)
    top = geometry.extraterrestrial_between(site.latitude, day, hour - 0.5, hour + 0.5)
    around = _days_around(rows.select(RADIATION, day=dates, angle=angle, length=length, top=top))
    return rows.with_columns(*around[_AROUND], sun=sun, highest_sun=cosine.max(axis=1))


def _days_around(hours: pl.DataFrame) -> pl.DataFrame:
    """Add the `clearest` hour of the days around each hour, and their `offset` from noon [h].

    Hills and afternoon cloud move the centre of the radiation itself by up to an hour. They hardly
    move dawn and dusk, so the weight of an hour levels off once it is light. `overrun` is how
    long any light lasts past sunset [h] or, if the offset is negative, begins before sunrise.
    """
    radiation, angle = pl.col(RADIATION).clip(0, 8), pl.col("angle")
    weight = radiation / (radiation + _DAWN)
    centre = pl.arctan2((weight * angle.sin()).sum(), (weight * angle.cos()).sum()) * 12 / np.pi
    length = pl.col("length").first()
    whole = (radiation.count() == 24) | ((radiation > 0).sum() >= length)
    telling = whole & length.is_between(4, 21) & (radiation.sum() > 0.5)
    clearest = (radiation / pl.col("top")).filter(pl.col("top") > _HIGH_SUN).max()
    after_noon = angle * 12 / np.pi
    dark = radiation.filter(after_noon.abs() > pl.col("length") / 2 + 0.5).quantile(0.75)
    light = (radiation - dark.fill_null(0).clip(0, _DARK_OFFSET)).clip(0)
    overruns = {
        name: pl.when(telling).then(
            (light / (light + _FIRST_LIGHT) * (0.5 + side * after_noon).clip(0, 1)).sum()
            - length / 2
        )
        for name, side in (("dusk", 1), ("dawn", -1))
    }
    days = hours.group_by("day").agg(
        offset=pl.when(telling).then(centre), clearest=clearest, **overruns
    )
    period, start = f"{2 * _CLOCK_DAYS + 1}d", f"-{_CLOCK_DAYS + 1}d"
    around = (
        days.sort("day")
        .rolling("day", period=period, offset=start)
        .agg(
            pl.when(pl.count("offset") >= 3).then(pl.median("offset")),
            pl.when(pl.count("clearest") >= 6).then(pl.max("clearest")),
            pl.median("dusk", "dawn"),
        )
        .with_columns(overrun=pl.when(pl.col("offset") > 0).then("dusk").otherwise("dawn"))
    )
    return hours.join(around, on="day", how="left", maintain_order="left")
