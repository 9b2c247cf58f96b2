"""What every solver gives the validation, which then chooses a training window for each model."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..daily.table import Table
from ..geometry import Floats
from .autocorrelation import Kernel
from .folds import Folds
from .leastsquares import WORST_CONDITION


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows that some models train on, with their measured radiation [MJ/m²] and folds."""

    table: Table
    measured: Floats
    folds: Folds
    kernel: Kernel


class Coefficients(NamedTuple):
    """One model's coefficients from the final fit, which holds no rows out."""

    values: Floats
    std_errors: Floats
    robust_std_errors: Floats
    """These allow for autocorrelation, where `std_errors` take the rows to be independent."""
    condition_number: float | None
    gram: Floats | None = None
    """X'X of a classic model, or a wide one's `recent_level.sums`."""


class Solver(Protocol):
    """Fits a family of models to a sample."""

    parameters: Floats
    """The fits that hold rows out, by fold, window, model and column."""

    def estimates(self, parameters: Floats, rows: slice) -> Floats:
        """Unclipped radiation [MJ/m²] on these rows, from parameters (…, model, column)."""

    def finish(self, windows: NDArray[np.intp]) -> tuple[list[Coefficients | str], Floats]:
        """Fit each model in its window, with no rows held out.

        Returns its coefficients or why it has none, and its estimates for all the rows.
        """


def combined(parameters: Floats, design: Floats) -> Floats:
    """The design's columns times parameters (…, column), summed for each row in one product."""
    flat: Floats = parameters.reshape(-1, len(design)) @ design
    return flat.reshape(*parameters.shape[:-1], design.shape[1])


def checked(
    values: Floats,
    errors: Floats,
    robust: Floats,
    condition: float | None,
    gram: Floats | None = None,
) -> Coefficients | str:
    """The coefficients, or why they cannot be used."""
    if condition is not None and not condition < WORST_CONDITION:
        return "singular design: its terms are constant or collinear on these rows"
    if not math.isfinite(values.dot(errors)):
        return "the solution is not finite"
    return Coefficients(values, errors, robust, condition, gram)
