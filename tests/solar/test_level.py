"""The level through time, against a peer's Kalman smoother and against simulated walks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.statespace.structural import UnobservedComponents

from heliofit.solar import level

WANDER = level.WANDER["direct"]
STEP = WANDER.step / 12**0.5


def seen(ratio, noise=0.025, closed=None):
    ratio = np.atleast_2d(ratio)
    closed = np.full(len(ratio), ratio.shape[1] - 1 if closed is None else closed)
    variance = np.where(np.isnan(ratio), np.inf, noise**2)
    return level.Observations(np.nan_to_num(ratio), variance, closed, np.zeros(ratio.shape, bool))


def walks(rng, *shape):
    return np.cumsum(rng.normal(0, STEP, shape), axis=-1)


def test_the_smoother_is_that_of_a_local_level_model():
    rng = np.random.default_rng(1)
    ratio = walks(rng, 120) + rng.uniform(-0.02, 0.02, 120)
    ratio[:30] = ratio[60:80] = np.nan
    peer = UnobservedComponents(ratio, "llevel", use_exact_diffuse=True).smooth([0.025**2, STEP**2])
    mean, variance = level.smoothed(seen(ratio), 0.0, STEP**2)
    assert mean[0] == pytest.approx(peer.smoothed_state[0], abs=1e-6)
    assert variance[0] == pytest.approx(peer.smoothed_state_cov[0, 0], rel=1e-4)


@given(st.integers(0, 1000), st.integers(37, 59))
def test_a_new_month_alters_no_earlier_level_or_step(seed, months):
    rng = np.random.default_rng(seed)
    ratio = np.where(rng.random(60) < 0.3, np.nan, rng.normal(0, 0.03, 60))
    then, now = (seen(ratio[:count], closed=35) for count in (months, 60))
    for work in (
        lambda s: level.smoothed(s, 0.0, STEP**2)[0],
        lambda s: level.steps_shown(s, WANDER),
    ):
        assert np.array_equal(work(then), work(now)[:, :months], equal_nan=True)


def test_neighbours_narrow_the_years_before_a_pyranometer_and_the_errors_stay_true():
    rng, networks, km = np.random.default_rng(2), 300, np.full((1, 5), 50.0)
    share = 0.7 * np.exp(-50 / 500)
    truth = share**0.5 * walks(rng, networks, 1, 240) + (1 - share) ** 0.5 * walks(
        rng, networks, 6, 240
    )
    ratio = truth + rng.normal(0, 0.025, truth.shape)
    ratio[:, 0, :120] = np.nan
    steps = level.steps_shown(seen(ratio.reshape(-1, 240)), WANDER)
    neighbours = 6 * np.arange(networks)[:, None] + np.arange(1, 6)
    results = []
    for distance in (km * np.inf, km):
        around = level.regional(steps, neighbours, distance.repeat(networks, 0))
        mean, error, _ = level.estimate(
            seen(ratio[:, 0]), *around, np.zeros((networks, 240), bool), WANDER
        )
        results.append((np.std(mean[:, 0] - truth[:, 0, 0]), error[0, 0]))
        assert error[0, 0] > error[0, 100] > error[0, 180]
    (alone, stated_alone), (helped, stated_helped) = results
    assert helped < 0.8 * alone
    assert (stated_alone, stated_helped) == pytest.approx((alone, helped), rel=0.2)


def test_beyond_its_months_a_level_stays_and_its_error_grows_towards_a_limit():
    held = level.Level(
        "direct", np.datetime64("2020-01"), np.array([0.9, 1.1]), np.array([0.0, 0.0])
    )
    dates = np.array(["1800-01-01", "2020-01-31", "2020-02-01", "2021-02-15"], "datetime64[D]")
    factors, errors = held.on(dates)
    assert factors.tolist() == [0.9, 0.9, 1.1, 1.1]
    assert errors == pytest.approx([WANDER.furthest, 0, 0, WANDER.step], rel=0.02)
