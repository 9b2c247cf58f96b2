"""A printed figure beside its recomputation, and what the papers' modules share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...solar.daily.model import Equation, Model
from ...solar.daily.table import Table, of_station
from ...solar.fitting.candidates import fit_models
from ...solar.fitting.training import Training
from ...solar.geometry import DeclinationFormula
from . import printed

MONTHS = tuple("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split())  # noqa: SIM905


@dataclass(frozen=True)
class Figure:
    """A number as a paper prints it, and as heliofit recomputes it."""

    table: str
    item: str
    quantity: str
    printed: float
    recomputed: float | None
    tolerance: float
    """The difference that the rounding of the printed figures explains."""
    reason: str | None = None
    """The known misprint that explains a disagreement between the two."""

    @property
    def agrees(self) -> bool:
        return self.recomputed is not None and abs(self.recomputed - self.printed) <= self.tolerance


def by_month(
    table: str,
    item: str,
    values: ArrayLike,
    recomputed: ArrayLike,
    tolerance: float,
    reason: str | None = None,
) -> Iterator[Figure]:
    """A figure for each month, from twelve printed and twelve recomputed values."""
    for month, old, new in zip(MONTHS, np.asarray(values), np.asarray(recomputed), strict=True):
        yield Figure(table, item, month, float(old), float(new), tolerance, reason)


def twelve_months(
    station: str, values: Mapping[str, ArrayLike], declination: DeclinationFormula = "cooper"
) -> Table:
    """A station's long-term monthly means, as the models take them."""
    dates = np.datetime64("0001-01") + np.arange(12)
    columns = {name: np.asarray(column, dtype=np.float64) for name, column in values.items()}
    return of_station(printed.site(station), dates, columns, "monthly", declination)


def refit(model: Model, table: Table, *, seasonal: bool = False) -> Sequence[Equation]:
    """Fit a model, and return its equation or seasonal pair; nothing if the fit fails."""
    candidates = fit_models([model], Training(table), seasons=seasonal).candidates.values()
    return [fit.equation for c in candidates for fit in c.fits if (len(c.fits) > 1) == seasonal]
