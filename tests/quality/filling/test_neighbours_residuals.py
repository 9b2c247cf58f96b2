import numpy as np
import pytest

from heliofit.quality.filling import neighbours
from heliofit.quality.filling.interpolation import Guess


def test_a_correction_is_the_sum_of_each_neighbours_part():
    """The first station measures nothing. On day 10 the near neighbour is unusually bright."""
    model = Guess(np.full((3, 21), 0.5, "f4"), np.full((3, 21), 0.1, "f4"))
    measured = model.value.copy()
    measured[0], measured[1, 10], measured[2, 10] = np.nan, 0.6, 0.4
    given = model, measured, np.array([[1, 2]]), np.array([[20.0, 300.0]])
    offset, (near, far) = neighbours.corrections(*given)
    assert near[0, 10] > -far[0, 10] > 0
    assert neighbours.corrected(*given).value == pytest.approx(0.5 + offset + near + far)
