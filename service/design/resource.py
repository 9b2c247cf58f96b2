"""The mean radiation of each month and of the year, the best tilt, and the odds of a poor year."""

import calendar
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import special

from ...solar.errors import HeliofitError
from ...solar.geometry import Floats
from ...solar.hourly.plane import Plane
from ...solar.hourly.sun_path import ratio
from ...solar.variables import DIFFUSE, DIRECT, LONG_TERM_YEAR, RADIATION, TILTED
from ..queries import components
from .place import StudiedPlace

FEWEST_YEARS = 3
"""Fewer years say too little of their spread for a P90."""
UNCERTAINTIES = ("between_years", "short_record", "fills", "interpolation", "calibration")
AMOUNTS = (RADIATION, DIFFUSE, DIRECT, TILTED, "p50", "p90")
TILTS = np.arange(91)
_TRIED = TILTS[::15]  # the radiation is so smooth in the tilt that a polynomial gives the others
_NORMAL_P90 = float(special.ndtri(0.9))


@dataclass(frozen=True)
class Resource:
    """A place's solar resource. Amounts are in MJ/m²."""

    place: StudiedPlace
    rows: pl.DataFrame
    """A row for each month, and one with no month for the year."""
    years: pl.DataFrame
    """`year, total, filled` for each whole year."""
    by_tilt: Floats
    """The year's radiation at each of the `TILTS`."""
    measured_diffuse: float
    """The share of the diffuse radiation that was measured."""


def assess(place: StudiedPlace, plane: Plane, calibration: float) -> Resource:
    """Work the resource out. A plane with no tilt takes the best. `calibration` is in %."""
    months = place.months.with_columns(pl.col(pl.Decimal).cast(pl.Float64)).sort("year", "month")
    if lacking := sorted(set(range(1, 13)).difference(months["month"])):
        raise HeliofitError(
            f"{place.title} has no total of radiation for {calendar.month_name[lacking[0]]} in "
            "those years, and the resource needs every month. `heliofit run` fills gaps, and "
            "`heliofit totals --period month` shows what there is."
        )
    years = months.group_by("year", maintain_order=True).agg(
        pl.sum("total"), filled=pl.sum("filled_total") / pl.sum("total"), whole=pl.len() == 12
    )
    years = years.filter("whole", pl.col("year") != LONG_TERM_YEAR).drop("whole")
    rows = _odds(place, months, years, calibration)
    means = _MeanTotals(place, months, rows[RADIATION].to_numpy()[:12])
    tried = [means.on(replace(plane, tilt=float(tilt))) for tilt in _TRIED]
    curves = np.polynomial.polynomial.polyval(
        TILTS / 90, np.polynomial.polynomial.polyfit(_TRIED / 90, tried, 5)
    )
    best = np.where(curves.max(axis=1) > 0, TILTS[curves.argmax(axis=1)], np.nan)
    tilt = float(best[-1] if plane.tilt is None else plane.tilt)
    parts = {
        name: components.table(place.record, name, plane, daily=True) for name in (DIFFUSE, DIRECT)
    }
    sky = parts[DIFFUSE].select(pl.col("value").filter(source="measured").sum() / pl.sum("value"))
    rows = rows.select(
        pl.lit(place.record.station).alias("station"),
        "month",
        RADIATION,
        *(pl.Series(name, means.of_days(days)) for name, days in parts.items()),
        pl.Series(TILTED, means.on(replace(plane, tilt=tilt))),
        "p50",
        "p90",
        pl.col("^.*_percent$").round(2),
        "years",
        first_year=pl.lit(months["year"].min()).replace(LONG_TERM_YEAR, None).cast(pl.Int32),
        last_year=pl.lit(months["year"].max()).replace(LONG_TERM_YEAR, None).cast(pl.Int32),
        tilt=tilt,
        azimuth=float(plane.facing(place.site.latitude)),
        albedo=float(plane.albedo),
        best_tilt=pl.Series(best).fill_nan(None),
    )
    return Resource(place, rows, years, curves[-1], sky.item())


@dataclass(frozen=True)
class _MeanTotals:
    """Gives a component's mean totals: its share of global radiation, times that mean total."""

    place: StudiedPlace
    months: pl.DataFrame
    totals: Floats

    def of_days(self, days: pl.DataFrame) -> Floats:
        """Return the twelve mean totals of a frame's `value`, and the year's."""
        day = pl.col("date").dt
        rows = days.select("date", "value").join(
            self.place.record.days.select("date", RADIATION), "date"
        )
        rows = rows.drop_nulls().with_columns(year=day.year(), month=day.month().cast(pl.Int32))
        rows = rows.join(self.months, ["year", "month"], "semi").sort("date")
        part, whole = (np.bincount(rows["month"] - 1, rows[n], 12) for n in ("value", RADIATION))
        means = self.totals * ratio(part.astype(float), whole.astype(float))
        return np.append(means, means.sum())

    def on(self, plane: Plane) -> Floats:
        """Return the same for the radiation on a plane."""
        parts = self.place.record.components
        hourly, _ = plane.receives(parts.sun, parts.hours.total, parts.hours.beam)
        days = {"date": parts.sun.hours.dates, "value": parts.by_day(hourly)}
        return self.of_days(pl.DataFrame(days, nan_to_null=True))


def _odds(
    place: StudiedPlace, months: pl.DataFrame, years: pl.DataFrame, calibration: float
) -> pl.DataFrame:
    """Return the mean global radiation, its P90 in a single year, and the errors behind that.

    The errors are independent standard deviations, in percent of the mean.
    """
    mean, count = pl.col(RADIATION), pl.col("years")
    # The year 1 is no leap year, but a quarter of those behind a long-term mean were.
    stretch = pl.when(year=LONG_TERM_YEAR, month=2).then(28.25 / 28).otherwise(1)
    each = months.group_by("month").agg(
        (pl.col("total") * stretch).mean().alias(RADIATION),
        spread=pl.std("total"),
        years=(pl.col("year") != LONG_TERM_YEAR).sum().cast(pl.Int32),
        apart=(pl.col("random_error") ** 2).mean() + pl.mean("seasonal_error") ** 2,
        lasting=pl.mean("lasting_error"),
        filled=pl.mean("filled_total"),
        doubtful=pl.mean("doubtful_days"),
        days=pl.mean("days"),
    ).sort("month")  # fmt: skip
    annual = each.drop("month").sum().with_columns(
        spread=pl.lit(years["total"].std(), pl.Float64), years=pl.lit(years.height, pl.Int32)
    )  # fmt: skip
    rows = pl.concat([each, annual], how="diagonal")
    # A mean and a spread from few years are uncertain themselves, which Student's t allows for.
    n = rows["years"].clip(2).to_numpy()
    widening = (special.stdtrit(n - 1, 0.9) / _NORMAL_P90) ** 2 * (1 + 1 / n) - 1
    between = pl.when(count >= FEWEST_YEARS).then((100 * pl.col("spread") / mean).fill_nan(0))
    errors = {
        "between_years": between,
        "short_record": between * pl.Series(np.sqrt(widening)),
        "fills": (100 * (pl.col("apart") + pl.col("lasting") ** 2).sqrt() / mean).fill_nan(0),
        "interpolation": pl.lit(
            0.0 if place.interpolation is None else pl.Series(100 * place.interpolation)
        ),
        "calibration": pl.lit(float(calibration)),
    }
    whole = pl.sum_horizontal((error**2 for error in errors.values()), ignore_nulls=False).sqrt()
    errors |= {
        "uncertainty": whole,
        "filled": (100 * pl.col("filled") / mean).fill_nan(0),
        "doubtful": 100 * pl.col("doubtful") / pl.col("days"),
    }
    return rows.with_columns(
        p50=mean,
        p90=mean * (1 - _NORMAL_P90 * whole / 100).clip(0),
        **{f"{name}_percent": error for name, error in errors.items()},
    )
