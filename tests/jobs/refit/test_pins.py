import pytest

from heliofit.service import HeliofitError
from support import between, loaded, narrowed, simulated

STATIONS, DAYS = narrowed(simulated(start="2018-01-01"))


@pytest.fixture
def fitted(db):
    heliofit = loaded(db, STATIONS, between(DAYS, end="2019-09-30"))
    heliofit.refit()
    return heliofit


def next_month(heliofit, end):
    heliofit.load(between(DAYS, end=end))
    heliofit.refit()


def serving(heliofit):
    return heliofit.predict("2019-06-01", "2019-06-01").select("model", "fit_id").row(0)


def test_a_pinned_model_serves_and_goes_on_being_refitted(fitted):
    fitted.pin("S0", "clear_sky_cubic:seasonal", reason="house style")
    model, first = serving(fitted)
    next_month(fitted, "2019-10-31")
    assert serving(fitted)[0] == model == "clear_sky_cubic:seasonal"
    assert serving(fitted)[1] > first
    assert "house style" in fitted.sql("select string_agg(reason) from champion_history").item()
    fitted.unpin("S0")
    assert serving(fitted)[0].startswith("extended")


def test_a_pinned_fit_or_preset_outlives_refits(fitted):
    first = serving(fitted)
    fitted.pin("S0", fit=first[1])
    next_month(fitted, "2019-10-31")
    assert serving(fitted) == first
    fitted.pin("S0", "fao56")
    next_month(fitted, "2019-11-30")
    assert serving(fitted) == ("fao56", None)


def test_rollback_steps_back_one_refit_at_a_time(fitted):
    history = [serving(fitted)]
    for end in ("2019-10-31", "2019-11-30"):
        next_month(fitted, end)
        history.append(serving(fitted))
    assert len(set(history)) == 3
    for earlier in (history[1], history[0]):
        fitted.rollback("S0")
        fitted.run()
        assert serving(fitted) == earlier
    with pytest.raises(HeliofitError, match="no earlier daily champions"):
        fitted.rollback("S0")


def test_mistakes_are_named(fitted):
    with pytest.raises(HeliofitError, match="has no daily fit of theta_linear"):
        fitted.pin("S0", "theta_linear")
    with pytest.raises(HeliofitError, match="no pinned daily model"):
        fitted.unpin("S0")
    with pytest.raises(HeliofitError, match="no daily or monthly fit 9999"):
        fitted.pin("S0", fit=9999)
