from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from heliofit.solar import means, metrics


def test_a_hand_calculation():
    # Errors −0.5, 0, 1, −1 on measurements whose mean is 3.125 and sum of squares 12.1875.
    scores = asdict(metrics.score([1, 2, 4, 5, np.nan], [1.5, 2, 3, 6, 9]))
    expected = {"n": 4, "mbe": -0.125, "mae": 0.625, "rmse": 0.75, "nmbe": -4, "nrmse": 24}
    expected |= {"mpe": -25 / 6, "nse": 1 - 2.25 / 12.1875, "t": (3 * 0.125**2 / 0.546875) ** 0.5}
    assert scores == pytest.approx(expected | {"r": 10 / 121.875**0.5, "r2": 100 / 121.875})


@given(st.integers(0, 1000), st.integers(3, 200))
def test_r_and_t_agree_with_scipy(seed, n):
    estimate, measured = np.random.default_rng(seed).uniform(1, 30, (2, n))
    scores = metrics.score(estimate, measured)
    assert scores.r == pytest.approx(stats.pearsonr(estimate, measured).statistic)
    assert scores.t == pytest.approx(abs(stats.ttest_rel(estimate, measured).statistic))


def test_critical_t_is_students():
    assert metrics.critical_t([12, 13]) == pytest.approx([2.201, 2.1788], abs=1e-4)


def test_undefined_statistics_are_none():
    flat = metrics.score([2, 2, 2], [1, 1, 1])
    assert (flat.rmse, flat.r, flat.nse, flat.t) == (pytest.approx(1), None, None, None)
    assert metrics.score([], []).rmse is None


@pytest.mark.parametrize(
    ("missing", "has_mean"),
    [(range(0, 20, 2), True), (range(0, 22, 2), False), (range(4), True), (range(26, 31), False)],
)
def test_monthly_means_follow_the_wmo_rule(missing, has_mean):
    kept = np.setdiff1d(np.arange(31), missing)
    months, values = means.monthly(np.datetime64("2020-01-01") + kept, {"x": kept.astype(float)})
    assert str(months[0]) == "2020-01-01"
    assert values["x"] == pytest.approx([kept.mean() if has_mean else np.nan], nan_ok=True)


def test_day_of_year_means():
    dates = np.array(["2019-01-02", "2020-01-02", "2020-12-31"], dtype="datetime64[D]")
    _, values = means.by_day_of_year(dates, {"x": np.array([1.0, 4.0, 7.0])})
    assert values["x"][[0, 1, 364]] == pytest.approx([np.nan, 2.5, 7], nan_ok=True)
