"""The weighted mean of two estimates that has the least variance."""

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.floating]


def share(error: Values, other_error: Values, correlation: float) -> Values:
    """Return the second estimate's weight, from the sizes of both errors and their correlation.

    Neither estimate gets a negative weight.
    """
    first, second, shared = error**2, other_error**2, correlation * error * other_error
    weight = (first - shared) / np.maximum(first + second - 2 * shared, 1e-12)
    return np.asarray(weight.clip(0, 1))


def blend(
    one: tuple[Values, Values],
    other: tuple[Values, Values],
    correlation: float,
    weight: Values | None = None,
) -> tuple[Values, Values]:
    """Return the mean and its error, from each estimate's values and the sizes of its errors.

    `weight` is that of the second estimate, and by default its `share`.
    """
    (value, error), (other_value, other_error) = one, other
    weight = share(error, other_error, correlation) if weight is None else weight
    first, second = (1 - weight) * error, weight * other_error
    variance = first**2 + second**2 + 2 * correlation * first * second
    return value + weight * (other_value - value), np.sqrt(variance)
