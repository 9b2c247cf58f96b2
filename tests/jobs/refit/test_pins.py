from datetime import date, timedelta

import pytest
from holding import copied

from heliofit.service import Heliofit, HeliofitError
from support import between, loaded, narrowed, simulated

STATIONS, DAYS = narrowed(simulated(start="2018-01-01"))


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    db = tmp_path_factory.mktemp("pins") / "fitted.duckdb"
    loaded(db, STATIONS, between(DAYS, end="2019-09-30")).refit()
    return db


@pytest.fixture
def fitted(template, db):
    return Heliofit(copied(template, db))


def next_month(heliofit, end):
    heliofit.load(between(DAYS, end=end))
    heliofit.refit()


def in_use(heliofit):
    return heliofit.predict("2019-06-01", "2019-06-01").select("model", "fit_id").row(0)


def test_a_pinned_model_is_used_and_goes_on_being_refitted(fitted):
    fitted.pin("S0", "clear_sky_cubic:seasonal", reason="house style")
    model, first = in_use(fitted)
    next_month(fitted, "2019-10-31")
    assert in_use(fitted)[0] == model == "clear_sky_cubic:seasonal"
    assert in_use(fitted)[1] > first
    assert "house style" in fitted.sql("select string_agg(reason) from champion_history").item()
    fitted.unpin("S0")
    assert in_use(fitted)[0].startswith(("world_", "extended_"))


def test_a_pinned_fit_or_preset_outlives_refits(fitted):
    first = in_use(fitted)
    fitted.pin("S0", fit=first[1])
    next_month(fitted, "2019-10-31")
    assert in_use(fitted) == first
    fitted.pin("S0", "fao56")
    next_month(fitted, "2019-11-30")
    assert in_use(fitted) == ("fao56", None)


def test_rollback_steps_back_one_refit_at_a_time(fitted):
    history = [in_use(fitted)]
    for end in ("2019-10-31", "2019-11-30"):
        next_month(fitted, end)
        history.append(in_use(fitted))
    assert len(set(history)) == 3
    for earlier in (history[1], history[0]):
        fitted.rollback("S0")
        fitted.run()
        assert in_use(fitted) == earlier
    with pytest.raises(HeliofitError, match="no earlier daily champions"):
        fitted.rollback("S0")


def test_a_pin_or_rollback_made_today_does_not_change_the_past(fitted):
    def as_of(day):
        return fitted.predict("2019-06-01", "2019-06-01", as_of=day)["fit_id"].item()

    next_month(fitted, "2019-10-31")
    then = as_of("2020-06-30")
    fitted.rollback("S0")
    assert as_of("2020-06-30") == then != in_use(fitted)[1]
    fitted.pin("S0", "sunshine_cubic")
    fitted.refit()
    assert in_use(fitted)[0] == "sunshine_cubic"
    assert as_of(date.today() + timedelta(1)) == in_use(fitted)[1]
    past = fitted.predict("2019-06-01", "2019-06-01", as_of="2020-06-30")
    assert past["model"].item().startswith(("world_", "extended_"))


def test_mistakes_are_named(fitted):
    with pytest.raises(HeliofitError, match="has no daily fit of theta_linear"):
        fitted.pin("S0", "theta_linear")
    with pytest.raises(HeliofitError, match="no pinned daily model"):
        fitted.unpin("S0")
    with pytest.raises(HeliofitError, match="no daily or monthly fit 9999"):
        fitted.pin("S0", fit=9999)
