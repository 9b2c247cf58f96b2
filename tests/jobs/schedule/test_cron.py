"""Cron lines mean what they mean to cron. 1 January 2025 was a Wednesday."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from heliofit.jobs.schedule.cron import trigger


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
