"""Hours from days: the six shapes that Muzathik et al. (2010) compare, and how a day is split.

A shape gives r, an hour's share of its day. `Shape.published` is the formula at mid-hour, which
neither sums to 1 nor stays above 0. `split` turns any shape into hours that sum to their day.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import geometry
from ..errors import NotFoundError, did_you_mean
from ..geometry import Floats
from .solar_day import Hours

STANDARD = "collares_pereira_rabl"
"""The shape in use where a station has no better one of its own."""
FITTED = "station_shape"

_TWILIGHT = 2.0  # hours either side of noon that share what is measured in polar night


@dataclass(frozen=True)
class Sun:
    """The sun's angles, on which the hourly curves depend. The arrays broadcast together."""

    time: Floats
    """True solar time [h]."""
    cos_sunset: Floats
    """−tan φ tan δ, which is below −1 under the midnight sun."""
    noon_share: Floats
    """The measured r(12)."""

    @property
    def sunset(self) -> Floats:
        return np.asarray(np.arccos(np.clip(self.cos_sunset, -1, 1)))

    @property
    def day_length(self) -> Floats:
        return 24 / np.pi * self.sunset

    @property
    def cos_hour(self) -> Floats:
        return np.asarray(np.cos(np.pi * (self.time - 12) / 12))


def _gaussian(time: Floats, sigma: Floats) -> Floats:
    return np.asarray(np.exp(-((time - 12) ** 2) / (2 * sigma**2)) / (sigma * np.sqrt(2 * np.pi)))


def jain(sun: Sun) -> Floats:
    """A Gaussian through the measured noon hour."""
    return _gaussian(sun.time, 1 / (sun.noon_share * np.sqrt(2 * np.pi)))


def baig(sun: Sun) -> Floats:
    """The mean of Jain's Gaussian and a cosine, which lowers the ends of the day."""
    return (jain(sun) + sun.noon_share * np.cos(np.pi * (sun.time - 12) / (sun.day_length - 1))) / 2


def liu_jordan(sun: Sun) -> Floats:
    """The shape of extraterrestrial radiation, which Kaplanis's cosine comes to."""
    area = np.sin(sun.sunset) - sun.sunset * sun.cos_sunset
    return np.asarray(np.pi / 24 * (sun.cos_hour - sun.cos_sunset) / area)


def collares_pereira_rabl(sun: Sun) -> Floats:
    """Liu and Jordan's shape, sharpened for the longer path through the air at low sun."""
    shift = np.sin(sun.sunset - np.pi / 3)
    factor = 0.409 + 0.5016 * shift + (0.6609 - 0.4767 * shift) * sun.cos_hour
    return np.asarray(factor * liu_jordan(sun))


@dataclass(frozen=True)
class HourlyShape:
    """One way to share a day among its hours."""

    name: str
    formula: str
    aliases: tuple[str, ...]
    source: str
    curve: Callable[[Sun], Floats]
    """The formula. The fitted shape has here the curve from which its fit starts."""
    needs_noon: bool = False

    def at(self, latitude: float, day: ArrayLike, time: Floats, noon_share: Floats) -> Floats:
        """Return r, the share of a day's radiation that falls in an hour, or NaN if it has none.

        latitude: [° north]
        day: day of the year, from 1
        time: the true solar time at the middle of the hour [h]
        noon_share: r at solar noon, which some shapes need
        """
        cos_sunset = -np.tan(np.radians(latitude)) * np.tan(geometry.declination(day))
        with np.errstate(all="ignore"):
            share = self.curve(Sun(time, cos_sunset, noon_share))
        return np.where(np.isfinite(share), share, np.nan)

    def published(self, hours: Hours, noon_share: Floats) -> Floats:
        """Return each hour's share of its day, r, as the shape's paper computes it."""
        return self.at(hours.latitude, hours.day_of_year, hours.time, noon_share[hours.day])

    def sampled(self, hours: Hours, noon_share: Floats | None = None) -> Floats:
        """The curve, clipped at 0, at the instants that sample each hour's sunlit part."""
        times, length = hours.sunlit
        noon = np.array(np.nan) if noon_share is None else noon_share[hours.day, None]
        curve = self.at(hours.latitude, hours.day_of_year[:, None], times, noon)
        return np.where(curve > 0, curve, 0) * length[:, None]


def _published(
    names: str, formula: str, author: str, curve: Callable[[Sun], Floats]
) -> HourlyShape:
    name, *aliases = names.split()
    source = f"{author}, in Muzathik et al. 2010"
    return HourlyShape(name, f"r = {formula}", tuple(aliases), source, curve, "r(12)" in formula)


def _kaplanis(number: int, width: float) -> HourlyShape:
    names = f"kaplanis_sigma_{number} new_approach_{number}"
    formula = f"{_GAUSSIAN}, σ = {width} N"
    return _published(names, formula, "Kaplanis", lambda s: _gaussian(s.time, width * s.day_length))


_GAUSSIAN, _SIGMA = "exp(−(t − 12)²/2σ²) / (σ√2π)", "σ = 1/(r(12) √2π)"
_BAIG = "[exp(−(t − 12)²/2σ²) + cos(π(t − 12)/(N − 1))] / (2σ√2π)"
_COSINE = "(π/24)(cos w − cos ws) / (sin ws − ws cos ws)"
_FITTED = "r ∝ collares_pereira_rabl × horizon shading × exp(Σ coefficient × term)"
_SHAPES = (
    _published("jain", f"{_GAUSSIAN}, {_SIGMA}", "Jain", jain),
    _published("baig", f"{_BAIG}, {_SIGMA}", "Baig et al.", baig),
    _kaplanis(1, 0.25),
    _kaplanis(2, 0.246),
    _published("kaplanis_cosine kaplanis liu_jordan", _COSINE, "Kaplanis", liu_jordan),
    _published(
        f"{STANDARD} cpr",
        f"(x + y cos w){_COSINE}",
        "Collares-Pereira and Rabl",
        collares_pereira_rabl,
    ),
    HourlyShape(FITTED, _FITTED, ("fitted",), "heliofit", collares_pereira_rabl),
)
SHAPES = {shape.name: shape for shape in _SHAPES}


def find(name: str) -> HourlyShape:
    """The shape with this name or alias."""
    known = {alias: shape for shape in SHAPES.values() for alias in (shape.name, *shape.aliases)}
    if (shape := known.get(name.strip().lower().replace("-", "_"))) is None:
        raise NotFoundError(
            f"There is no hourly model {name!r}.{did_you_mean(name, known)} "
            f"The hourly models are {', '.join(SHAPES)}."
        )
    return shape


def noon_shares(hours: Hours, measured: Floats, totals: Floats) -> Floats:
    """Return each day's share of its total in the hour around solar noon, or NaN.

    measured: each hour's radiation [MJ/m²]
    totals: each day's radiation [MJ/m²]
    """
    weight = np.maximum(1 - np.abs(hours.time - 12), 0)
    weight = hours.shares(np.where(weight > 0.02, weight, 0))
    noon = hours.sum(np.where(weight > 0, weight * measured, 0))
    return np.where(noon > 0, noon, np.nan) / np.where(totals > 0, totals, np.nan)


def split(hours: Hours, weights: Floats, totals: Floats) -> Floats:
    """Share each day's total [MJ/m²] among its hours in proportion to `weights`.

    No hour exceeds its H0 unless the day does. What is measured in polar night is twilight, and
    goes to the hours around noon.
    """
    ceiling = hours.extraterrestrial * (hours.sunlit[1] > 0)
    twilight = np.maximum(_TWILIGHT - np.abs(hours.time - 12), 0)
    for fallback in (ceiling, twilight):
        weights = np.where(hours.sum(weights)[hours.day] > 0, weights, fallback)
    totals = np.maximum(totals, 0)
    estimate = hours.shares(weights) * totals[hours.day]
    possible = (totals <= hours.sum(ceiling))[hours.day]
    excess = np.where(possible, np.maximum(estimate - ceiling, 0), 0)
    room = np.maximum(ceiling - estimate, 0)
    return np.asarray(estimate - excess + hours.shares(room) * hours.sum(excess)[hours.day])


@dataclass(frozen=True)
class Band:
    """The 5th and 95th percentiles of measured − estimate, in units of `error_scale`."""

    low: float
    high: float


TYPICAL_BAND = Band(-1.1, 1.0)
"""The band of a station with no hourly record. docs/hourly.md says where it comes from."""


def error_scale(hours: Hours, totals: Floats) -> Floats:
    """Each hour's typical error [MJ/m²], which is largest at high sun and in broken cloud."""
    h0 = hours.extraterrestrial
    level = np.interp(
        hours.clearness(totals), (0, 0.2, 0.45, 0.65, 0.8), (0.01, 0.15, 0.23, 0.16, 0.06)
    )
    mean = hours.sum(h0**2) / np.maximum(hours.sum(h0), 1e-9)
    return np.asarray(level[hours.day] * h0**0.7 * mean[hours.day] ** 0.3)


def calibrate(hours: Hours, estimate: Floats, measured: Floats) -> Band:
    """Return the band that holds 90% of the measured hours around held-out estimates [MJ/m²]."""
    scale = error_scale(hours, hours.sum(estimate))
    errors = (measured - estimate) / np.where(scale > 0, scale, np.nan)
    low, high = np.nanquantile(errors, (0.05, 0.95))
    return Band(min(float(low), 0), max(float(high), 0))


def interval(
    hours: Hours, estimate: Floats, band: Band, below: Floats, above: Floats
) -> tuple[Floats, Floats]:
    """Return each hour's 90% limits [MJ/m²], given how far its day's may lie `below` and `above`.

    The error of the total and that of the shape are taken to be independent.
    """
    scale, share = error_scale(hours, hours.sum(estimate)), hours.shares(estimate)
    lower = estimate - np.hypot(band.low * scale, share * below[hours.day])
    upper = estimate + np.hypot(band.high * scale, share * above[hours.day])
    return np.maximum(lower, 0), np.maximum(np.minimum(upper, hours.extraterrestrial), estimate)
