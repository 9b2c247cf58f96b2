from datetime import date

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

from heliofit.solar.drift import events, reference
from heliofit.solar.drift.evidence import Evidence, Ratios
from heliofit.solar.drift.stability import chow
from support import scaled, simulated, table_of

DAYS = np.arange(3000)


def ratios(gain, seed=0):
    noise = np.random.default_rng(seed).normal(0, 0.04, len(DAYS))
    return Ratios(DAYS, gain * (1 + noise), np.full(len(DAYS), 0.04))


def step(size, start, stop=9999):
    return 1 + size * ((start <= DAYS) & (stop > DAYS))


def walk(own, neighbours=(), today=2999):
    evidence = Evidence(DAYS[: today + 1], own, lambda: neighbours)
    return [f.event for f in events.walk(evidence, [], 365, today, events.Rules())[0]]


def test_a_sound_station_raises_nothing():
    assert [walk(ratios(1, seed)) for seed in range(5)] == [[]] * 5


def test_a_fault_has_its_onset_size_and_end():
    (event,) = walk(ratios(step(-0.2, 1500, 1620)))
    assert (event.status, event.shape) == ("ended", "step")
    assert [event.onset, event.ended] == pytest.approx([1500, 1619], abs=3)
    assert event.shift == pytest.approx(-0.2, abs=2 * event.error)
    assert event.detected - event.onset < 15


def test_a_step_left_open_becomes_the_baseline_for_the_next():
    first, second = walk(ratios(step(0.08, 1000) * step(0.08, 2900)))
    assert (first.status, first.settled - first.detected) == ("new_normal", 270)
    assert (second.status, second.shift) == ("open", pytest.approx(0.08, abs=0.015))


def test_a_pyranometer_that_was_taken_away_leaves_no_new_normal():
    evidence = Evidence(DAYS[:1060], ratios(step(-0.2, 1000)), list)
    (finding,), _ = events.walk(evidence, [], 365, 2999, events.Rules())
    assert finding.event.status == "open"


def test_a_ramp_of_two_percent_a_year_is_found_within_three_years():
    event = walk(ratios(1 - 0.02 * np.maximum(DAYS - 1200, 0) / 365))[0]
    assert (event.shape, event.shift < 0) == ("ramp", True)
    assert event.onset == pytest.approx(1200, abs=200)
    assert event.detected < 1200 + 3 * 365


def test_weather_that_the_neighbours_share_is_no_event():
    hazy = step(-0.055, 1500, 1600)
    assert walk(ratios(hazy))
    assert not walk(ratios(hazy), [ratios(hazy, seed) for seed in (1, 2, 3)])


def test_a_spell_of_weather_is_no_event_however_far_it_moves_the_network():
    wet = step(-0.12, 1500, 1512)
    assert not walk(ratios(wet), [ratios(wet, seed) for seed in (1, 2, 3)])


def test_a_neighbours_fault_is_not_blamed_on_us():
    assert not walk(ratios(1), [ratios(step(-0.3, 1500), 1)])


def test_one_wild_day_is_no_event():
    assert not walk(ratios(step(-0.7, 1500, 1501)))


@settings(max_examples=15)
@given(st.integers(0, 99), st.floats(0.07, 0.3), st.integers(800, 2500))
def test_the_day_of_detection_needs_no_hindsight(seed, size, onset):
    own = ratios(step(size, onset), seed)
    detected = walk(own)[0].detected
    assert not walk(own, today=detected - 1)
    assert walk(own, today=detected)[0].detected == detected


def test_expectations_stay_at_the_first_years_level_whatever_the_sensor_does():
    _, days = simulated(start="2010-01-01")
    faulty = scaled(scaled(days, 1.1, "2013-01-01"), 0.6, "2015-06-01", "2015-08-31")
    sound, drifted = (reference.chain(reference.SUNSHINE, table_of(d)) for d in (days, faulty))
    for season in np.array_split(np.arange(-365, 0), 4):
        assert drifted[0].radiation[season].sum() == pytest.approx(
            sound[0].radiation[season].sum(), rel=0.012
        )
    assert drifted[1].first <= date(2019, 12, 31) <= drifted[1].last


def test_chow_agrees_with_statsmodels_and_discounts_persistent_errors():
    rng = np.random.default_rng(3)
    x, late = rng.uniform(size=400), np.arange(400) >= 250
    y = 0.2 + 0.5 * x + 0.01 * late + np.convolve(rng.normal(0, 0.02, 404), np.ones(5), "valid")
    design = np.array([np.ones(400), x])
    peer = sm.OLS(y, np.vstack([design, design * late]).T).fit().f_test(np.eye(4)[2:])
    plain = chow(design, y, 250, independent=True)
    assert (plain.statistic, plain.p_value) == pytest.approx((peer.fvalue, float(peer.pvalue)))
    assert chow(design, y, 250).statistic < plain.statistic / 5
