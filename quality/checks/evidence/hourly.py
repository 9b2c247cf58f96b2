"""Evidence on hours: the BSRN limits, light at night, and the clock."""

import numpy as np
import polars as pl

from ....solar import geometry
from ....solar.site import Site
from ....solar.variables import RADIATION
from ..suites import column
from . import physical

_CLOCK_DAYS = 10  # on either side; a week of afternoon storms can pass for half an hour
CONTEXT = (_CLOCK_DAYS + 2, _CLOCK_DAYS + 2)
"""How many days before and after an hour bear on its evidence."""

_WATTS = 1e6 / 3600  # mean W/m² in 1 MJ/m² an hour
_SAMPLES = (np.arange(6) - 2.5) / 6  # hours from the middle of the hour
_NIGHT = np.sin(np.radians(-4.25))  # the outer samples miss 5 minutes, in which the sun moves 1.25°
_DAWN = 30 / _WATTS
_HIGH_SUN = 2.0  # MJ/m² an hour above the atmosphere


def evidence(rows: pl.DataFrame, site: Site | None) -> pl.DataFrame:
    """One station's hours, in order, with the columns of the hourly suite."""
    radiation = pl.col(RADIATION)
    run = pl.len().over(radiation.rle_id(), (pl.col("time").diff().dt.total_hours() > 1).cum_sum())
    rows = rows.with_columns(altitude=pl.lit(site and site.altitude, pl.Float64)).with_columns(
        pl.when(radiation > 0.2).then(run.cast(pl.Float64)).alias(column("stuck", RADIATION)),
        **physical.air(),
    )
    if site is None or site.longitude is None:
        return rows
    middle = rows["time"].dt.replace_time_zone(None).to_numpy() - np.timedelta64(30, "m")
    dates, hour = geometry.true_solar_time(middle, site.longitude)
    day = geometry.day_of_year(dates)
    angle = np.pi * (hour - 12) / 12
    cosine = geometry.cos_zenith(
        site.latitude, day[:, None], angle[:, None] + _SAMPLES * np.pi / 12
    )
    sun = geometry.normal_irradiance(day) * (np.maximum(cosine, 0) ** 1.2).mean(axis=1)
    night = pl.Series(cosine.max(axis=1) < _NIGHT)
    watts = radiation * _WATTS
    length = geometry.day_length(site.latitude, day)
    top = geometry.extraterrestrial_between(site.latitude, day, hour - 0.5, hour + 0.5)
    around = _days_around(rows.select(RADIATION, day=dates, angle=angle, length=length, top=top))
    return rows.with_columns(
        (watts / pl.Series(1.5 * sun + 100)).alias(column("bsrn_possible", RADIATION)),
        (watts / pl.Series(1.2 * sun + 50)).alias(column("bsrn_rare", RADIATION)),
        pl.when(night).then(watts).alias(column("at_night", RADIATION)),
        pl.when(night).then("sunshine").alias(column("at_night", "sunshine")),
        pl.when(radiation > 0).then(around["offset"]).alias(column("clock", RADIATION)),
        pl.when(~night).then(around["clearest"]).alias(column("dark_days", RADIATION)),
    )


def _days_around(hours: pl.DataFrame) -> pl.DataFrame:
    """For each hour, the `clearest` hour of the days around it and their `offset` from noon [h].

    Hills and afternoon cloud move the centre of the radiation itself by up to an hour. They hardly
    move dawn and dusk, so the weight of an hour levels off once it is light.
    """
    radiation, angle = pl.col(RADIATION).clip(0, 8), pl.col("angle")
    weight = radiation / (radiation + _DAWN)
    centre = pl.arctan2((weight * angle.sin()).sum(), (weight * angle.cos()).sum()) * 12 / np.pi
    length = pl.col("length").first()
    whole = (radiation.count() == 24) | ((radiation > 0).sum() >= length)
    telling = whole & length.is_between(4, 21) & (radiation.sum() > 0.5)
    clearest = (radiation / pl.col("top")).filter(pl.col("top") > _HIGH_SUN).max()
    days = hours.group_by("day").agg(offset=pl.when(telling).then(centre), clearest=clearest)
    period, start = f"{2 * _CLOCK_DAYS + 1}d", f"-{_CLOCK_DAYS + 1}d"
    around = (
        days.sort("day")
        .rolling("day", period=period, offset=start)
        .agg(
            pl.when(pl.count("offset") >= 3).then(pl.median("offset")),
            pl.when(pl.count("clearest") >= 6).then(pl.max("clearest")),
        )
    )
    return hours.join(around, on="day", how="left", maintain_order="left")
