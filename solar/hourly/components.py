"""Parts global radiation into diffuse and direct, by hour and by day, with 90% intervals.

Everything follows from each hour's global radiation and its beam on the horizontal, so the
components add up. Measurements come first: the hour's own, then its day's, which the estimated
hours are moved to meet.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..geometry import Floats
from ..variables import DIFFUSE, DIRECT, RADIATION, TILTED
from . import diffuse, hourly_shapes, synthetic
from .diffuse import DiffuseFit, logistic
from .plane import Plane
from .solar_day import Mask
from .sun_path import SunPath, ratio

MODELS = tuple(diffuse.TERMS)
_MOST_BEAM = 0.94  # of global radiation; even mountain air scatters the rest
_STEEPNESS = 8.0  # fall of the diffuse share's log odds with clearness
_TIMING = 0.1  # the share of a day's beam by which the timing of synthetic clouds may mislead


@dataclass(frozen=True)
class Known:
    """The cleaned record of some hours or days, in MJ/m² and h. NaN is unknown."""

    total: Floats
    lower: Floats
    upper: Floats
    """The 90% interval of a global radiation that was filled or corrected."""
    diffuse: Floats
    direct: Floats
    sunshine: Floats


@dataclass(frozen=True)
class Parted:
    """The global radiation of some hours or days, and its beam on the horizontal [MJ/m²]."""

    total: Floats
    lower: Floats
    upper: Floats
    reference: Floats
    beam: Floats
    diffuse_errors: Floats
    """Two rows: how far the diffuse radiation may be off either way, at this global radiation."""
    model: NDArray[np.intp]
    """The position in `MODELS` of the model that parted it, or −1 if a measurement did."""

    def interval(self, value: Floats, per_diffuse: Floats, per_beam: Floats) -> Floats:
        """Return two rows of limits for a value that grows so much with each component.

        The errors of the global radiation and of its parting are taken to be independent.
        """
        share = ratio(self.total - self.beam, self.total, 1).clip(0.01, 0.99)
        ends = np.array([self.lower, self.upper])
        odds = np.log(share / (1 - share))
        moved = logistic(odds - _STEEPNESS * ratio(ends - self.total, self.reference))
        beam = ends * (1 - moved) - self.total * (1 - share)
        by_total = per_diffuse * (ends - self.total - beam) + per_beam * beam
        by_parting = (per_diffuse - per_beam) * self.diffuse_errors
        below, above = (
            np.hypot(end(by_total, axis=0, initial=0), end(by_parting, axis=0, initial=0))
            for end in (np.min, np.max)
        )
        return np.array([np.maximum(value - below, 0), value + above])


@dataclass(frozen=True)
class Components:
    """The components of whole days, from what is known of their hours and of the days."""

    sun: SunPath
    known_hours: Known
    known_days: Known
    fits: Mapping[str, DiffuseFit]

    @cached_property
    def _given(self) -> Floats:
        """Each hour's global radiation, where it or both of its components are known."""
        known = self.known_hours
        summed = known.diffuse + known.direct * self.sun.cosine
        return np.maximum(np.where(np.isnan(known.total), summed, known.total), 0)

    @cached_property
    def is_synthetic(self) -> Mask:
        """Whether each hour's global radiation is made from its day's."""
        return np.isnan(self._given) & np.isfinite(self.known_days.total)[self._day]

    @property
    def _day(self) -> NDArray[np.intp]:
        return self.sun.hours.day

    def _sum(self, values: Floats | Mask) -> Floats:
        return self.sun.hours.sum(np.where(np.isnan(values), 0.0, values))

    @cached_property
    def _hourly_total(self) -> Floats:
        given = self._given
        rest = np.nan_to_num(np.maximum(self.known_days.total - self._sum(given), 0))
        made = synthetic.hours_for(self.sun, rest, self.is_synthetic)
        # What a day's own total has beyond its hours may be more than the missing ones can hold.
        partly = (self._sum(np.isfinite(given)) > 0)[self._day]
        made = np.where(partly, np.minimum(made, 0.9 * self.sun.reference), made)
        return np.where(self.is_synthetic, np.fmax(made, self.known_hours.diffuse), given)

    @cached_property
    def _is_made_day(self) -> Mask:
        """Whether most of each day's daylight lies in synthetic hours."""
        return self._sum(self.sun.h0 * self.is_synthetic) > self._sum(self.sun.h0) / 2

    def _modelled(
        self, factors: diffuse.Factors, plain: str, with_sunshine: str
    ) -> tuple[Floats, NDArray[np.intp]]:
        """Return the log odds of the diffuse share, and which of two models gave them."""
        odds, sunny = self.fits[plain].logit(factors), np.isfinite(factors["s"])
        if sunny.any():
            odds = np.where(sunny, self.fits[with_sunshine].logit(factors), odds)
        return odds, np.where(sunny, MODELS.index(with_sunshine), MODELS.index(plain))

    def _errors(self, total: Floats, beam: Floats, model: NDArray[np.intp]) -> Floats:
        bands = np.array([(self.fits[name].band.low, self.fits[name].band.high) for name in MODELS])
        errors = bands[model].T * diffuse.error_scale(total, ratio(total - beam, total))
        return np.asarray(np.clip(errors, np.minimum(beam - _MOST_BEAM * total, 0), beam))

    @cached_property
    def _by_daily_model(self) -> tuple[Floats, NDArray[np.intp]]:
        factors = diffuse.daily_factors(self.sun, self.known_days.total, self.known_days.sunshine)
        return self._modelled(factors, diffuse.DAILY, diffuse.DAILY_SUNSHINE)

    def _wanted_beam(self) -> Floats:
        """Return the beam that each day's hours should add up to, or NaN if they know better."""
        days = self.known_days
        modelled = np.where(self._is_made_day, logistic(self._by_daily_model[0]), np.nan)
        share = np.where(np.isnan(days.diffuse), modelled, ratio(days.diffuse, days.total))
        return np.asarray(self._sum(self._hourly_total) * (1 - share))

    @cached_property
    def hours(self) -> Parted:
        sun, known, days, total = self.sun, self.known_hours, self.known_days, self._hourly_total
        factors = diffuse.hourly_factors(sun, total, known.sunshine)
        odds, model = self._modelled(factors, diffuse.HOURLY, diffuse.HOURLY_SUNSHINE)
        most = np.minimum(total, sun.most_beam)
        measured = np.where(
            np.isnan(known.diffuse), known.direct * sun.cosine, total - known.diffuse
        )
        free = np.isnan(measured)
        model = np.where(free, model, -1)

        def beam_at(shift: Floats) -> Floats:
            modelled = total * logistic(shift[self._day] - odds)
            return np.asarray(np.clip(np.where(free, modelled, measured), 0, most))

        shift = np.zeros(len(days.total))
        by_direct = np.isnan(days.diffuse) & np.isfinite(days.direct)
        wanted = np.where(by_direct, days.direct, self._wanted_beam())
        if np.isfinite(wanted).any():
            weight = np.where(by_direct[self._day], ratio(np.ones(len(total)), sun.cosine), 1)
            found = synthetic.shift_to(wanted, lambda shift: self._sum(weight * beam_at(shift)))
            shift = np.where(np.isnan(wanted), 0, found)
        beam = beam_at(shift)
        errors = self._errors(total, beam, model) * free
        model = np.where(free & self._is_made_day[self._day], self._daily_model[self._day], model)
        lower, upper = self._hourly_limits()
        return Parted(total, lower, upper, sun.reference, beam, errors, model)

    def _hourly_limits(self) -> Floats:
        """Return the limits of each hour's global radiation: for a synthetic one, of the real."""
        hours, known, days = self.sun.hours, self.known_hours, self.known_days
        limits = np.array([known.lower, known.upper])
        if self.is_synthetic.any():
            smooth = hourly_shapes.split(hours, self.sun.reference, np.nan_to_num(days.total))
            spread = np.nan_to_num([days.total - days.lower, days.upper - days.total])
            real = hourly_shapes.interval(hours, smooth, hourly_shapes.TYPICAL_BAND, *spread)
            limits = np.where(self.is_synthetic, real, limits)
        return np.array(
            [np.fmin(limits[0], self._hourly_total), np.fmax(limits[1], self._hourly_total)]
        )

    @property
    def _daily_model(self) -> NDArray[np.intp]:
        measured = np.isfinite(self.known_days.diffuse) | np.isfinite(self.known_days.direct)
        return np.where(measured, -1, self._by_daily_model[1])

    def by_day(self, hourly: Floats) -> Floats:
        """Sum hours into days. A day's total that was loaded may differ from that of its hours."""
        total = self.known_days.total
        return self._sum(hourly) * ratio(total, self._sum(self._hourly_total), 0 * total)

    @cached_property
    def days(self) -> Parted:
        known, hours = self.known_days, self.hours
        beam = self.by_day(hours.beam)
        modelled = ratio(
            self._sum(hours.total * (hours.diffuse_errors[1] > 0)), self._sum(hours.total)
        )
        errors = self._errors(known.total, beam, self._by_daily_model[1])
        errors *= modelled * np.isnan(known.diffuse)
        light = [self._sum(hours.total * (hours.model == at)) for at in range(len(MODELS))]
        model = np.where(self._daily_model < 0, -1, np.argmax(light, axis=0))
        limits = np.fmin(known.lower, known.total), np.fmax(known.upper, known.total)
        return Parted(known.total, *limits, self._sum(self.sun.reference), beam, errors, model)

    def of(self, name: str, plane: Plane, *, daily: bool) -> Floats:
        """Return three rows [MJ/m²]: a component or the global radiation, and its 90% limits."""
        hours, sun = self.hours, self.sun
        parted = self.days if daily else hours
        if name == RADIATION:
            return np.array([parted.total, parted.lower, parted.upper])
        if name == DIFFUSE:
            value, straight = hours.total - hours.beam, 0 * hours.beam
        elif name == DIRECT:
            value = straight = ratio(hours.beam, sun.cosine, 0 * hours.beam)
        else:
            value, straight = plane.receives(sun, hours.total, hours.beam)
        if daily:
            value, straight = self.by_day(value), self.by_day(straight)
        if name == DIFFUSE:
            value = parted.total - parted.beam
        per_diffuse = ratio(value - straight, parted.total - parted.beam)
        limits = parted.interval(value, per_diffuse, ratio(straight, parted.beam))
        if daily:
            slant = np.sin(np.radians(plane.tilt or 0)) if name == TILTED else name == DIRECT
            timing = _TIMING * slant * np.sqrt(value * (straight + value) / 2) * self._is_made_day
            limits = value + np.array([[-1], [1]]) * np.hypot(limits - value, timing)
        elif name == DIRECT:
            limits = np.minimum(limits, ratio(np.minimum(sun.most_beam, hours.upper), sun.cosine))
        return np.array([value, np.clip(limits[0], 0, value), np.maximum(limits[1], value)])
