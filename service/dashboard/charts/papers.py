"""The figures that the papers draw: clearness against sunshine, the year, and the day."""

import math
from datetime import date, timedelta

import numpy as np
import polars as pl

from ....solar import geometry
from ....solar.daily.presets import PRESETS
from ...queries import hourly, predictions
from ..palette import BLUE, GREEN, GREY, INK, ORANGE, RED, SEASONS
from ..station import StationFigures
from .base import MONTHS, Chart, Spec, axis, dots, drawn, line, tint

_MOST_DAYS = 3653
_CURVES = {
    "angstrom_prescott": ("Linear", BLUE, "solid"),
    "sunshine_quadratic": ("Quadratic", GREEN, "dash"),
    "sunshine_cubic": ("Cubic", RED, "solid"),
}
_PROFILES = {
    6: (ORANGE, "circle", "solid"),
    3: (GREEN, "square", "dash"),
    12: (BLUE, "diamond", "dot"),
}
_PROFILE_DAYS = 3 * 365


def clearness(station: StationFigures) -> Chart | None:
    table = station.table
    if table is None:
        return None
    lit = table["h0"] > 1  # in polar twilight the quotient means nothing
    rows = pl.DataFrame(
        {
            "date": table.dates[lit],
            "sunshine_fraction": table["s"][lit],
            "clearness": table["global_radiation"][lit] / table["h0"][lit],
        }
    )
    rows = rows.drop_nans().filter(pl.col("date") >= (station.fitted_since or date.min))
    rows = rows.tail(_MOST_DAYS)
    if rows.is_empty():
        return None
    daily = station.resolution == "daily"
    if not daily:
        rows = rows.select(pl.col("date").dt.month().alias("month"), pl.all())
        rows = rows.with_columns(date=pl.when(pl.col("date").dt.year() > 1).then("date"))
    x, y = rows["sunshine_fraction"], rows["clearness"]
    points = dots(x, y, "Days", tint(INK, 0.2), 3) if daily else dots(x, y, "Months", INK, 7)
    low, high = (0, 1) if daily else (min(x), max(x))  # a dozen means support no wider curve
    grid = np.linspace(low, high, 51)
    curves = [
        _curve(grid, coefficients, *style)
        for model, style in _CURVES.items()
        if (coefficients := station.newest_coefficients(model))
    ]
    if (seasonal := station.seasonal_model) in _CURVES:
        curves += [
            _curve(grid, coefficients, f"{_CURVES[seasonal][0]}, {season}", colour, "dashdot")
            for season, colour in SEASONS.items()
            if (coefficients := station.newest_coefficients(seasonal, season))
        ]
    default = PRESETS["fao56"].equations[0].coefficients.tolist()
    traces = [points | {"showlegend": False}, *curves, _curve(grid, default, "FAO-56", GREY, "dot")]
    layout = {
        "xaxis": axis("sunshine / day length, s", hoverformat=".2f"),
        "yaxis": axis("clearness, H/H₀", hoverformat=".3f"),
        "hovermode": "closest",
    }
    what = f"The last {rows.height:,} days" if daily else "Monthly means"
    caption = f"{what} that passed the checks, with the newest fits and FAO-56's default."
    zooms = {"xaxis": "sunshine_fraction", "yaxis": "clearness"}
    return Chart("Clearness against sunshine", caption, rows, traces, layout, 340, zooms=zooms)


def _curve(s: np.ndarray, coefficients: list[float], name: str, colour: str, dash: str) -> Spec:
    ratio = np.polynomial.polynomial.polyval(s, coefficients)
    return line(pl.Series(s), pl.Series(ratio), name, colour, dash=dash)


def monthly_means(station: StationFigures) -> Chart | None:
    rows = station.estimates
    if rows.is_empty():
        return None
    if "month" not in rows.columns:
        rows = rows.with_columns(month=pl.col("date").dt.month())
    if since := station.fitted_since:
        rows = rows.filter(pl.col("date") >= since)
    paired = rows.drop_nulls(["measured", "estimate"])
    rows = (
        (paired if paired.height else rows)
        .group_by("month")
        .agg(pl.col("measured", "estimate").mean(), rows=pl.len())
    )
    h0 = geometry.extraterrestrial(station.summary["latitude"], geometry.MEAN_DAYS)
    year = pl.DataFrame({"month": range(1, 13), "extraterrestrial": h0})
    rows = year.join(rows.cast({"month": pl.Int64}), on="month", how="left").sort("month")
    months = pl.Series(MONTHS)
    traces = drawn(
        line(months, rows["extraterrestrial"], "H₀", GREY, 1.2, "dot"),
        line(months, rows["estimate"], "Estimated", BLUE),
        dots(months, rows["measured"], "Measured", INK, 7),
    )
    layout = {
        "xaxis": {"tickvals": MONTHS, "ticktext": [month[0] for month in MONTHS]},
        "yaxis": axis("MJ/m² per day", rangemode="tozero", hoverformat=".2f"),
    }
    caption = "H₀ is extraterrestrial radiation."
    if since:
        caption = f"Since {since:%B %Y}, where the champion's fit begins. {caption}"
    if station.doubtful_days and paired.height:
        caption += " Suspect and drifting days count as they were measured."
    return Chart("Monthly means", caption, rows, traces, layout, 340)


def hourly_profiles(station: StationFigures) -> Chart | None:
    hours = _hours(station)
    if hours.is_empty():
        return None
    middles = (hours["time"].dt.replace_time_zone(None) - timedelta(minutes=30)).to_numpy()
    solar_time = geometry.true_solar_time(middles, station.summary["longitude"])[1]
    rows = (
        hours.with_columns(solar_time=solar_time)
        .group_by(month=pl.col("date").dt.month(), hour=pl.col("time").dt.hour())
        .agg(pl.col("solar_time").median(), pl.col("measured", "estimate").mean(), hours=pl.len())
        .sort("month", "solar_time")
    )
    known = rows["month"].unique().sort().to_list()
    spread = known[:: math.ceil(len(known) / len(_PROFILES))]
    months = list(_PROFILES) if set(_PROFILES) <= set(known) else spread
    traces = []
    for month, (colour, symbol, dash) in zip(months, _PROFILES.values(), strict=False):
        own, name = rows.filter(month=month), MONTHS[month - 1]
        curve = line(own["solar_time"], own["estimate"], name, colour, dash=dash)
        points = dots(own["solar_time"], own["measured"], name, colour, 5.5, symbol)
        traces += drawn(
            curve | {"legendgroup": name}, points | {"legendgroup": name, "showlegend": False}
        )
    layout = {
        "xaxis": axis("true solar time, h", range=[0, 24], dtick=6, hoverformat=".1f"),
        "yaxis": axis("MJ/m² per hour", rangemode="tozero", hoverformat=".2f"),
        "hovermode": "closest",
    }
    caption = f"Mean days. Lines are estimates ({hours['model'].drop_nulls()[-1]})"
    caption += ", points are measured." if hours["measured"].count() else "; no hour was measured."
    rows = rows.filter(pl.col("month").is_in(months))
    return Chart("Hourly profiles", caption, rows, traces, layout, 340)


def _hours(station: StationFigures) -> pl.DataFrame:
    """Return the last years of hourly estimates, beside the measured hours if there are any."""
    position = station.summary["latitude"], station.summary["longitude"]
    if station.days.is_empty() or None in position:
        return pl.DataFrame()
    measured = station.read(
        "select max(time) filter (global_radiation is not null)::date from hourly_observations"
    ).item()
    last = measured or station.summary["last_date"]
    first = last - timedelta(_PROFILE_DAYS if measured else 365)
    days = predictions.daily(station.context, [station.id], first, last, predictions.FitChoice())
    hours = hourly.split_days(station.context, days).drop_nulls("estimate")
    return hours.drop_nulls("measured") if hours["measured"].count() else hours
