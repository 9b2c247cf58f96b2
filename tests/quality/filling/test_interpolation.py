from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliofit.quality.day_grid import window_mean
from heliofit.quality.filling.days import in_order
from heliofit.quality.filling.interpolation import bridge

SERIES = st.lists(st.none() | st.floats(-40, 40), min_size=1, max_size=40)


def row(values):
    return np.array([values], dtype=float)


def test_a_gap_in_a_steady_trend_is_bridged_by_a_straight_line():
    values = row(np.arange(61.0))
    values[0, 29:32] = np.nan
    guess = bridge(values, np.isnan(values), longest=3, window=30)
    assert guess.value[0, 29:32] == pytest.approx([29, 30, 31], abs=0.01)


@pytest.mark.parametrize("persistence", [0.3, 0.85])
def test_intervals_hold_nine_in_ten_values_of_an_autoregression(persistence):
    truth = np.random.default_rng(1).standard_normal((50, 600))
    for day in range(1, 600):
        truth[:, day] += persistence * truth[:, day - 1]
    gaps = np.broadcast_to(np.isin(np.arange(600) % 30, [10, 11, 12]), truth.shape)
    guess = bridge(np.where(gaps, np.nan, truth), gaps, longest=3, window=30)
    assert (np.abs(guess.value - truth) <= guess.margin)[gaps].mean() == pytest.approx(
        0.9, abs=0.03
    )


def test_filled_temperatures_keep_their_order():
    day = {"station": "A", "date": 1}
    measured = pl.DataFrame([day | {"temp_min": 5.0, "temp_mean": None, "temp_max": None}])
    fills = pl.DataFrame(
        day | {"variable": name, "value": value, "lower": value - 3, "upper": value + 3}
        for name, value in {"temp_max": 4.0, "temp_mean": 6.0}.items()
    )
    held = in_order(fills, measured.cast({"temp_mean": pl.Float64, "temp_max": pl.Float64}))
    assert held.drop(*day).rows() == [("temp_mean", 6, 5, 9), ("temp_max", 6, 6, 7)]


@given(SERIES, st.integers(0, 4))
def test_exactly_the_short_inner_gaps_are_filled_and_within_the_range_of_the_data(series, longest):
    values = row(series)
    guess = bridge(values, np.isnan(values), longest, window=5).value[0]
    known = np.flatnonzero(~np.isnan(values[0]))
    inner = [range(a + 1, b) for a, b in pairwise(known)]
    expected = [day for gap in inner if len(gap) <= longest for day in gap]
    assert np.flatnonzero(~np.isnan(guess)).tolist() == expected
    assert all(np.nanmin(values) - 1e-9 <= guess[d] <= np.nanmax(values) + 1e-9 for d in expected)


@given(SERIES, st.integers(1, 6), st.integers(-1, 3))
def test_a_window_mean_is_the_mean_of_the_known_values_in_the_window(series, before, after):
    for day, mean in enumerate(window_mean(row(series), before, after)[0]):
        known = [v for v in series[max(day - before, 0) : day + after + 1] if v is not None]
        assert mean == pytest.approx(np.mean(known) if known else np.nan, abs=1e-4, nan_ok=True)
