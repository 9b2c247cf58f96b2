"""Cron lines mean what they mean to cron. 1 January 2025 was a Wednesday."""

from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from heliofit.jobs.settings.cron import trigger


def times(line, count, zone="UTC", after=datetime(2025, 1, 1, 0, 0, 1, tzinfo=UTC)):
    cron, found = trigger(line, ZoneInfo(zone)), []
    for _ in range(count):
        found.append(cron.get_next_fire_time(None, after).astimezone(UTC))
        after = found[-1] + timedelta(seconds=1)
    return found


@pytest.mark.parametrize(
    ("line", "days"),
    [
        ("0 3 * * 0", [5, 12]),
        ("0 3 * * 7", [5, 12]),
        ("@weekly", [5, 12]),
        ("0 3 * * 1-5", [1, 2, 3, 6]),
        ("0 3 * * 0-1", [5, 6, 12]),
        ("0 3 * * FRI-sun", [3, 4, 5, 10]),
        ("0 3 * * */3", [1, 4, 5, 8]),
        ("0 3 */10 jan *", [1, 11, 21, 31]),
        ("0 3 7 * mon", [6, 7, 13]),
    ],
)
def test_days(line, days):
    assert [time.day for time in times(line, len(days))] == days


def test_hours_follow_the_zone_through_the_clock_change():
    found = times("0 4 * * *", 2, "Europe/Zurich", datetime(2025, 3, 29, tzinfo=UTC))
    assert [(time.day, time.hour) for time in found] == [(29, 3), (30, 2)]


def test_a_time_that_the_clock_skips_still_runs_that_day():
    found = times("30 2 * * *", 3, "Europe/Zurich", datetime(2025, 3, 29, tzinfo=UTC))
    assert [time.day for time in found] == [29, 30, 31]


@pytest.mark.parametrize("line", ["0 3 * * 8", "0 3 * * 5-2", "0 24 * * *", "0 3 * * */0", "daily"])
def test_nonsense_is_refused(line):
    with pytest.raises(ValueError, match=r"."):
        trigger(line, ZoneInfo("UTC"))


# Santiago and Havana change their clocks at midnight, and Lord Howe by half an hour.
ZONES = [
    "Europe/Zurich",
    "America/Santiago",
    "America/Havana",
    "Australia/Lord_Howe",
    "Africa/Cairo",
]


def local_times(line, zone, first_year, years):
    """The times as the scheduler asks for them, each from the one before."""
    zone = ZoneInfo(zone)
    cron, start = trigger(line, zone), datetime(first_year, 1, 1, tzinfo=zone)
    time = cron.get_next_fire_time(None, start)
    while (local := time.astimezone(zone)).year < first_year + years:
        yield local
        time = cron.get_next_fire_time(time, time)


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize(
    ("line", "is_due"),
    [
        ("@daily", lambda day: True),
        ("0 2 * * *", lambda day: True),
        ("30 23 * * *", lambda day: True),
        ("@monthly", lambda day: day.day == 1),
        ("@weekly", lambda day: day.isoweekday() == 7),
        ("15 2 1 * mon", lambda day: day.day == 1 or day.isoweekday() == 1),
    ],
)
def test_each_due_day_runs_exactly_once(zone, line, is_due):
    days = (date(2023, 1, 1) + timedelta(n) for n in range(4 * 365 + 1))
    assert [time.date() for time in local_times(line, zone, 2023, 4)] == list(filter(is_due, days))


@pytest.mark.parametrize("day", [(3, 29), (10, 25)])
@pytest.mark.parametrize(("line", "minutes"), [("15 * * * *", 60), ("*/20 * * * *", 20)])
def test_a_line_for_every_hour_keeps_its_pace_through_a_clock_change(day, line, minutes):
    found = times(line, 120, "Europe/Zurich", datetime(2025, *day, tzinfo=UTC))
    assert {later - earlier for earlier, later in pairwise(found)} == {timedelta(minutes=minutes)}


def test_a_restart_in_the_repeated_hour_does_not_run_its_job_again():
    second_time = datetime(2025, 10, 26, 1, 10, tzinfo=UTC)  # 02:10, after the clocks went back
    assert times("30 2 * * *", 1, "Europe/Zurich", second_time)[0].day == 27
