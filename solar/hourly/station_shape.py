"""A station's own hourly shape: Collares-Pereira and Rabl's, shaded and tilted.

The skyline hides the beam while the sun is behind it, and smooth terms describe habits of cloud,
such as morning fog or afternoon storms. Every coefficient is drawn towards zero, so that a thin
record gives nearly the published curve.
"""

from dataclasses import dataclass

import numpy as np

from .. import geometry
from ..geometry import Floats
from . import hourly_shapes
from .solar_day import Hours, Mask

FEWEST_DAYS = 21
FOLDS = 4

_SECTOR = 15  # degrees of azimuth between the points of the skyline
_POINTS = 360 // _SECTOR
_SPREADS = {
    **dict.fromkeys(("x", "x2", "air", "x2_k", "air_k"), 0.2),
    **dict.fromkeys(("x3", "x4", "x_k", "x3_k", "x_k2", "x2_k2", "air_k2"), 0.07),
    **{f"{name}_{wave}": 0.04 for name in ("x", "x2", "x3", "x_k") for wave in ("cos", "sin")},
    **dict.fromkeys(("x_trend", "x_trend_k", "x_trend_k2"), 0.08),
}
"""The smooth terms, each a product of the factors in its name, and its prior standard deviation."""
TERMS = (*_SPREADS, *(f"horizon_{azimuth:03}" for azimuth in range(0, 360, _SECTOR)))

_SMOOTH = len(_SPREADS)
_HORIZON_SPREAD, _HORIZON_ROUGHNESS = 20.0, 8.0  # degrees
_EDGE = 2.0  # degrees over which the sun clears the skyline
# A low, sharp skyline gives the search no slope to follow, so it starts high and blurred.
_FIRST_HORIZON, _EDGES = 15.0, (6.0, 5.0, 4.0, 3.0, _EDGE, _EDGE, _EDGE)
_HOURS_PER_CLOUD = 2.0  # neighbouring hours err alike, and count as fewer


@dataclass(frozen=True)
class DaysToSplit:
    """The totals and trends of the days that are to be split."""

    totals: Floats
    """Radiation [MJ/m²]."""
    trend: Floats
    """The next day's clearness less the previous day's."""

    def only(self, keep: Mask) -> "DaysToSplit":
        """Return these days, with a total only on those that `keep` marks."""
        return DaysToSplit(np.where(keep, self.totals, np.nan), self.trend)


def describe_days(
    hours: Hours, totals: Floats, dates: geometry.Dates, measured: Floats
) -> DaysToSplit:
    """Return days of these `totals`, with a trend from those `measured` on `dates` [MJ/m²].

    A neighbouring day that was not measured is taken to be as clear as the day itself.
    """
    h0 = geometry.extraterrestrial(hours.latitude, geometry.day_of_year(dates))
    usable = np.isfinite(measured) & (h0 > 0.5)
    clearness = (measured[usable] / h0[usable]).clip(0, 1)
    known = dict(zip(dates[usable].tolist(), clearness, strict=True))
    own = hours.clearness(totals)
    before, after = (
        np.array(list(map(known.get, (hours.dates + step).tolist(), own))) for step in (-1, 1)
    )
    return DaysToSplit(totals, after - before)


class _Design:
    """The sunlit hours of the days with a total, and their quantities that a fit leaves fixed."""

    def __init__(self, hours: Hours, days: DaysToSplit) -> None:
        self.lit = (hours.sunlit[1] > 0) & np.isfinite(days.totals)[hours.day]
        self.hours = hours = hours.only(self.lit)
        self.totals = days.totals[hours.day]
        clearness = hours.clearness(days.totals)[hours.day]
        self.elevation, azimuth = _sun_position(hours)
        self.point, self.beyond = (azimuth // _SECTOR).astype(int) % _POINTS, azimuth / _SECTOR % 1
        self.curve = hourly_shapes.SHAPES[hourly_shapes.FITTED].sampled(hours)
        self.beam = 0.85 * np.clip((clearness - 0.15) / 0.5, 0, 1)[:, None]
        self.terms = _smooth_terms(hours, clearness, days.trend[hours.day], self.elevation)

    def evaluate(self, coefficients: Floats, edge: float = _EDGE) -> tuple[Floats, Floats]:
        """Each hour's weight, and the slope of its logarithm with the skyline at each instant."""
        skyline = coefficients[_SMOOTH:]
        height = skyline[self.point] + self.beyond * (np.roll(skyline, -1) - skyline)[self.point]
        hidden = (1 + np.tanh((height - self.elevation) / (2 * edge))) / 2
        shaded = self.curve * self.beam * hidden
        light = (self.curve - shaded).sum(axis=1)
        slope = -shaded * (1 - hidden) / edge / np.maximum(light, 1e-12)[:, None]
        return light * np.exp(self.terms @ coefficients[:_SMOOTH]), slope

    def linearise(self, coefficients: Floats, edge: float) -> tuple[Floats, Floats]:
        """The estimates, and their derivatives with respect to the coefficients."""
        weights, slope = self.evaluate(coefficients, edge)
        share, rows = self.hours.shares(weights), np.arange(len(weights))[:, None] * _POINTS
        by_point = sum(
            np.bincount((rows + point).ravel(), (slope * part).ravel(), rows.size * _POINTS)
            for point, part in (
                (self.point, 1 - self.beyond),
                ((self.point + 1) % _POINTS, self.beyond),
            )
        )
        slopes = np.hstack([self.terms, np.reshape(by_point, (-1, _POINTS))])
        _, starts, day = np.unique(self.hours.day, return_index=True, return_inverse=True)
        slopes -= np.add.reduceat(slopes * share[:, None], starts)[day]
        estimate = share * self.totals
        return estimate, slopes * estimate[:, None]


def _sun_position(hours: Hours) -> tuple[Floats, Floats]:
    """Elevation, and azimuth clockwise from north [°], at the instants of each hour."""
    angle, day = np.pi * (hours.sunlit[0] - 12) / 12, hours.day_of_year[:, None]
    phi = np.radians(hours.latitude)
    south = np.cos(angle) * np.sin(phi) - np.tan(geometry.declination(day)) * np.cos(phi)
    elevation = np.arcsin(geometry.cos_zenith(hours.latitude, day, angle).clip(-1, 1))
    return np.degrees(elevation), np.degrees(np.arctan2(np.sin(angle), south)) + 180


def _smooth_terms(hours: Hours, clearness: Floats, trend: Floats, elevation: Floats) -> Floats:
    x = np.clip((hours.time - 12) / (hours.day_length / 2), -1, 1)
    k = np.minimum(4 * (clearness - 0.5), 1.4)
    season = 2 * np.pi * hours.day_of_year / 365
    factors = {
        "x": x,
        "x2": x**2,
        "x3": x**3 - 0.6 * x,
        "x4": x**4,
        "air": 1 / (3 * np.sin(np.radians(elevation)).mean(axis=1) + 0.45),
        "k": k,
        "k2": k**2 - 0.6,
        "cos": np.cos(season),
        "sin": np.sin(season),
        "trend": 4 * trend,
    }
    return np.column_stack([np.prod([factors[f] for f in t.split("_")], axis=0) for t in _SPREADS])


def _prior() -> Floats:
    """The coefficients' precision before any measurement."""
    spreads = np.array([*_SPREADS.values(), *[_HORIZON_SPREAD] * _POINTS])
    precision = np.diag(spreads**-2.0)
    steps = (np.eye(_POINTS) - np.roll(np.eye(_POINTS), 1, axis=1)) / _HORIZON_ROUGHNESS
    precision[_SMOOTH:, _SMOOTH:] += steps.T @ steps
    return precision


def fit(hours: Hours, days: DaysToSplit, measured: Floats) -> tuple[Floats, Floats]:
    """Fit `TERMS` to measured hours [MJ/m²], and return the coefficients and standard errors."""
    design = _Design(hours, days.only(usable(hours, days.totals)))
    measured = measured[design.lit]
    known, prior = np.isfinite(measured), _prior()
    coefficients = np.concatenate([np.zeros(_SMOOTH), np.full(_POINTS, _FIRST_HORIZON)])
    for edge in _EDGES:
        estimate, slopes = design.linearise(coefficients, edge)
        residual, slopes = (measured - estimate)[known], slopes[known]
        variance = _HOURS_PER_CLOUD * np.mean(residual**2) + (0.02 * np.mean(estimate)) ** 2
        covariance = np.linalg.inv(slopes.T @ slopes / variance + prior)
        step = covariance @ (slopes.T @ residual / variance - prior @ coefficients)
        coefficients = coefficients + step / max(1, np.abs(step[_SMOOTH:]).max() / 15)
    return coefficients, np.sqrt(np.diag(covariance))


def usable(hours: Hours, totals: Floats) -> Mask:
    """Which days can train a shape: those that are complete, not dark, and at least 2 h long."""
    length = geometry.day_length(hours.latitude, geometry.day_of_year(hours.dates))
    return (totals > 0) & (length >= 2)


def weights(hours: Hours, days: DaysToSplit, coefficients: Floats) -> Floats:
    """Each hour's weight under a fitted shape, for `hourly_shapes.split`."""
    design, result = _Design(hours, days), np.zeros(len(hours.day))
    result[design.lit] = design.evaluate(coefficients)[0]
    return result


def held_out(hours: Hours, days: DaysToSplit, measured: Floats) -> Floats:
    """Each usable day's hours, split by a shape that was fitted without that day's week."""
    good = usable(hours, days.totals)
    fold = (np.cumsum(good) - 1) // min(7, good.sum() // FOLDS) % FOLDS
    found = np.zeros(len(measured))
    for left_out in range(FOLDS):
        coefficients, _ = fit(hours, days.only(fold != left_out), measured)
        found += weights(hours, days.only(fold == left_out), coefficients)
    return hourly_shapes.split(hours, found, days.only(good).totals)
