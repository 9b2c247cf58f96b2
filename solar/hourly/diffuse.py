"""The diffuse share of global radiation, in an hour or a day, with and without sunshine.

Each model is a logistic function of a sum of terms, and each term a product of the factors in its
name. `training/diffuse.py` fits the shipped coefficients. A station's own fit is drawn towards
them, and has further terms for its seasons and its time of day.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations_with_replacement
from pathlib import Path
from typing import Self

import numpy as np

from .. import geometry
from ..geometry import Dates, Floats
from .hourly_shapes import Band
from .solar_day import Mask
from .sun_path import SunPath, ratio

Factors = Mapping[str, Floats]

HOURLY, HOURLY_SUNSHINE = "diffuse_hourly", "diffuse_hourly_sunshine"
DAILY, DAILY_SUNSHINE = "diffuse_daily", "diffuse_daily_sunshine"
SHIPPED_FILE = Path(__file__).with_name("diffuse.json")
FEWEST_DAYS = 28
"""A station's own fit needs measurements on so many days."""

_SKY = ("k", "day", "beside", "change", "broken", "air")
_HOUR = ("one", *_SKY, "bright", *map("_".join, combinations_with_replacement(_SKY, 2)))
_DAY = ("one", "k", "k_k", "k_k_k", "air", "k_air")
_SEASONS = ("cos", "sin", "k_cos", "k_sin")
_OWN_HOUR = (*_SEASONS, "x", "k_x", "x_cos", "x_sin")
TERMS = {
    HOURLY: (*_HOUR, *_OWN_HOUR),
    HOURLY_SUNSHINE: (*_HOUR, "s", "k_s", "sunless", "sunny", *_OWN_HOUR),
    DAILY: (*_DAY, *_SEASONS),
    DAILY_SUNSHINE: (*_DAY, "s", "k_s", "s_s", "sunless", *_SEASONS),
}

_SPREAD, _OWN_SPREAD = 1.0, 0.25  # how far a station's coefficient may lie from the shipped one
_DAYS_PER_WEATHER = 3  # neighbouring days err alike, and count as fewer
_FAINT = 0.02  # MJ/m² of H0, below which an hour says nothing about the sky
_FOLDS = 4


@dataclass(frozen=True)
class DiffuseFit:
    """A model's coefficients, and the band of its errors in units of `error_scale`."""

    model: str
    coefficients: Floats
    band: Band
    fit_id: int | None = None

    def logit(self, factors: Factors) -> Floats:
        """Return the log odds of the diffuse share, or NaN where a factor is unknown."""
        terms = zip(TERMS[self.model], self.coefficients, strict=True)
        return np.asarray(sum(value * _term(name, factors) for name, value in terms if value))


@cache
def shipped() -> dict[str, DiffuseFit]:
    """Return the fits that serve where a station has none of its own."""
    models = json.loads(SHIPPED_FILE.read_text(encoding="utf-8"))["models"]
    return {
        name: DiffuseFit(
            name, np.array([fit["terms"].get(t, 0.0) for t in TERMS[name]]), Band(*fit["band"])
        )
        for name, fit in models.items()
    }


def logistic(logit: Floats) -> Floats:
    return np.asarray((1 + np.tanh(logit / 2)) / 2)


def error_scale(total: Floats, share: Floats) -> Floats:
    """Return the scale of an estimate's error [MJ/m²], which is largest where half is diffuse."""
    return np.asarray(total * np.sqrt(share.clip(0, 1) * (1 - share.clip(0, 1)) + 0.005))


def _term(name: str, factors: Factors) -> Floats:
    first, *others = (factors[factor] for factor in name.split("_"))
    for other in others:
        first = first * other
    return first


def _common(
    dates: Dates, clearness: Floats, air_mass: Floats, sunshine: Floats
) -> dict[str, Floats]:
    season, s = 2 * np.pi * geometry.day_of_year(dates) / 365, sunshine.clip(0, 1)
    return {
        "one": np.ones(len(s)),
        "k": clearness - 0.6,
        "air": np.log(air_mass) - 0.8,
        "s": s - 0.5,
        "sunless": np.exp(-10 * s),
        "sunny": np.exp(10 * (s - 1)),
        "cos": np.cos(season),
        "sin": np.sin(season),
    }


def hourly_factors(sun: SunPath, total: Floats, sunshine: Floats) -> Factors:
    """Describe each hour's sky by its global radiation [MJ/m²] and sunshine [h], and its day's."""
    hours, k = sun.hours, ratio(total, sun.reference).clip(0, 1)
    telling = np.where(sun.h0 > _FAINT, k, np.nan)
    before, after = (
        np.where(np.roll(hours.day, step) == hours.day, np.roll(telling, step), np.nan)
        for step in (1, -1)
    )
    before, after = (np.where(np.isnan(a), b, a) for a, b in ((before, after), (after, before)))
    change = (np.abs(before - k) + np.abs(after - k)) / 2

    def over_day(values: Floats, usual: float) -> Floats:
        weight = sun.h0 * np.isfinite(values)
        return ratio(hours.sum(np.nan_to_num(values) * weight), hours.sum(weight), usual)[hours.day]

    return _common(hours.dates[hours.day], k, sun.air_mass, ratio(sunshine, sun.lit, sunshine)) | {
        "day": over_day(k, 0.6) - 0.6,
        "beside": np.nan_to_num((before + after) / 2 - k),
        "change": np.nan_to_num(np.sqrt(change) - 0.25),
        "broken": np.sqrt(over_day(change, 0.08)) - 0.28,
        "bright": np.maximum(k - 0.78, 0),
        "x": (hours.time - 12) / 6,
    }


def daily_factors(sun: SunPath, total: Floats, sunshine: Floats) -> Factors:
    """Describe each day's sky by its global radiation [MJ/m²] and its sunshine [h]."""
    day = sun.hours.sum
    k = ratio(total, day(sun.reference)).clip(0, 0.9)
    air_mass = ratio(day(sun.air_mass * sun.h0), day(sun.h0), 40).clip(max=12)
    return _common(sun.hours.dates, k, air_mass, ratio(sunshine, day(sun.lit), sunshine))


@dataclass(frozen=True)
class DiffuseSample:
    """The hours or days with measured global and diffuse radiation [MJ/m²] that train a model."""

    model: str
    dates: Dates
    terms: Floats
    total: Floats
    diffuse: Floats

    @classmethod
    def of(cls, model: str, sun: SunPath, total: Floats, diffuse: Floats, sunshine: Floats) -> Self:
        """Take the periods that have the model's inputs and a sun more than 5° high."""
        hours, high = sun.hours, (sun.cosine > 0.087) & (sun.lit > 0.5)
        if model in (HOURLY, HOURLY_SUNSHINE):
            dates, factors = hours.dates[hours.day], hourly_factors(sun, total, sunshine)
        else:
            dates, factors = hours.dates, daily_factors(sun, total, sunshine)
            high = hours.sum(high) > 0
        terms = np.column_stack([_term(name, factors) for name in TERMS[model]])
        known = high & (total > 0) & np.isfinite(terms.sum(axis=1) + diffuse)
        return cls(model, dates, terms, total, diffuse).only(known)

    @property
    def days(self) -> int:
        return len(np.unique(self.dates))

    def only(self, keep: Mask) -> Self:
        parts = {name: getattr(self, name)[keep] for name in ("dates", "terms", "total", "diffuse")}
        return replace(self, **parts)

    def estimate(self, coefficients: Floats) -> Floats:
        return self.total * logistic(self.terms @ coefficients)

    def scaled_errors(self, estimate: Floats) -> Floats:
        """Return measured − estimate in the units of a `Band`."""
        return (self.diffuse - estimate) / error_scale(self.total, estimate / self.total)


def solve(
    sample: DiffuseSample, weights: Floats, prior: Floats, spreads: Floats
) -> tuple[Floats, Floats]:
    """Return the coefficients and their standard errors, by Gauss and Newton's method.

    weights: each row's precision [m⁴/MJ²]
    prior, spreads: the coefficients' means and standard deviations before any measurement
    """
    coefficients, precision = prior, np.diag(spreads**-2.0)
    for _ in range(40):
        estimate = sample.estimate(coefficients)
        slopes = sample.terms * (estimate * (1 - estimate / sample.total))[:, None]
        covariance = np.linalg.inv(slopes.T @ (slopes * weights[:, None]) + precision)
        pull = slopes.T @ (weights * (sample.diffuse - estimate))
        step = covariance @ (pull - precision @ (coefficients - prior))
        coefficients = coefficients + step / max(1, np.abs(step).max() / 2)
        if np.abs(step).max() < 1e-3:
            break
    return coefficients, np.sqrt(np.diag(covariance))


def is_own(model: str) -> Mask:
    """Return which of a model's terms only a station's own fit has."""
    return np.isin(TERMS[model], _OWN_HOUR)


def fit(sample: DiffuseSample) -> tuple[Floats, Floats]:
    """Fit a model to one station, and return the coefficients and their standard errors."""
    prior = shipped()[sample.model].coefficients
    variance = np.mean((sample.diffuse - sample.estimate(prior)) ** 2 + (0.02 * sample.total) ** 2)
    rows = len(sample.total)
    weights = np.full(
        rows, sample.days / _DAYS_PER_WEATHER / np.sqrt(rows * sample.days) / variance
    )
    return solve(sample, weights, prior, np.where(is_own(sample.model), _OWN_SPREAD, _SPREAD))


def held_out(sample: DiffuseSample) -> Floats:
    """Estimate each row with a fit that was made without its week."""
    fold = np.unique(sample.dates, return_inverse=True)[1] // 7 % _FOLDS
    estimates = [sample.estimate(fit(sample.only(fold != out))[0]) for out in range(_FOLDS)]
    return np.asarray(np.choose(fold, estimates))


def own_band(sample: DiffuseSample, unseen: Floats) -> Band:
    """Return the band of a station's fit. The months that it never saw count as the shipped one."""
    usual, seen = shipped()[sample.model].band, len(np.unique(geometry.month(sample.dates))) / 12
    own = np.quantile(sample.scaled_errors(unseen), (0.05, 0.95))
    low, high = seen * own + (1 - seen) * np.array([usual.low, usual.high])
    return Band(min(float(low), 0), max(float(high), 0))
