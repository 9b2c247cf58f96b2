"""What a station should have measured, from models that never learn a sensor's drift.

Each year's expectation comes from a fit to the years before it. Those years are first brought
back to the level of the station's first year, so the fits follow the shape of the relation while
its level stays anchored. A ramp therefore stays in measured / expected, however slow it is.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from ..daily import catalogue
from ..daily.model import Model
from ..daily.table import Table
from ..fitting import leastsquares
from ..geometry import Floats
from ..variables import RADIATION

SUNSHINE, TEMPERATURE = (
    catalogue.MODELS[f"extended_{name}"] for name in ("sunshine", "temperature")
)
"""The main expectation, and the witness that needs no sunshine recorder."""

_YEAR = 365
_FIRST_FIT_DAYS, _FIRST_FIT_DAYS_POLAR = 300, 200
_YEARS_KEPT = 6
_LEAST_H0 = 2.0  # MJ/m²; on darker days the ratio says nothing
_LEAST_CLEARNESS = 0.05
_MONTH_SCATTER = 0.04  # a month that strays further from its year's level is pulled back to this
_LEAST_NOISE = 0.01
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class Reference:
    """The coefficients that give the expectation from `first` to `last`."""

    first: date
    last: date
    coefficients: Floats
    noise: float
    """Scatter of measured / expected on a day of unit weight."""


@dataclass(frozen=True, eq=False)
class Expectation:
    """For each row, radiation [MJ/m²] and the scatter of measured / expected; NaN if unknown."""

    radiation: Floats
    scatter: Floats


def _weight(expected: Floats, h0: Floats) -> Floats:
    """Bright days under a high sun say most about a sensor's gain."""
    return np.asarray(expected**2 / (30 * h0))


def _held(values: Floats, h0: Floats) -> Floats:
    return np.minimum(np.maximum(values, _LEAST_CLEARNESS * h0), h0)


def expect(model: Model, reference: Reference, table: Table) -> Expectation:
    """The expectation for rows that lie within a reference's days."""
    h0 = np.where(table["h0"] >= _LEAST_H0, table["h0"], np.nan)
    expected = _held(model.ratio(reference.coefficients, table) * h0, h0)
    return Expectation(expected, reference.noise / np.sqrt(_weight(expected, h0)))


def _levelled(measured: Floats, expected: Floats, month: np.ndarray) -> Floats:
    """A year's measurements at the anchor's level, with any faulty months tamed."""
    weights = np.bincount(month, expected * expected) + 1e-9
    ratios = np.maximum(np.bincount(month, measured * expected) / weights, 0.05)
    ordered = ratios.argsort()
    running = weights[ordered].cumsum()
    middle = ratios[ordered[running.searchsorted(running[-1] / 2)]]
    tamed = np.minimum(
        np.maximum(ratios, middle * (1 - _MONTH_SCATTER)), middle * (1 + _MONTH_SCATTER)
    )
    return np.asarray(measured * (tamed / ratios * (running[-1] / (tamed @ weights)))[month])


def _first_fit_end(days: np.ndarray, dark: bool) -> int | None:
    """The last day of the first fit: a year after the record starts, or when it has enough days."""
    needed = _FIRST_FIT_DAYS_POLAR if dark else _FIRST_FIT_DAYS
    return max(int(days[0]) + _YEAR - 1, int(days[needed - 1])) if len(days) >= needed else None


def chain(model: Model, table: Table) -> tuple[Expectation, Reference | None]:
    """Expectations for a whole record, and the reference that goes on from its end.

    The first year is expected from its own fit: it only ever serves as a baseline.
    """
    result = Expectation(*np.full((2, table.size), np.nan))
    rows = np.flatnonzero(table.has([RADIATION, *model.inputs]) & (table["h0"] >= _LEAST_H0))
    days = table["day_number"][rows].astype(np.int64)
    end = _first_fit_end(days, dark=bool((table["h0"] < _LEAST_H0).any()))
    if end is None or days[-1] < end:
        return result, None
    usable = table.take(rows)
    measured, h0, month = usable[RADIATION], usable["h0"], usable["month"].astype(np.intp)
    matrix = usable.design([*model.columns, "1"], "h0")
    matrix[-1] = measured
    ends = np.arange(end, days[-1] + _YEAR, _YEAR)
    edges = np.append(0, np.searchsorted(days, ends, side="right")).tolist()
    first = matrix[:, : edges[1]]
    gram = first @ first.T
    # Every year's fit takes the ridge penalty of the first.
    penalty = (
        leastsquares.penalised(gram[:-1, :-1], np.array(edges[1]), model.ridge) - gram[:-1, :-1]
    )
    years: list[tuple[Floats, int, float]] = []
    noise = 0.0
    for start, stop in pairwise(edges):
        if years:
            grams, counts, squares = zip(*years[-_YEARS_KEPT:], strict=True)
            gram = sum(grams[1:], grams[0])
            noise = max((sum(squares) / sum(counts)) ** 0.5, _LEAST_NOISE)
        coefficients = np.linalg.solve(gram[:-1, :-1] + penalty, gram[:-1, -1]).astype(np.float64)
        if stop == start:
            continue
        span = slice(start, stop)
        expected = _held(coefficients @ matrix[:-1, span], h0[span])
        weight = _weight(expected, h0[span])
        matrix[-1, span] = _levelled(measured[span], expected, month[span])
        square = float(weight @ (matrix[-1, span] / expected - 1) ** 2)
        years.append((matrix[:, span] @ matrix[:, span].T, stop - start, square))
        noise = noise or max((square / (stop - start)) ** 0.5, _LEAST_NOISE)
        result.radiation[rows[span]], result.scatter[rows[span]] = expected, noise / np.sqrt(weight)
    if len(ends) == 1:
        return result, None
    last = _EPOCH + timedelta(days=int(ends[-1]))
    return result, Reference(last - timedelta(days=_YEAR - 1), last, coefficients, noise)
