import io
import re
from datetime import date

import polars as pl
import pytest

from heliofit.jobs.settings.pipeline import FillSettings
from heliofit.quality.settings import Limit, QualitySettings
from heliofit.service import Heliofit, HeliofitError, Settings
from heliofit.solar import geometry
from heliofit.solar.daily.input_sets import ORDER
from support import between, cli, loaded, narrowed, simulated, table_of

STATIONS, DAYS = simulated(start="2016-01-01")
HOLES = {
    1: ["humidity"],
    2: ["temp_max"],
    3: ["sunshine"],
    4: ["sunshine", "cloud_cover"],
    5: ["sunshine", "cloud_cover", "humidity"],
    6: ["sunshine", "cloud_cover", "humidity", "temp_max"],
}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    days = DAYS
    for day, names in HOLES.items():
        days = days.with_columns(
            pl.when(pl.col("date") != date(2019, 6, day)).then(n) for n in names
        )
    heliofit = loaded(tmp_path_factory.mktemp("predict") / "fitted.duckdb", STATIONS, days)
    heliofit.run()
    return heliofit


def test_a_day_falls_back_on_the_inputs_that_it_has(fitted):
    champions = fitted.current_models()
    used = fitted.predict("2019-05-31", "2019-06-06")
    inputs = [
        "all",
        "all",
        "sunshine",
        "cloud_weather",
        "weather",
        "temperature",
        "mean_temperature",
    ]
    assert used["model"].to_list() == [f"world_{name}" for name in inputs]
    assert set(used["fit_id"]) <= set(champions["fit_id"])
    assert champions["input_set"].to_list() == [s for s in ORDER[1:] if "satellite" not in s]


def test_an_estimate_can_be_worked_out_by_hand_from_the_history(fitted):
    row = fitted.predict("2018-06-21", "2018-06-21", model="angstrom_prescott").row(0, named=True)
    a, b = fitted.sql(f"from coefficient_history where fit_id = {row['fit_id']} order by term")[
        "value"
    ]
    s = DAYS.filter(date=date(2018, 6, 21))["sunshine"].item() / geometry.day_length(47, 172)
    assert row["estimate"] == pytest.approx((a + b * s) * geometry.extraterrestrial(47, 172))
    assert row["lower"] < row["estimate"] < row["upper"]


def test_an_extended_fits_terms_name_the_factors_that_they_multiply(fitted):
    days = fitted.predict("2018-06-01", "2018-06-30", model="extended_all")
    terms = fitted.sql(f"from coefficient_history where fit_id = {days['fit_id'][0]}")
    rows = table_of(between(DAYS, "2018-05-31", "2018-07-01"))
    design = rows.design([term.replace("intercept", "1") for term in terms["term"]])
    assert days["estimate"].to_numpy() == pytest.approx(
        (terms["value"].to_numpy() @ design * rows["h0"])[1:-1]
    )
    factors = {factor for term in terms["term"] for factor in term.split("*")}
    assert factors - set(fitted.models(factors=True)["factor"]) == {"intercept"}


def test_unstored_rows_keep_their_order_and_ignore_their_radiation(fitted):
    rows = between(DAYS, "2018-01-01", "2018-03-20").reverse().with_columns(global_radiation=1.0)
    stored = fitted.predict("2018-03-02", "2018-03-19")["estimate"].reverse()
    assert fitted.predict_rows(rows)["estimate"][1:19].to_list() == pytest.approx(stored.to_list())


def test_the_command_reads_a_file_for_bare_coordinates(fitted, tmp_path):
    (tmp_path / "rio.csv").write_text("date,sunshine\n2021-05-15,7.1\n")
    done = cli(
        fitted.path,
        "predict",
        "--input",
        tmp_path / "rio.csv",
        "--latitude",
        -22.9,
        "--format",
        "csv",
    )
    row = pl.read_csv(io.StringIO(done.stdout)).row(0, named=True)
    assert (row["estimate"], row["model"]) == (pytest.approx(14.5, rel=0.1), "world")
    assert "the world model alone" in done.stderr


def test_monthly_estimates_are_means_of_the_days(fitted):
    (month,) = fitted.predict("2018-02-10", "2018-02-11", resolution="monthly").iter_rows(
        named=True
    )
    days = fitted.predict("2018-02-01", "2018-02-28")
    assert (month["date"], month["estimate"]) == (
        date(2018, 2, 1),
        pytest.approx(days["estimate"].mean()),
    )


def test_a_predicted_month_is_the_total_that_its_estimates_fill(db):
    stations, days = narrowed(simulated(1, "2017-01-01", "2018-12-31"))
    hidden = pl.when(pl.col("date").dt.strftime("%Y-%m") != "2018-06").then("global_radiation")
    heliofit = loaded(db, stations, days.with_columns(hidden), fill=FillSettings(short_gap_days=0))
    heliofit.run()
    month = heliofit.predict("2018-06-01", "2018-06-30", resolution="monthly")
    total = heliofit.totals(None, 2018, 2018, period="month").filter(month=6)
    predicted = 30 * month.select("estimate", "lower", "upper").to_numpy()
    assert predicted == pytest.approx(total.select("total", "lower", "upper").to_numpy(), abs=0.05)


def test_twelve_monthly_means_are_enough_to_fit_compare_and_predict(db):
    fraction = pl.Series([0.3, 0.35, 0.4, 0.5, 0.55, 0.6, 0.7, 0.65, 0.52, 0.45, 0.33, 0.28])
    radiation = (0.2 + 0.6 * fraction) * pl.Series(
        geometry.extraterrestrial(47, geometry.MEAN_DAYS)
    )
    means = {"month": range(1, 13), "sunshine_fraction": fraction, "global_radiation": radiation}
    heliofit = loaded(db, STATIONS, pl.DataFrame({"station": "S0", **means}))
    heliofit.run()
    line = heliofit.coefficients(model="angstrom_prescott").filter(season="year")
    assert line["value"].to_list() == pytest.approx([0.2, 0.6], abs=1e-4)
    assert heliofit.compare().filter(model="angstrom_prescott")["rmse"].item() < 0.001
    months = heliofit.predict(resolution="monthly")
    assert months["month"].to_list() == list(range(1, 13))
    assert months["estimate"].to_list() == pytest.approx(radiation.to_list(), abs=0.001)
    assert set(months["basis"]) == {"station"}


def test_compare_ranks_on_the_same_days_and_says_what_it_skipped(fitted):
    ranking = fitted.compare("S0")
    ranked = ranking.drop_nulls("rank")
    assert ranked["n"].n_unique() == 1
    assert ranked["rmse"].is_sorted()
    assert (ranked["model"][0], "fao56" in ranked["model"]) == ("extended_all", True)
    assert (ranked["passes_screen"] == (ranked["mpe"].abs() <= 10)).all()
    assert "near its pole" in ranking.filter(model="theta_linear")["note"].item()


def test_compare_gives_each_months_relative_error(fitted):
    days = between(fitted.predict(model="fao56"), "2017-01-01", "2017-01-31")
    errors = fitted.compare(model="fao56", start="2017-01-01", end="2017-12-31", by_month=True)
    assert errors["jan"].item() == pytest.approx(
        100 * (days["estimate"].sum() / days["measured"].sum() - 1)
    )


def test_history_holds_both_splits_and_no_nan(fitted):
    history = fitted.metrics(model="hargreaves")
    assert history.group_by("split").len().sort("split").rows() == [
        ("held_out", 12),
        ("training", 12),
    ]
    for values in (fitted.metrics()["value"], *fitted.coefficients()[["value", "std_error"]]):
        assert values.is_finite().all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"station": "s0"}, "no station 's0'. Did you mean 'S0'"),
        ({"start": "2019-13-01"}, "not a date"),
        ({"start": "2019-02-01", "end": "2019-01-01"}, "after its end"),
        ({"model": "theta_linear"}, "No daily fit of theta_linear"),
        ({"model": "jain"}, "add --resolution hourly"),
        ({"resolution": "weekly"}, "one of daily, hourly, monthly"),
    ],
)
def test_mistakes_are_named(fitted, arguments, message):
    with pytest.raises(HeliofitError, match=message):
        fitted.predict(**arguments)


def test_an_impossible_input_counts_as_missing_and_is_named(fitted):
    rows = pl.DataFrame(
        {
            "date": [date(2025, 12, day) for day in (9, 1, 3, 5, 7)],
            "sunshine": [5.0, 690, 12, -3, 5],
            "temp_min": [-1.0, -1, -1, 9, -1],
            "temp_max": [6.0, 6, 6, 6, -95],
        }
    )
    result = fitted.predict_rows(rows, station="S0")
    sound, minutes, longer_than_the_day, all_wrong, too_cold = result["note"]
    assert sound is None
    assert minutes == "Left out sunshine 690.0: the value [h] must be at least 0 and at most 24."
    assert "sun is in sight" in longer_than_the_day
    assert all_wrong.count("Left out") == 3
    assert "temp_min" not in too_cold
    without = fitted.predict_rows(rows[1].drop("sunshine"), station="S0")
    assert result["estimate"][1] == pytest.approx(without["estimate"].item())
    assert result["estimate"][3] is None
    hours = fitted.predict_rows(rows[:2], station="S0", resolution="hourly")
    assert set(hours["note"]) == {None, minutes}


def test_monthly_inputs_are_screened_under_the_limits_in_force(fitted):
    rows = pl.DataFrame({"month": [6, 12], "sunshine": 12.0})
    assert fitted.predict_rows(rows, latitude=47)["estimate"].is_null().to_list() == [False, True]
    lenient = QualitySettings(limits=(Limit("above_day_length", suite="monthly", enabled=False),))
    heliofit = Heliofit(fitted.path, settings=Settings(quality=lenient))
    assert heliofit.predict_rows(rows, latitude=47)["note"].to_list() == [None, None]


def test_the_command_names_the_impossible_row_and_rounds_only_the_table(fitted, tmp_path):
    (tmp_path / "w.csv").write_text("date,sunshine\n2021-05-15,7.1\n2021-05-16,690\n")
    command = ("predict", "--input", tmp_path / "w.csv", "--latitude", -22.9)
    done = cli(fitted.path, *command)
    assert "2021-05-16: Left out sunshine 690" in done.stderr
    assert re.search(r" 1\d\.\d\d ", done.stdout)
    assert re.search(r",1\d\.\d{6}", cli(fitted.path, *command, "--format", "csv").stdout)


def test_a_period_outside_the_record_is_told_the_records_dates(fitted):
    done = cli(fitted.path, "predict", "--from", "2026-06-03")
    assert "from 2016-01-01 to 2019-12-31. --input" in done.stderr
