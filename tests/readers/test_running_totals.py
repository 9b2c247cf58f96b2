"""Totals since midnight, or since a counter was emptied, are not summed again."""

from datetime import datetime, timedelta

import numpy as np
import pytest

START = datetime(2021, 6, 1)
SUN = [0] * 5 + [0.5, 1, 1.5, 2, 2.5, 3, 3, 2.5, 2, 1.5, 1, 0.5] + [0] * 7


def table(header, values, minutes=60):
    times = (START + timedelta(minutes=minutes * (n + 1)) for n in range(len(values)))
    form = "%Y-%m-%d" if minutes == 1440 else "%Y-%m-%dT%H:%MZ"
    rows = (f"A,{t:{form}},{v:.2f}\n" for t, v in zip(times, values, strict=True) if v == v)
    return f"station,time,{header}\n" + "".join(rows)


def running(values, every, first=0):
    parts = np.split(np.array(values, float), range(first, len(values), every))
    return np.concatenate([part.cumsum() for part in parts])


def showers(seed, count):
    random = np.random.default_rng(seed)
    wet = np.convolve(random.random(count) < 0.05, np.ones(3), "same") > 0
    return np.concatenate([[0], wet[1:] * random.integers(1, 12, count - 1) / 5])


def stored(taken, variable):
    return [*taken[variable].values()]


@pytest.mark.parametrize(("every", "first"), [(24, 0), (24, 9), (10_000, 0)])
@pytest.mark.parametrize("seed", range(3))
def test_rain_since_midnight_or_nine_or_ever(take, seed, every, first):
    rain = showers(seed, 480)
    taken = take(table("Rain (mm)", running(rain, every, first)))
    assert stored(taken, "precipitation") == pytest.approx(rain)
    assert "running total" in taken.notes


@pytest.mark.parametrize("minutes", [10, 60, 1440])
@pytest.mark.parametrize("seed", range(4))
def test_plain_rain_is_left_alone(take, seed, minutes):
    rain = showers(seed, 30 * (1 + 5 * seed))
    assert stored(take(table("Rain (mm)", rain, minutes)), "precipitation") == pytest.approx(rain)


def test_one_shower_that_stands_until_midnight(take):
    rain = [0] * 8 + [6] + [0] * 21
    assert stored(take(table("Rain (mm)", running(rain, 24))), "precipitation") == rain


@pytest.mark.parametrize(
    ("header", "variable", "hours"),
    [
        ("Solar radiation (MJ/m2)", "global_radiation", SUN),
        ("Solar radiation (MJ/m2)", "global_radiation", [v / 10 for v in SUN]),
        ("Sunshine (h)", "sunshine", [min(v, 1) for v in SUN]),
    ],
)
def test_radiation_and_sunshine_either_way(take, header, variable, hours):
    for written in (hours * 2, running(hours * 2, 24)):
        assert stored(take(table(header, written)), variable) == pytest.approx(hours * 2)


def test_days_that_run_on_through_the_month(take):
    rain = showers(1, 90)
    taken = take(table("Rain (mm)", running(rain, 30), 1440))
    assert stored(taken, "precipitation") == pytest.approx(rain)


def test_what_fell_in_a_gap_is_given_to_no_hour(take):
    totals = [0, 1, 2, 3, np.nan, np.nan, 9, 9, 9, 9, 9, 9, 9, 10]
    rain = take(table("Rain (mm)", totals))["precipitation"]
    assert "A 2021-06-01 07:00" not in rain
    assert sum(rain.values()) == 4


def test_the_user_has_the_last_word(take):
    short = take(table("R", [0, 1, 3]), columns={"R": "precipitation:mm cumulative"})
    assert stored(short, "precipitation") == [0, 1, 2]
    totals = running(showers(0, 96), 24)
    kept = take(table("Rain (mm)", totals), trust_units=True)
    assert stored(kept, "precipitation") == pytest.approx(totals)
