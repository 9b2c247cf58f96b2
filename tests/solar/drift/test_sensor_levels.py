"""Faults planted in simulated days, judged by the pure functions."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heliofit.solar import geometry
from heliofit.solar.drift import dekads, segments, sensor, shadows, witnesses
from heliofit.solar.drift.levels import Ruling, Thresholds
from heliofit.solar.site import Site

DAY = np.arange(3000)
THRESHOLDS = Thresholds()
NOTHING = np.full(len(DAY), np.nan)


def record(gain=1.0, seed=0, latitude=30.0, sunshine=False, until=None):
    """Days whose weather expectation errs by 10%, and whose sunshine expectation errs by 4%."""
    rng = np.random.default_rng(seed)
    of_year = DAY % 365 + 1
    h0 = geometry.extraterrestrial(latitude, of_year)
    clear = witnesses.clear_sky([Site(latitude)], 0, of_year, h0, NOTHING)
    share = np.clip(rng.normal(0.85, 0.25, len(DAY)), 0.15, 1)
    true = clear * share * rng.normal(1, 0.015, len(DAY))
    by_weather = np.minimum(true * rng.normal(1, 0.1, len(DAY)), clear)
    by_sunshine = true * rng.normal(1, 0.04, len(DAY)) if sunshine else NOTHING
    columns = (DAY, true * gain, DAY < 0, clear, by_weather, by_sunshine, NOTHING)
    return witnesses.ExpectedDays(*(column[:until] for column in columns))


def step(size, start, stop=9999):
    return 1 + size * ((start <= DAY) & (stop > DAY))


def alone(days, thresholds=THRESHOLDS, **decisions):
    return sensor.by_own_witnesses(witnesses.summarise(days)[0], thresholds, **decisions)


def judge(days, neighbours=(), thresholds=THRESHOLDS, **decisions):
    own = alone(days, thresholds, **decisions)
    levels = sensor.with_neighbours(
        own, [alone(other).testimony for other in neighbours], thresholds
    )
    return sensor.finish(sensor.assess(own, levels, thresholds), days, 0, int(days.day[-1]))


def events(*args, **options):
    return judge(*args, **options)[0]


@pytest.mark.parametrize("latitude", [-5, 30, 68])
def test_a_sound_station_raises_nothing(latitude):
    assert [events(record(seed=seed, latitude=latitude)) for seed in range(4)] == [[]] * 4


@settings(max_examples=15)
@given(st.integers(0, 99), st.sampled_from([-0.4, -0.2, 0.2, 0.45]), st.integers(300, 2400))
def test_a_fault_is_one_event_with_its_dates_and_size(seed, size, onset):
    (event,) = events(record(step(size, onset, onset + 200), seed))
    assert (event.status, event.shape, event.suspect) == ("ended", "step", "pyranometer")
    assert [event.onset, event.ended] == pytest.approx([onset, onset + 199], abs=12)
    assert event.shift == pytest.approx(size, abs=2 * event.error)
    assert event.onset < event.detected < event.onset + 45


def test_a_dull_spell_does_not_split_a_fault():
    (event,) = events(record(step(0.4, 1000, 1400) * step(-0.17, 1200, 1222)))
    assert [event.onset, event.ended] == pytest.approx([1000, 1399], abs=7)


def test_a_bad_start_is_the_event_and_its_repair_is_none():
    (event,) = events(record(step(-0.25, 0, 2800)))
    assert (event.onset, event.ended) == (0, pytest.approx(2799, abs=7))
    assert event.shift == pytest.approx(-0.25, abs=0.03)


def test_no_length_of_time_makes_an_implausible_level_the_normal():
    (event,) = events(record(step(0.3, 400)))
    assert (event.status, event.onset) == ("open", pytest.approx(400, abs=7))


def test_a_sensor_that_was_never_right_shows_in_its_first_months():
    assert alone(record(0.7, until=45)) is None
    (event,) = events(record(0.7, until=70))
    assert (event.onset, event.status) == (0, "open")


def test_a_witnesss_bias_is_no_fault():
    assert not events(record(0.9))
    assert not events(record(1.05))


@pytest.mark.parametrize("gain", [0.86, 1.12])
def test_neighbours_show_a_sensor_that_was_always_wrong(gain):
    (event,) = events(record(gain), [record(seed=seed) for seed in range(1, 7)])
    assert (event.onset, event.status, event.suspect) == (0, "open", "pyranometer")
    assert event.shift == pytest.approx(gain - 1, abs=0.02)


def test_a_region_under_lasting_haze_has_no_event():
    assert not events(record(0.8), [record(0.8, seed) for seed in (1, 2, 3)])
    assert [event.suspect for event in events(record(0.8))] == ["pyranometer_or_air"]


def test_a_better_level_becomes_the_right_one_once_it_has_lasted():
    days = {"gain": 0.91 * step(0.1, 1500), "sunshine": True}
    (young,) = events(record(**days, until=1650))
    assert (young.status, young.shift > 0) == ("open", True)
    (before,) = events(record(**days))
    assert (before.onset, before.status, before.shift < 0) == (0, "ended", True)
    assert abs(before.ended - 1500) < 15
    assert [e.status for e in events(record(**days), thresholds=Thresholds(patience=0))] == ["open"]


def test_a_ramp_is_one_event():
    (event,) = events(record(1 - 0.05 * np.maximum(DAY - 1500, 0) / 365, sunshine=True))
    assert (event.shape, event.onset) == ("ramp", pytest.approx(1700, abs=250))
    assert event.shift == pytest.approx(-0.18, abs=0.03)


def test_a_large_step_that_sags_a_little_is_no_ramp():
    sag = 1 - 0.05 * (DAY - 1500) / 365 * ((DAY >= 1500) & (DAY < 1865))
    (event,) = events(record(step(-0.25, 1500, 1865) * sag, sunshine=True))
    assert (event.shape, event.shift) == ("step", pytest.approx(-0.27, abs=0.02))


def test_a_station_with_no_inputs_is_watched_by_its_brightest_days():
    (event,) = events(replace(record(step(-0.15, 1000, 1400)), by_weather=NOTHING))
    assert [event.onset, event.ended] == pytest.approx([1000, 1399], abs=20)


def test_a_satellite_shows_a_fault_too_small_for_the_weather():
    days = record(step(-0.065, 1000, 1700), sunshine=True)
    assert not events(replace(days, by_sunshine=NOTHING))
    assert "against sunshine" in events(days)[0].evidence
    days = record(step(-0.1, 1000, 1700), sunshine=True)
    (event,) = events(replace(days, by_satellite=days.by_sunshine, by_sunshine=NOTHING))
    assert "against the satellite" in event.evidence


def test_a_faulty_witness_is_not_blamed_on_the_pyranometer():
    days = record(sunshine=True)
    (event,) = events(replace(days, by_sunshine=days.by_sunshine * step(-0.15, 2500)))
    assert (event.suspect, event.shift) == ("sunshine_recorder", pytest.approx(0.176, abs=0.02))
    assert not events(replace(record(), by_weather=days.by_weather * step(-0.25, 2500)))


def test_a_recurring_shadow_is_a_note_and_no_event():
    days = record(1 - 0.25 * (DAY % 365 < 59))
    shadow = shadows.find(alone(days).alone.track.anomalies)
    assert (shadow.first_month, shadow.last_month) == (1, 2)
    assert shadow.shift == pytest.approx(-0.25, abs=0.04)
    assert not events(days)
    assert shadows.find(alone(record()).alone.track.anomalies) is None


def test_a_lasting_fault_that_is_deeper_in_one_season_has_no_single_factor():
    shadow = 1 - 0.35 * (DAY % 365 < 90)
    assert [event.shape for event in events(record(0.7 * shadow))] == ["uneven"]
    assert [event.shape for event in events(record(0.7))] == ["step"]


def test_a_fault_that_comes_and_goes_from_day_to_day_has_no_single_factor():
    dead = np.random.default_rng(0).random(len(DAY)) < 0.7
    (event,) = events(record(np.where(dead, step(-0.85, 1000, 1090), 1)))
    assert (event.shape, event.onset) == ("uneven", pytest.approx(1000, abs=12))


def test_one_wild_day_is_no_event():
    assert not events(record(step(0.6, 1500, 1501) * step(-0.9, 2000, 2001)))


def test_a_neighbours_fault_is_not_laid_at_this_station():
    faulty = record(step(0.25, 2900), seed=0)  # the same seed gives it the same weather
    assert not events(record(), [faulty])
    assert len(events(faulty, [record()])) == 1


def network(gain, **options):
    return record(gain, **options), [record(gain, seed, **options) for seed in (1, 2, 3)]


SMOKE = step(-0.35, 1500, 1565)
DIMMING = 1 - 0.13 * np.clip((DAY - 800) / 1800, 0, 1)


@pytest.mark.parametrize("gain", [SMOKE, DIMMING], ids=["smoke", "dimming"])
def test_a_change_of_the_air_is_no_event_where_others_see_it_and_in_doubt_where_not(gain):
    days, neighbours = network(gain, sunshine=True)
    assert not events(days, neighbours)
    assert not events(replace(days, by_satellite=days.by_sunshine * gain))
    for around in ([], neighbours[:1]):
        (event,) = events(days, around)
        assert event.suspect == "pyranometer_or_air"
        assert "no neighbour or satellite rules it out" in event.evidence
    clean = [record(seed=seed, sunshine=True) for seed in (1, 2, 3)]
    assert [event.suspect for event in events(days, clean)] == ["pyranometer"]
    assert [e.suspect for e in events(replace(days, by_satellite=days.by_sunshine))] == [
        "pyranometer"
    ]


def test_an_events_size_is_the_part_that_the_neighbours_do_not_share():
    brightening = step(0.05, 2000)
    _, neighbours = network(brightening, sunshine=True)
    (event,) = events(record(brightening * step(0.1, 2000), sunshine=True), neighbours)
    assert event.shift == pytest.approx(0.1, abs=0.012)


def test_a_sudden_lasting_shift_of_the_whole_network_is_no_change_of_the_air():
    assert [event.suspect for event in events(*network(step(-0.15, 1500, 1800)))] == ["network"]


def test_new_months_leave_the_seasons_and_the_weights_of_earlier_years_alone():
    before, after = (alone(record(step(-0.2, 2930), until=end)).alone.track for end in (2922, 3000))
    assert np.array_equal(before.anomalies.season, after.anomalies.season)
    assert np.allclose(before.weight, after.weight[: len(before.weight)])


def test_flagged_and_faulty_dekads_are_no_reference_for_neighbours():
    days = replace(record(step(0.3, 1000, 1400)), suspect=(DAY >= 2000) & (DAY < 2100))
    told = np.isfinite(alone(days).testimony.value[witnesses.BRIGHT])
    assert told[dekads.of([500, 1200, 1700, 2050])].tolist() == [True, False, True, False]


def test_a_day_in_the_instrument_log_dates_the_change():
    days = replace(record(step(-0.12, 1503)), by_weather=NOTHING)
    assert events(days, visits=[1503])[0].onset == 1503
    assert not events(record(), visits=[400, 1503])


def test_a_confirmed_fault_ends_when_the_sensor_recovers():
    fault = Ruling(7, "fault", 1000, None, 1020, -0.2)
    assert judge(record(step(-0.2, 1000)), resolutions=[fault]) == ([], {7: None})
    left, ends = judge(record(step(-0.2, 1000, 1400)), resolutions=[fault])
    assert (left, ends) == ([], {7: pytest.approx(1399, abs=7)})


def test_a_false_alarm_covers_its_level_and_no_later_fault():
    dismissed = Ruling(1, "false_alarm", 1000, None, 1020, -0.2)
    days = record(step(-0.2, 1000, 1400) * step(-0.2, 2500))
    assert [e.onset for e in events(days, resolutions=[dismissed])] == [pytest.approx(2500, abs=7)]


def test_an_operators_new_normal_is_the_reference_from_then_on():
    normal = Ruling(1, "new_normal", 1000, None, 1020, -0.2)
    (event,) = events(record(step(-0.2, 1000) * step(-0.2, 2500)), resolutions=[normal])
    assert (event.onset, event.shift) == (pytest.approx(2500, abs=7), pytest.approx(-0.2, abs=0.02))


def test_a_dekads_evidence_depends_on_its_own_days_alone():
    days = record(sunshine=True)
    start = int(dekads.first_day(200))
    (late,) = witnesses.summarise(
        witnesses.ExpectedDays(*(part[start:] for part in vars(days).values()))
    )
    assert np.array_equal(late.ratio, witnesses.summarise(days)[0].ratio[:, 200:])


def test_the_calendar_of_dekads():
    days = np.array(["1969-12-31", "1970-01-10", "1970-01-11", "1972-02-29"], "datetime64[D]")
    assert dekads.of(days.astype(int)).tolist() == [-1, 0, 1, 77]
    assert dekads.last_counted([8, 9, 18, 19, 29, 30]).tolist() == [-1, 9, 9, 19, 19, 30]


def test_clear_sky_agrees_with_a_hand_calculation():
    # At the equator on day 81: sin β = 0.7513, W = 35.26 mm, Kb = 0.5673 and Kd = 0.1458.
    found = witnesses.clear_sky([Site(0.0)], 0, np.array([81]), np.array([10.0]), np.array([20.0]))
    assert found == pytest.approx(7.131, abs=0.002)


@settings(max_examples=20)
@given(st.integers(0, 999))
def test_the_cuts_are_those_of_an_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    value = np.repeat([0, 8, 1], rng.integers(2, 5, 3)).astype(float)
    value += rng.normal(0, 0.5, len(value))

    def cost(cuts):
        parts = pairwise([0, *cuts, len(value)])
        return sum(value[a:b].var() * (b - a) for a, b in parts) + 10 * len(cuts)

    every = (cuts for n in range(4) for cuts in combinations(range(1, len(value)), n))
    assert segments.edges(value, np.ones(len(value)), 10.0)[1:-1] == list(min(every, key=cost))
