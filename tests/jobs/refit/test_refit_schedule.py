from dataclasses import replace
from datetime import date

import polars as pl
import pytest
from holding import copied
from real_records import RECORDS, needs_records

from heliofit.jobs import periods
from heliofit.jobs.refit import station
from heliofit.jobs.settings.pipeline import RefitSettings
from heliofit.service import Heliofit, HeliofitError, Settings
from support import between, loaded, narrowed, scaled, simulated

STATIONS, DAYS = narrowed(simulated(start="2017-01-01"))


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    db = tmp_path_factory.mktemp("schedule") / "examined.duckdb"
    loaded(db, STATIONS, DAYS).drift()
    return db


@pytest.fixture
def examined(template, db):
    """Gives the API, with these refit settings, on the days after the checks and the drift job."""
    return lambda **refit: Heliofit(
        copied(template, db), settings=Settings(refit=RefitSettings(**refit))
    )


def refits(heliofit):
    return heliofit.sql("select period_end, reason from refits order by refit_id").rows()


def line(heliofit, where):
    query = "from coefficient_history where model = 'angstrom_prescott' and season = 'year'"
    return heliofit.sql(f"{query} and {where} order by term")["value"].to_list()


def test_a_refit_is_due_when_a_month_is_complete_and_not_before(db):
    heliofit = loaded(db, STATIONS, between(DAYS, end="2019-10-15"))
    heliofit.run()
    assert heliofit.run()["status"].unique().to_list() == ["idle"]
    heliofit.load(between(DAYS, "2019-10-16", "2019-10-30"))
    assert "No refit is due" in heliofit.run().filter(job="refit")["summary"].item()
    heliofit.load(between(DAYS, "2019-10-31", "2019-10-31"))
    heliofit.run()
    assert refits(heliofit) == [
        (date(2019, 9, 30), "first fit"),
        (date(2019, 10, 31), "a new period is complete"),
    ]
    decisions = heliofit.sql("select decision from champion_history where input_set = 'all'")
    assert decisions["decision"].to_list() == ["first", "kept"]


def test_new_settings_make_a_refit_due(examined):
    heliofit = examined()
    heliofit.refit()
    heliofit.settings = replace(heliofit.settings, refit=RefitSettings(declination="spencer"))
    heliofit.refit()
    assert refits(heliofit)[1] == (date(2019, 12, 31), "its settings, position or period changed")


def test_a_revision_in_the_window_adds_a_fit_and_alters_none(examined):
    heliofit = examined()
    heliofit.run()
    before = heliofit.coefficients()
    heliofit.load(scaled(DAYS, 1.02, "2018-06-01", "2018-06-30"))
    heliofit.run()
    assert refits(heliofit)[1:] == [(date(2019, 12, 31), "data in its window was revised")]
    assert heliofit.coefficients().head(before.height).equals(before)
    first, second = heliofit.sql("select data_revision from refits order by refit_id")[
        "data_revision"
    ]
    assert first < second


def test_earlier_years_make_a_refit_due_and_a_mistyped_year_does_not(db):
    typo = DAYS.tail(1).with_columns(date=date(2219, 12, 31))
    heliofit = loaded(db, STATIONS, pl.concat([between(DAYS, "2019-10-01"), typo]))
    heliofit.refit()
    assert heliofit.current_models()["model"].unique().item() == "world_sunshine"
    heliofit.load(DAYS)
    heliofit.refit()
    assert [end for end, _ in refits(heliofit)] == [date(2019, 12, 31)] * 2
    assert heliofit.current_models()["period_start"].unique().item() == date(2017, 1, 1)


def test_flagged_and_filled_days_do_not_train(db):
    days = scaled(DAYS, 9, "2018-06-01", "2018-06-01").filter(pl.col("date") != date(2018, 7, 1))
    heliofit = loaded(db, STATIONS, days)
    heliofit.run()
    heliofit.refit(model="angstrom_prescott")
    flagged = heliofit.sql(
        "select distinct date from quality_flags where variable in ('global_radiation', 'sunshine')"
    )
    assert date(2018, 6, 1) in flagged["date"]
    count = heliofit.sql("select row_count from fits where kind = 'manual'").item()
    assert count == days.height - flagged.height


def test_a_young_station_gets_a_fit_without_waiting_for_its_period(db):
    heliofit = loaded(db, STATIONS, between(DAYS, "2019-05-10", "2019-06-20"))
    heliofit.run()
    assert refits(heliofit) == [(date(2019, 6, 20), "first fit")]
    assert (
        "too few rows"
        in heliofit.sql("select reason from skipped_fits where model = 'extended_sunshine'").item()
    )


def test_a_station_with_no_latitude_waits_and_is_named(heliofit):
    heliofit.load(DAYS)
    assert "No latitude yet for S0" in heliofit.run().filter(job="refit")["summary"].item()
    with pytest.raises(HeliofitError, match="No latitude yet for S0"):
        heliofit.refit("S0")
    heliofit.import_stations(STATIONS)
    heliofit.run()
    assert refits(heliofit) == [(date(2019, 12, 31), "first fit")]


def test_one_stations_failure_is_recorded_stops_no_other_and_is_retried(db, monkeypatch):
    heliofit = loaded(db, *narrowed(simulated(2, start="2019-01-01")))
    choose = station._contest

    def failing(order, *rest):
        return 1 / 0 if order.station == "S0" else choose(order, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(station, "_contest", failing)
        assert heliofit.refit()["failed_stations"][-1] == 1
    failure = heliofit.sql("select station, error from station_failures").row(0)
    assert failure == ("S0", "ZeroDivisionError: division by zero")
    own = "select distinct station from fits where basis = 'station' order by station"
    assert heliofit.sql(own)["station"].to_list() == ["S1"]
    heliofit.refit()
    assert heliofit.sql(own)["station"].to_list() == ["S0", "S1"]


def test_a_fit_of_an_exact_period_leaves_the_champions_alone(examined):
    heliofit = examined()
    heliofit.run()
    champions = heliofit.current_models()
    heliofit.refit(model="page", start="2018-03-01", end="2018-03-31")
    stored = heliofit.sql("from fits where kind = 'manual'").row(0, named=True)
    assert (stored["period_start"], stored["period_end"]) == (date(2018, 3, 1), date(2018, 3, 31))
    assert (stored["model"], stored["row_count"]) == ("angstrom_prescott", 31)
    assert heliofit.current_models().equals(champions)
    assert heliofit.predict(model="page")["fit_id"].unique().item() == stored["fit_id"]


def test_backfill_gives_what_the_schedule_would_have_given_then(db, tmp_path):
    replayed = loaded(db, STATIONS, DAYS, refit=RefitSettings(period="quarter"))
    replayed.refit(backfill=True)
    first_ends = [end for end, _ in refits(replayed)][:3]
    assert first_ends == [date(2019, 12, 31), date(2017, 12, 31), date(2018, 3, 31)]
    assert len(refits(replayed)) == 9
    assert replayed.refit(backfill=True)["status"].item() == "idle"
    assert replayed.run().filter(job="refit")["status"].item() == "idle"

    then = loaded(tmp_path / "then.duckdb", STATIONS, between(DAYS, end="2018-06-30"))
    then.run()
    assert line(replayed, "period_end = '2018-06-30'") == pytest.approx(line(then, "true"))
    used = replayed.predict("2019-01-01", "2019-01-01", as_of="2018-08-15")["fit_id"].item()
    ended = replayed.sql(f"select period_end from fits where fit_id = {used}").item()
    assert ended == date(2018, 6, 30)
    assert replayed.predict(as_of="2017-06-01")["basis"].unique().item() == "world"


def test_a_backfill_does_not_learn_a_fault_that_only_hindsight_shows(db):
    days = scaled(DAYS, 0.8, "2017-01-01", "2017-06-30")
    heliofit = loaded(db, STATIONS, days, refit=RefitSettings(period="year"))
    heliofit.refit(backfill=True)
    first_year = "from fits where period_end = '2017-12-31' and model = 'angstrom_prescott'"
    assert heliofit.sql(f"{first_year} and season = 'year'")["row_count"].item() < 200


def test_a_later_backfill_keeps_the_champions_in_use(examined):
    heliofit = examined(period="year")
    heliofit.run()
    champions = heliofit.current_models()
    heliofit.refit(backfill=True)
    assert len(refits(heliofit)) == 3
    assert heliofit.current_models().equals(champions)


def test_spencers_declination_is_stored_with_the_fit_and_used_again(examined):
    heliofit = examined(declination="spencer")
    heliofit.refit(model="angstrom_prescott")
    stored = heliofit.sql("select training_rmse from fits").item()
    heliofit.settings = replace(heliofit.settings, refit=RefitSettings())
    days = heliofit.predict().join(heliofit.sql("from quality_flags"), on="date", how="anti")
    assert ((days["estimate"] - days["measured"]) ** 2).mean() ** 0.5 == pytest.approx(stored)


@pytest.mark.parametrize(
    ("period", "end"),
    [
        ("week", "2020-05-10"),
        ("month", "2020-04-30"),
        ("quarter", "2020-03-31"),
        ("year", "2019-12-31"),
    ],
)
def test_periods(period, end):
    end = date.fromisoformat(end)
    assert (
        periods.last_complete(date(2020, 5, 13), period)
        == periods.last_complete(end, period)
        == end
    )


@needs_records
def test_basel_gives_the_coefficients_of_sirad(heliofit):
    heliofit.import_stations(pl.DataFrame({"station": ["BAS"], "latitude": [47.541142]}))
    heliofit.load(RECORDS / "raw/meteoswiss/daily/nbcn-daily_BAS_previous.csv")
    # sirad fits every day, while the checks here keep a few suspect ones out.
    sirad = {
        "angstrom_prescott": ([0.2254, 0.5747], 0.001),
        "hargreaves": ([0.1727, -1.3523], 0.01),
        "supit_van_kappel": ([0.0845, 0.4509, -0.3835], 0.005),
    }
    heliofit.refit(model=list(sirad), start="2009-01-01", end="2018-12-31")
    for name, (values, within) in sirad.items():
        ours = heliofit.coefficients(model=name)["value"].to_list()
        assert ours == pytest.approx(values, abs=within), name
