"""Mahmood and Hubbard's model."""

import numpy as np
import pytest

from heliofit import solar
from heliofit.solar import geometry

YEAR = np.arange("2019-01-01", "2020-01-01", dtype="datetime64[D]")


@pytest.mark.parametrize(
    ("day", "latitude", "spread", "radiation"),
    [
        ("2019-07-01", 41.0, 14, 22.5604),
        ("2019-01-15", 41.0, 11, 6.044),
        ("2019-04-10", 12.0, 9, 14.9988),
    ],
)
def test_it_gives_what_the_formula_in_sirad_gives(day, latitude, spread, radiation):
    assert solar.mahmood_hubbard(5, 5 + spread, day, latitude) == pytest.approx(radiation, abs=1e-4)


def test_the_south_mirrors_the_north():
    assert solar.mahmood_hubbard(5, 19, "2019-12-31", -41) == pytest.approx(22.5604, abs=1e-4)


@pytest.mark.parametrize("latitude", [-90, -70, 66, 80, 90])
def test_it_has_a_value_all_year_beyond_the_polar_circles(latitude):
    radiation = solar.mahmood_hubbard(-5, 3, YEAR, latitude)
    h0 = geometry.extraterrestrial(latitude, geometry.day_of_year(YEAR))
    assert ((radiation >= 0) & (radiation <= h0)).all()
    assert 0.2 < radiation.sum() / h0.sum() < 0.6
