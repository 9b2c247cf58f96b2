"""A station's regression on the world model, and what its neighbours tell of it."""

from dataclasses import replace

import numpy as np
import pytest

from heliofit.solar.daily import catalogue
from heliofit.solar.fitting import bayesian, priors
from heliofit.solar.fitting.candidates import fit_models
from heliofit.solar.fitting.training import Training
from heliofit.solar.site import Site
from support import scaled, simulated, table_of

MODEL = catalogue.find("world_weather")
DAYS = simulated(start="2016-01-01")[1]
ROWS = table_of(DAYS)
LAST_YEAR = np.arange(ROWS.size) >= ROWS.size - 365
HERE = Site(47.0, 8.0, 400.0)
LEVEL, SHAPE = MODEL.terms.index("world"), MODEL.terms.index("dampness")


def fit(days, table=ROWS):
    allowed = ~LAST_YEAR & (np.arange(ROWS.size) >= ROWS.size - 365 - days)
    return fit_models([MODEL], Training(table, allowed)).candidates[MODEL.name].fits[0]


def rmse(coefficients):
    errors = MODEL.estimate(coefficients, ROWS) - ROWS["global_radiation"]
    return np.sqrt(np.mean(errors[LAST_YEAR] ** 2))


def neighbour(east=0.3, altitude=400.0, rows=3000, level=1.0, mean_range=9.0):
    """A station with `dampness` at 0.01, whose pyranometer reads `level` times the truth."""
    coefficients = MODEL.alone()
    coefficients[SHAPE] = 0.01
    site = Site(47.0, 8.0 + east, altitude)
    return priors.NeighbourFit(site, level * coefficients, rows, level - 1, mean_range)


def expected(*neighbours):
    return priors.from_neighbours(MODEL, HERE, 9.0, neighbours)


def test_more_days_make_a_station_better_and_its_coefficients_surer():
    fits = [fit(days) for days in (30, 180, 1000)]
    errors = [rmse(MODEL.alone()), *(rmse(one.equation.coefficients) for one in fits)]
    assert errors == sorted(errors, reverse=True)
    assert (np.diff([one.std_errors for one in fits], axis=0) < 0).all()


def test_a_long_record_agrees_with_the_textbook_posterior():
    ours, table = fit(1000), ROWS.take(slice(-1365, -365))
    matrix, weights = bayesian.weighted_design(
        MODEL, table, table["global_radiation"], MODEL.alone()
    )
    x, y, root = matrix[:-1].T, matrix[-1], priors.spread(MODEL)
    kernel = x @ root @ root.T @ x.T
    peer = kernel @ np.linalg.solve(kernel + np.diag(1 / weights), y)
    found = x @ (ours.equation.coefficients - MODEL.alone())
    assert np.abs(found - peer).mean() < 0.06 * np.abs(peer).mean()


def test_a_month_from_a_failing_pyranometer_is_mostly_disbelieved():
    faulty = fit(30, table_of(scaled(DAYS, 0.3, "2016-01-01"))).equation.coefficients
    assert rmse(faulty) < 1.2 * rmse(MODEL.alone())


@pytest.mark.parametrize(
    "unlike", [{"east": 5}, {"altitude": 2400}, {"mean_range": 16}, {"rows": 40}], ids=str
)
def test_a_far_high_unlike_or_young_neighbour_counts_for_less(unlike):
    near, other = expected(neighbour()), expected(neighbour(**unlike))
    assert 0 < other.mean[SHAPE] < 0.7 * near.mean[SHAPE] < 0.007
    assert near.share < other.share < 1
    assert near.interval(MODEL, ROWS)[1] < other.interval(MODEL, ROWS)[1]


def test_a_neighbours_bad_calibration_is_not_passed_on_but_its_shape_is():
    sound = [neighbour(0.4), neighbour(-0.4)]
    for others in (sound, []):
        prior = expected(neighbour(0.1, level=1.22), *others)
        assert prior.mean[LEVEL] == pytest.approx(1, abs=0.01)
        assert prior.mean[SHAPE] == pytest.approx(
            expected(neighbour(0.1), *others).mean[SHAPE], 0.02
        )


def test_a_level_that_the_neighbours_agree_on_is_passed_on():
    hazy = expected(*(neighbour(east, level=0.92) for east in (-0.4, 0.2, 0.5)))
    assert hazy.mean[LEVEL] < 0.95


def test_an_unknown_altitude_or_climate_is_no_obstacle():
    unknown = replace(neighbour(altitude=None), mean_range=None)
    prior = priors.from_neighbours(MODEL, replace(HERE, altitude=None), None, [unknown])
    assert 0 < prior.mean[SHAPE] < expected(neighbour()).mean[SHAPE]


def test_an_estimate_is_the_world_models_part_and_each_terms():
    coefficients = fit(1000).equation.coefficients
    parts = MODEL.parts(coefficients, ROWS)
    assert parts["world model"] == pytest.approx(MODEL.estimate(MODEL.alone(), ROWS))
    assert np.maximum(sum(parts.values()), 0) == pytest.approx(MODEL.estimate(coefficients, ROWS))
