"""Which rows a model may learn from, and how they are split for validation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..daily.factors import THETA_LOWEST_MAXIMUM
from ..daily.model import Model, Season
from ..daily.on_world import WorldModel
from ..daily.table import Mask, Table
from ..geometry import Floats
from ..variables import RADIATION
from . import folds
from .folds import YEAR, Folds, Windows
from .priors import Prior

LEAST_H0 = 1.0
"""Around polar night, twilight makes H/H0 meaningless: days with less H0 [MJ/m²] do not train."""
LEAST_DAYS, _LEAST_MONTHS = 28, 4
_ROWS_PER_TERM = 2
_MONTHS_FOR_HARMONICS = 10
_REGULAR = 0.8  # an optional input is used where it is present on this share of recent days
_MOST_NEAR_POLE = 0.01


class Unfit(Exception):
    """Why a model cannot be fitted to these rows."""


@dataclass(frozen=True, eq=False)
class Plan:
    """The rows that train a model, their folds, and how many of them are only a prior."""

    rows: Mask
    folds: Folds
    prior: int


@dataclass(frozen=True, eq=False)
class Training:
    """A table, and the rules for learning from it. By default every row trains alike."""

    table: Table
    allowed: Mask | None = None
    """The rows inside the period that no drift event rules out."""
    windows: Windows | None = None
    """The windows to choose from, for a station's days; None fits all the allowed rows."""
    levels: Floats | None = None
    """The factor that brings each row before a new normal to today's level; NaN after it.

    Classic models start at the new normal. Extended ones have too many terms for a short record,
    so they keep the earlier days, rescaled and at half weight, as a prior on their shape.
    """
    member_weights: Floats | None = None
    """For a pooled table, each station's weight. Stations are then held out in turn."""
    lacking: frozenset[str] = frozenset()
    """Variables that will not be there when the fits are used."""
    seldom: frozenset[str] = frozenset()
    """Variables that will be there too seldom to be worth using as optional inputs."""
    priors: Mapping[str, Prior] = field(default_factory=dict)
    """The priors that neighbours give to models on the world model, by the model's name."""
    shape_rows: Mask | None = None
    """The rows that train the models on the world model, if those take fewer than the others."""
    _by_needs: dict[object, Plan] = field(default_factory=dict, init=False, repr=False)
    _by_rows: dict[object, Plan] = field(default_factory=dict, init=False, repr=False)
    _covering: dict[bytes, bool] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def usable(self) -> Mask:
        rows = self.table.has([RADIATION]) & (self.table["h0"] >= LEAST_H0)
        return rows if self.allowed is None else rows & self.allowed

    @cached_property
    def target(self) -> Floats:
        if self.levels is None:
            return self.table[RADIATION]
        return self.table[RADIATION] * np.nan_to_num(self.levels, nan=1)

    def prior(self, model: WorldModel) -> Prior:
        return self.priors.get(model.name) or Prior(model.alone())

    def adapted(self, model: Model) -> Model:
        """The model less the optional inputs that the station does not record regularly."""
        if not model.optional:
            return model
        base = self.table.has(model.required)
        (recent,) = (base if self.windows else base & self.usable).nonzero()
        recent = recent[-YEAR:] if self.windows else recent
        training = base & self.usable
        enough = min(_REGULAR * np.count_nonzero(training), 2 * YEAR)

        def regular(name: str) -> bool:
            known = self.table.has([name])
            return bool(
                np.count_nonzero(known[recent]) >= max(_REGULAR * len(recent), 1)
                and np.count_nonzero(known & training) >= enough
            )

        return model.without([n for n in model.optional if n in self.seldom or not regular(n)])

    def plan(self, model: Model) -> Plan:
        """The model's training rows and folds. Models with the same rows share one object."""
        of_means = isinstance(model, WorldModel) and self.table.resolution == "monthly"
        if model.is_wide and self.table.resolution != "daily" and not of_means:
            raise Unfit("it is a model of single days")
        needs = model.inputs, "theta" in model.factors, model.is_wide, type(model)
        if needs not in self._by_needs:
            self._by_needs[needs] = self._plan(model)
        if model.ridge:
            self._require_a_year(model, self._by_needs[needs].rows)
        return self._by_needs[needs]

    def _plan(self, model: Model) -> Plan:
        rows = self._rows(model)
        prior = 0
        if self.levels is not None:
            earlier = rows & ~np.isnan(self.levels)
            prior = int(np.count_nonzero(earlier)) if model.is_wide else 0
            rows = rows if model.is_wide else rows & ~earlier
        key = rows.tobytes(), prior
        if key not in self._by_rows:
            count = int(np.count_nonzero(rows)) - prior
            self.require_rows(count)
            split = self._folds(rows, count)
            self._by_rows[key] = Plan(rows, split.after(prior) if prior else split, prior)
        return self._by_rows[key]

    def require_rows(self, count: int, season: Season = "year") -> None:
        least = _LEAST_MONTHS if self.table.resolution == "monthly" else LEAST_DAYS
        if count < least:
            where = "" if season == "year" else f" in {season}"
            raise Unfit(
                f"too few rows{where}: {count} with radiation and inputs, of {least} needed"
            )

    def _rows(self, model: Model) -> Mask:
        rows = self.usable & model.has_inputs(self.table)
        if self.shape_rows is not None and isinstance(model, WorldModel):
            rows = rows & self.shape_rows
        some = bool(np.count_nonzero(rows))
        if missing := [name for name in model.inputs if self._lacks(name, some)]:
            raise Unfit(f"missing input: {', '.join(missing)}")
        if "theta" in model.factors:
            near_pole = rows & np.isnan(self.table["theta"])
            if near_pole.sum() > _MOST_NEAR_POLE * rows.sum():
                raise Unfit(
                    f"θ is near its pole: Tmax is below {THETA_LOWEST_MAXIMUM:g} °C on "
                    f"{near_pole.sum() / rows.sum():.0%} of the rows"
                )
            rows &= ~near_pole
        if self.windows and np.count_nonzero(rows) > (
            most := round(self.windows.long * 365.25) + 1
        ):
            rows[: rows.nonzero()[0][-most]] = False
        return rows

    def _lacks(self, name: str, has_rows: bool) -> bool:
        return name in self.lacking or not (has_rows or np.count_nonzero(self.table.has([name])))

    def _require_a_year(self, model: Model, rows: Mask) -> None:
        count = np.count_nonzero(rows)
        if count < _ROWS_PER_TERM * len(model.terms):
            raise Unfit(f"too few rows: {count} for {len(model.terms)} coefficients")
        if not self.covers_the_year(rows):
            raise Unfit(f"too few rows: its annual terms need {_MONTHS_FOR_HARMONICS} months")

    def covers_the_year(self, rows: Mask) -> bool:
        """Whether these days come from nearly every month that has daylight."""
        if (key := rows.tobytes()) not in self._covering:
            months, dark = self._months
            covered = np.count_nonzero(np.bincount(months[rows]) * self.table.days_per_row >= 10)
            self._covering[key] = bool(covered + dark >= _MONTHS_FOR_HARMONICS)
        return self._covering[key]

    @cached_property
    def _months(self) -> tuple[NDArray[np.intp], int]:
        """Each row's month, and how many months are too dark to train."""
        months = self.table["month"].astype(np.intp)
        least = 1 if self.table.resolution == "monthly" else 20
        dark = np.bincount(months[self.table["h0"] < LEAST_H0]) >= least
        return months, int(np.count_nonzero(dark))

    def _folds(self, rows: Mask, count: int) -> Folds:
        if self.member_weights is not None:
            members = self.table["member"][rows].astype(np.intp)
            sizes = np.bincount(members, minlength=len(self.member_weights))
            if np.count_nonzero(sizes) > 1:
                return folds.by_station(sizes, self.member_weights)
        return folds.forward(count, self.windows) if self.windows else folds.blocked(count)
