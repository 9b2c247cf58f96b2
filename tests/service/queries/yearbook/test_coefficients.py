from datetime import date

import numpy as np
import polars as pl
import pytest

from heliofit.service import HeliofitError
from heliofit.solar import geometry
from support import cli, loaded

DATES = np.arange("2016-01-01", "2019-01-11", dtype="datetime64[D]")


@pytest.fixture(scope="module")
def stepped(tmp_path_factory):
    """A simulated station whose a is 0.20 until 2018 and 0.22 from then on, with b at 0.55."""
    rng, day = np.random.default_rng(5), geometry.day_of_year(DATES)
    s = rng.uniform(0, 0.9, len(DATES))
    a = np.where(np.datetime64("2018") > DATES, 0.20, 0.22) + rng.normal(0, 0.01, len(DATES))
    days = pl.DataFrame({"station": "A", "date": DATES}).with_columns(
        sunshine=s * geometry.day_length(20.0, day),
        global_radiation=(a + 0.55 * s) * geometry.extraterrestrial(20.0, day),
    )
    db = tmp_path_factory.mktemp("coefficients") / "test.duckdb"
    heliofit = loaded(db, pl.DataFrame({"station": ["A", "B"], "latitude": 20.0}), days)
    heliofit.refit(model=["angstrom_prescott:seasonal"], start="2016-01-01", end="2017-12-31")
    return heliofit


def test_each_year_alone_shows_a_step_in_its_own_year(stepped):
    rows = stepped.coefficient_table(by="year")
    assert rows["year"].to_list() == [2016, 2017, 2018, 2019]
    assert rows["a"][:3].to_list() == pytest.approx([0.20, 0.20, 0.22], abs=0.003)
    assert rows["b"][:3].to_list() == pytest.approx([0.55] * 3, abs=0.005)
    assert rows["a"][3] is None
    assert "too few rows: 10" in rows["note"][3]


def test_the_table_holds_the_stored_fit(stepped):
    (row,) = stepped.coefficient_table().rows(named=True)
    history = stepped.coefficients("A").filter(season="year")
    assert [row["a"], row["b"]] == history["value"].to_list()
    assert [row["a_std_error"], row["b_std_error"]] == history["std_error"].to_list()
    assert row["period_end"] == date(2017, 12, 31)
    seasons = stepped.coefficient_table(model="angstrom_prescott:seasonal")["season"]
    assert seasons.to_list() == ["summer", "winter"]


def test_a_model_with_no_fit_gives_its_columns_and_a_hint(stepped):
    done = cli(stepped.path, "coefficients", "--model", "hargreaves", "--format", "csv")
    assert done.stdout.startswith("station,a,b,a_std_error,b_std_error,a_robust_std_error,")
    assert "No station has a fit" in done.stderr
    with pytest.raises(HeliofitError, match="angstrom_prescott"):
        stepped.coefficient_table(model="angstrom_prescot")
