"""The weighted mean of two estimates that has the least variance."""

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.floating]


def blend(
    one: tuple[Values, Values], other: tuple[Values, Values], correlation: float
) -> tuple[Values, Values]:
    """Return the mean and its error, from each estimate's values and the sizes of its errors.

    `correlation` is that of the two errors. Neither estimate gets a negative weight.
    """
    (value, error), (other_value, other_error) = one, other
    first, second, shared = error**2, other_error**2, correlation * error * other_error
    share = np.clip((first - shared) / np.maximum(first + second - 2 * shared, 1e-12), 0, 1)
    variance = (1 - share) ** 2 * first + share**2 * second + 2 * share * (1 - share) * shared
    return value + share * (other_value - value), np.sqrt(variance)
