from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heliofit.solar import simulate
from heliofit.solar.daily.prediction import Series
from heliofit.solar.drift import dekads, expectations, witnesses
from heliofit.solar.site import Site

PLACES = [
    (Site(47.0, 8.0, 400.0), "2019-01-01", "2019-03-01"),
    (Site(-12.0, 30.0), "2019-03-01", "2019-05-07"),  # its first day follows the other's last
    (Site(5.0, 0.0, 10.0), "2019-03-01", "2019-03-01"),  # it has no days
    (Site(65.0, 20.0, 2000.0), "2018-06-04", "2018-07-20"),
]


def test_stations_that_are_worked_out_together_get_what_each_gets_alone():
    records = []
    for site, first, stop in PLACES:
        dates = np.arange(first, stop, dtype="datetime64[D]")
        whole = simulate.weather([site], np.datetime64(first) + np.arange(70), 1)[0]
        records.append(Series(dates, {k: v[: len(dates)] for k, v in whole.items()}, site))
    del records[1].values["sunshine"]
    together = expectations.of(records)
    summaries = witnesses.summarise(*together)
    assert [len(days.day) for days in together] == [59, 67, 0, 46]
    for record, days, summary in zip(records, together, summaries, strict=True):
        (alone,) = expectations.of([record])
        for ours, theirs in ((days, alone), (summary, *witnesses.summarise(alone))):
            for name, values in vars(ours).items():
                assert values == pytest.approx(vars(theirs)[name], abs=1e-12, nan_ok=True)


@settings(derandomize=True)
@given(st.dates())
def test_a_dekad_is_a_third_of_its_month_in_any_year(day):
    epoch, third = date(1970, 1, 1), min((day.day - 1) // 10, 2)
    dekad = dekads.of((day - epoch).days)
    assert dekad == 36 * (day.year - 1970) + 3 * (day.month - 1) + third
    assert epoch + timedelta(int(dekads.first_day(dekad))) == day.replace(day=1 + 10 * third)
