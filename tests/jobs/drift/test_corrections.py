"""What a treatment makes of the cleaned record, and what it must leave alone."""

import polars as pl
import pytest

from heliofit.solar import geometry
from support import loaded, narrowed, scaled, simulated

RADIATION = "global_radiation"
STATIONS, DAYS = narrowed(simulated(1, "2016-01-01", "2019-12-31"))


def year_of(heliofit, year):
    return heliofit.totals("S0", year, year).row(0, named=True)


def test_a_corrected_day_is_possible_and_has_the_interval_of_its_factor(db):
    heliofit = loaded(db, STATIONS, scaled(DAYS, 0.6, "2019-01-01"))
    heliofit.run()
    assert year_of(heliofit, 2019)["doubtful_days"] == 365
    heliofit.treat_drift("correct")
    event = heliofit.drift_events().row(0, named=True)
    margin = 1.645 * event["shift_error"] / (100 + event["shift_percent"])
    day = heliofit.series("S0", "2019-06-01", "2019-06-01").row(0, named=True)
    assert (day["source"], day["flag"]) == ("corrected", "suspect")
    assert day["upper"] / day[RADIATION] - 1 == pytest.approx(margin, abs=0.01)
    heliofit.run()
    year = year_of(heliofit, 2019)
    assert year["upper"] / year["total"] - 1 == pytest.approx(margin, abs=0.01)
    assert year["doubtful_days"] == 0  # the correction answers the flags for a dim year

    heliofit.resolve_drift(event["event_id"], "fault", factor=2.5)
    for filled in (False, True):
        days = heliofit.series("S0", "2019-01-01")
        h0 = geometry.extraterrestrial(47.0, days["date"].dt.ordinal_day().to_numpy())
        beyond = days["measured"] * 2.5 > 0.9 * h0
        assert 20 < beyond.sum() < 300
        assert (days["source"] != "corrected").equals(beyond)
        assert days[RADIATION].null_count() == (0 if filled else beyond.sum())
        assert (days[RADIATION] <= 0.9 * h0).all()
        heliofit.run()
    parts = heliofit.explain("S0", days.filter(beyond)["date"][0])
    assert "impossible" in parts.filter(kind="drift")["detail"].item()


@pytest.mark.parametrize("choice", ["correct", "refill"])
def test_what_may_be_smoke_is_never_treated_in_bulk(db, choice):
    heliofit = loaded(db, STATIONS, scaled(DAYS, 0.7, "2018-09-01", "2018-10-31"))
    heliofit.drift()
    assert "the air may be the cause" in heliofit.treat_drift(choice, confidence=0)["summary"][-1]
    assert heliofit.drift_events()["suspect", "treatment"].rows() == [("pyranometer_or_air", None)]
    assert "may be right" in heliofit.drift_report(kind="event")["message"].item()
    assert heliofit.series().filter(pl.col("source") != "measured").is_empty()
