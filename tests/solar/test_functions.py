"""The models as functions, `fit` and `estimate`.

`python tests/solar/test_functions.py` rewrites the stub from which editors take the signatures.
"""

import inspect
import pickle
import pydoc
import subprocess
import sys
from datetime import date, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from heliofit import solar
from heliofit.service.papers import printed
from heliofit.solar import HeliofitError, simulate
from heliofit.solar.daily.catalogue import MODELS
from heliofit.solar.daily.presets import PRESETS
from heliofit.solar.site import Site

STUB = Path(solar.__file__).with_suffix(".pyi")
RIO = {"sunshine": 7.1, "date": "2023-05-15", "latitude": -22.9}  # FAO-56, example 10


def stub():
    def parameter(p):
        kind = "float" if len(p.name) == 1 else "Any"
        return f"{p.name}: {kind}" + ("" if p.default is p.empty else f" = {p.default}")

    lines = [
        "# Written from the catalogue by tests/solar/test_functions.py, for editors. Do not edit.",
        "# ruff: noqa\n# fmt: off\nfrom typing import Any",
        "from .calibration import FittedModel, estimate, fit",
        "from .errors import HeliofitError\nfrom .evapotranspiration import reference_et",
        "from .metrics import Scores",
        f"__all__ = {solar.__all__}",
    ]
    for name in MODELS:
        function = getattr(solar, name)
        parameters = inspect.signature(function).parameters
        written = list(map(parameter, parameters.values()))
        written.insert(list(parameters).index("latitude") + 1, "*")
        lines += [f"def {name}({', '.join(written)}) -> Any:", f"    {function.__doc__!r}"]
    return "\n".join(lines) + "\n"


@pytest.fixture(scope="module")
def days():
    dates = np.arange("2018-01-01", "2020-01-01", dtype="datetime64[D]")
    frame = pd.DataFrame({"date": dates, **simulate.weather([Site(20, 8, 400)], dates, 1)[0]})
    return frame.assign(satellite_radiation=frame.global_radiation.round())


def test_the_stub_for_editors_matches_the_catalogue():
    assert STUB.read_text(encoding="utf-8") == stub(), "run python tests/solar/test_functions.py"


def test_importing_the_errors_loads_nothing_heavy():
    code = "from heliofit.solar import errors; import sys; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_help_gives_the_signature_the_units_and_the_reference():
    text = pydoc.render_doc(solar.angstrom_prescott, renderer=pydoc.plaintext)
    assert "angstrom_prescott(sunshine, date, latitude, *, a=0.25, b=0.5)" in text
    assert all(part in text for part in ("[h]", "[MJ/m²]", "FAO-56, eq. 35", "Prescott 1940"))
    assert pickle.loads(pickle.dumps(solar.hargreaves)) is solar.hargreaves
    assert {"fit", "estimate", *MODELS} <= set(solar.__all__) <= set(dir(solar))
    assert not hasattr(solar, "hargraves")


def test_the_examples_of_fao56():
    assert solar.angstrom_prescott(**RIO) == pytest.approx(14.5, abs=0.1)
    # Example 15: Lyon in July.
    assert solar.hargreaves(14.8, 26.6, "2023-07-15", 45.72) == pytest.approx(22.3, abs=0.1)
    # Example 8: H0 at 20° S on 3 September.
    assert solar.angstrom_prescott(0, "2023-09-03", -20, a=1, b=0) == pytest.approx(32.2, abs=0.15)


@pytest.mark.parametrize(
    "day",
    [
        date(2023, 5, 15),
        np.datetime64("2023-05-15T23:59"),
        "2023-05-15T23:30:00-03:00",
        datetime(2023, 5, 15, 1, tzinfo=timezone(timedelta(hours=9))),
        pd.Timestamp("2023-05-15 23:30", tz="America/Sao_Paulo"),
        pd.Series(pd.to_datetime(["2023-05-15 23:30"]).tz_localize("America/Sao_Paulo")),
        pd.DatetimeIndex(["2023-05-15"], tz="Asia/Tokyo"),
        pd.Series(["2023-05-15"]),
        pl.Series([datetime(2023, 5, 15)]).dt.replace_time_zone("Asia/Tokyo"),
        pl.Series(["2023-05-15"]),
        [date(2023, 5, 15)],
    ],
)
def test_every_kind_of_date_counts_on_its_local_day(day):
    result = solar.angstrom_prescott(**RIO | {"date": day})
    assert np.ravel(np.asarray(result)).tolist() == [solar.angstrom_prescott(**RIO)]


def test_the_result_is_of_the_callers_kind_and_missing_where_an_input_is():
    rio, dates = solar.angstrom_prescott(**RIO), ["2023-05-15", "2023-05-15", None]
    assert type(rio) is float
    for sunshine in ([7.1, None, 7.1], np.ma.masked_equal([7.1, -999, 7.1], -999)):
        np.testing.assert_equal(
            solar.angstrom_prescott(sunshine, dates, -22.9), [rio, np.nan, np.nan]
        )
    series = pd.Series([7.1, None, 7.1], [*"zyx"], dtype="Float64")
    expected = pd.Series([rio, np.nan, np.nan], [*"zyx"], name="estimate")
    pd.testing.assert_series_equal(solar.angstrom_prescott(series, dates, -22.9), expected)
    polars = solar.angstrom_prescott(pl.Series([7.1, None, 7.1]), pl.Series(dates), -22.9)
    assert polars.to_list() == [rio, None, None]
    assert solar.angstrom_prescott([], [], 10).shape == (0,)


def test_latitudes_broadcast_and_polar_night_is_dark():
    grid = solar.angstrom_prescott([7.1, 0], "2023-05-15", [[-22.9], [-89]])
    assert grid[0, 0] == solar.angstrom_prescott(**RIO)
    assert grid[1].tolist() == [0, 0]


@pytest.mark.parametrize("name", MODELS)
def test_each_function_applies_what_fit_finds(days, name):
    fitted, function = solar.fit(name, days, latitude=20), getattr(solar, name)
    parameters = inspect.signature(function).parameters
    given = {n: days[n] for n in parameters if n in days}
    given |= (
        {"coefficients": fitted.coefficients}
        if "coefficients" in parameters
        else fitted.coefficients
    )
    estimates = function(**given, latitude=20)
    pd.testing.assert_series_equal(estimates, fitted.predict(days))
    rmse = np.sqrt(((estimates - days.global_radiation) ** 2).mean())
    assert rmse == pytest.approx(fitted.training_scores.rmse)
    assert rmse < days.global_radiation.std()


@pytest.mark.parametrize("name", ["extended_weather", "clear_sky_linear:seasonal"])
def test_order_gaps_and_the_kind_of_table_change_nothing(days, name):
    gappy = days.sample(frac=0.9, random_state=1)
    gappy.loc[gappy.index[:9], ["temp_max", "sunshine"]] = np.nan
    ordered = gappy.sort_values("date")
    fitted = solar.fit(name, ordered, latitude=20, altitude=400)
    expected = fitted.predict(ordered)[gappy.index]
    assert expected.isna().sum() == 9
    for table in (gappy, gappy.set_index("date"), pl.from_pandas(gappy), gappy.to_dict("list")):
        assert solar.fit(name, table, latitude=20, altitude=400) == fitted
        np.testing.assert_equal(np.asarray(fitted.predict(table)), expected.to_numpy())


def test_monthly_means_refit_to_the_equation_printed_for_gusau():
    rows = printed.table("gusau_monthly")
    months = rows.select("month", "sunshine_fraction")
    h0 = solar.estimate("page", months, latitude=12.17, coefficients={"a": 1, "b": 0})
    fitted = solar.fit(
        "page", months.with_columns(global_radiation=h0 * rows["clearness"]), latitude=12.17
    )
    assert fitted.coefficients == pytest.approx({"a": 0.671, "b": -0.429}, abs=0.001)
    assert (fitted.model, fitted.scores.n) == ("angstrom_prescott", 12)
    assert fitted.scores.rmse > fitted.training_scores.rmse


def test_every_preset_applies_with_no_database(days):
    assert solar.estimate("fao56", RIO, latitude=-22.9) == pytest.approx(14.5, abs=0.1)
    table = days.assign(dew_point_max=10.0)
    assert [n for n in PRESETS if solar.estimate(n, table, latitude=20).isna().mean() > 0.01] == []
    inputs = {n: table[n] for n in ("date", *MODELS["saffaripour"].inputs)}
    assert solar.saffaripour(**inputs, latitude=20).equals(
        solar.estimate("yazd", table, latitude=20)
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sunshine": [7, 426]}, "sunshine is 426 at position 1, and must lie from 0 to 24 h"),
        ({"sunshine": "much"}, "sunshine must hold numbers"),
        ({"date": "15/05/2023"}, "date must hold dates.*15/05/2023"),
        ({"date": 135}, "date must hold dates"),
        ({"latitude": 120}, "latitude is 120"),
        ({"latitude": None}, "latitude is missing"),
        ({"sunshine": [1, 2, 3], "latitude": [1, 2]}, r"differ in length: sunshine \(3,\)"),
        ({"sunshine": pd.Series([1], [5]), "latitude": pd.Series([1])}, "different indexes"),
        ({"a": np.nan}, "finite number"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(HeliofitError, match=message):
        solar.angstrom_prescott(**RIO | change)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("hargraves", lambda d: d, "Did you mean 'hargreaves'"),
        ("hargreaves", lambda d: d.drop(columns=["temp_min", "date"]), "no column temp_min, date"),
        ("hargreaves", lambda d: d.assign(temp_min=d.temp_max + 1), "temp_max is below temp_min"),
        ("hargreaves", lambda d: d[:20], "too few rows: 20"),
        ("hargreaves", lambda d: d[:0], "no dated rows"),
        ("hargreaves", lambda d: pd.concat([d, d]), "2018-01-01 occurs twice"),
        ("hargreaves", lambda d: d.to_numpy(), "must be a DataFrame"),
    ],
)
def test_a_fit_that_cannot_be_made_says_why(days, name, change, message):
    with pytest.raises(HeliofitError, match=message):
        solar.fit(name, change(days), latitude=20)


def test_coefficients_must_be_complete_and_adjacent_days_unambiguous(days):
    with pytest.raises(TypeError, match="missing a required argument: 'a'"):
        solar.garcia(10, 20, "2023-05-15", 10)
    with pytest.raises(HeliofitError, match=r"missing or unknown: \['b', 'z'\]"):
        solar.estimate("garcia", days, latitude=20, coefficients={"a": 1, "z": 1})
    with pytest.raises(HeliofitError, match="or a preset: world, fao56"):
        solar.estimate("garcia", days, latitude=20)
    with pytest.raises(HeliofitError, match="occurs twice"):
        solar.fit("extended_sunshine", days, latitude=20).predict(pd.concat([days, days]))


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
