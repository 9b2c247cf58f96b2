"""Carries yearly fits forward over the days since, and does not read their own days again.

A classic model gets the least-squares fit to the old days and the new together, from the old X'X.
A wide model keeps its shape, and is scaled to the latest months. The scores cover the yearly fit's
days and the new ones, which count as held out under the yearly coefficients.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from .. import metrics
from ..daily.model import Model
from ..daily.prediction import Stack
from ..daily.table import Table
from ..geometry import DeclinationFormula, Floats
from ..variables import RADIATION
from . import curves, recent_level
from .training import LEAST_H0


@dataclass(frozen=True, eq=False)
class CarriedFit:
    """The numbers of a fit that later days can change."""

    model: Model
    coefficients: Floats
    std_errors: Floats
    robust_std_errors: Floats
    rows: int
    last_day: date
    training_sums: Floats
    held_out_sums: Floats
    gram: Floats


def carry_forward(
    stack: Stack,
    fits: Sequence[Sequence[CarriedFit]],
    declination: DeclinationFormula,
    half_life: float,
) -> list[list[CarriedFit]]:
    """Return the fits of each record of the stack, with its wanted rows added to them.

    half_life: the age at which a day counts half towards a wide model's level [years]
    """
    found, table = [list(own) for own in fits], stack.table(declination)
    usable = stack.wanted & table.has([RADIATION]) & (table["h0"] >= LEAST_H0)
    places: dict[Model, dict[int, int]] = defaultdict(dict)
    for record, own in enumerate(fits):
        for position, fit in enumerate(own):
            places[fit.model][record] = position
    for model, at in places.items():
        rows = usable & model.has_inputs(table) & np.isin(stack.owners, list(at))
        owners, counts = np.unique(stack.owners[rows], return_counts=True)
        if len(owners):
            old = [fits[owner][at[owner]] for owner in owners]
            carried = _carried(model, old, table.take(rows), counts, half_life)
            for owner, fit in zip(owners, carried, strict=True):
                found[owner][at[owner]] = fit
    return found


def _carried(
    model: Model,
    old: Sequence[CarriedFit],
    table: Table,
    counts: NDArray[np.intp],
    half_life: float,
) -> Iterator[CarriedFit]:
    """Yield one model's new fits, from a table that has `counts` rows for each fit in turn."""
    stops, measured, h0 = counts.cumsum(), table[RADIATION], table["h0"]

    def summed(values: Floats) -> Floats:
        return np.moveaxis(np.add.reduceat(values, stops - counts, axis=-1), -1, 0)

    def ratio(values: Floats) -> Floats:
        return model.ratio(values.T.repeat(counts, axis=1), table)

    values, grams = np.array([f.coefficients for f in old]), np.array([f.gram for f in old])
    scale, fitted = table[model.scale], ratio(values)
    if model.is_wide:
        shape = fitted * scale
        ages = stops.repeat(counts) - np.arange(table.size) - 1
        weighted = shape * recent_level.fading(ages, half_life)
        sums = grams * recent_level.fading(counts[:, None], half_life)
        level = recent_level.factors(sums + summed(weighted * np.array([shape, measured])))
        before, after = (shape * f.repeat(counts) for f in (recent_level.factors(grams), level))
        values, growth = values * level[:, None], level[:, None]
    else:
        residuals = measured / scale - fitted
        slopes = table.design(model.columns)
        if model.curve:
            slopes = curves.derivatives(model.curve, slopes, values.T.repeat(counts, 1)[:, None])[0]
        grams = grams.reshape(-1, len(slopes), len(slopes))
        normal = grams + summed(slopes[:, None] * slopes)
        moved = values + np.linalg.solve(normal, summed(slopes * residuals)[..., None])[..., 0]
        if model.curve:
            moved = moved.clip(*np.array(list(model.curve.bounds.values())).T)
        step, unmoved = moved - values, summed(residuals**2)
        added = summed((measured / scale - ratio(moved)) ** 2) + np.vecdot(
            step, np.matvec(grams, step)
        )
        # One Gauss-Newton step solves a linear model, but may overshoot on a curve.
        values, added = (
            np.where((added <= unmoved)[:, None], moved, values),
            np.fmin(added, unmoved),
        )
        before, after = fitted * scale, ratio(values) * scale
        growth = _error_growth(old, grams, normal, added, counts)
    held_out, training = (
        summed(metrics.summands(e.clip(0, h0), measured)) for e in (before, after)
    )
    lasts = table.dates[stops - 1].tolist()
    for i, fit in enumerate(old):
        yield replace(
            fit,
            coefficients=values[i],
            std_errors=fit.std_errors * growth[i],
            robust_std_errors=fit.robust_std_errors * growth[i],
            rows=fit.rows + int(counts[i]),
            last_day=lasts[i],
            training_sums=fit.training_sums + training[i],
            held_out_sums=fit.held_out_sums + held_out[i],
        )


def _error_growth(
    old: Sequence[CarriedFit],
    grams: Floats,
    normal: Floats,
    added: Floats,
    counts: NDArray[np.intp],
) -> Floats:
    """Return the new standard errors over the old, given what was `added` to the sum of squares."""
    then, now = (np.linalg.inv(one).diagonal(0, 1, 2) for one in (grams, normal))
    freedom = np.array([max(fit.rows - len(fit.coefficients), 1) for fit in old])
    variance = np.array([fit.std_errors[0] ** 2 for fit in old]) / then[:, 0] + 1e-300
    pooled = (variance * freedom + added) / (freedom + counts)
    return np.asarray(np.sqrt(now / then * (pooled / variance)[:, None]))
