import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import curve_fit

from heliofit.solar.daily import catalogue, intervals, model
from heliofit.solar.errors import NotFoundError
from heliofit.solar.fitting import folds
from heliofit.solar.fitting.candidates import fit_models
from heliofit.solar.fitting.folds import Windows
from heliofit.solar.fitting.training import Training
from support import scaled, simulated, table_of

CLASSIC = [m for m in catalogue.MODELS.values() if not m.is_wide and not m.curve]


def station(latitude=47.0, start="2012-01-01", end="2019-12-31", seed=1):
    return simulated(start=start, end=end, latitude=latitude, seed=seed)[1]


def fit(name, days, latitude=47.0, **rules):
    training = Training(table_of(days, latitude), **rules)
    return fit_models([catalogue.find(name)], training, seasons=False)


def only_fit(name, days, **rules):
    return fit(name, days, **rules).candidates[name].fits[0]


@pytest.fixture(scope="module")
def warm():
    rows = table_of(station(20, "2018-01-01"), 20)
    return rows, fit_models(catalogue.MODELS.values(), Training(rows))


@pytest.mark.parametrize("entry", CLASSIC, ids=lambda entry: entry.name)
def test_coefficients_and_standard_errors_agree_with_statsmodels(warm, entry):
    rows, outcome = warm
    names = [entry.name, *[f"{entry.name}:seasonal"] * entry.seasonal]
    for ours in (fit for name in names for fit in outcome.candidates[name].fits):
        part = rows.take(model.in_season(rows, ours.equation.season))
        target = part["global_radiation"] / part[entry.scale]
        design = part.design(ours.equation.model.columns).T
        peer = sm.OLS(np.log(target) if entry.form == "exponential" else target, design).fit()
        values, errors = peer.params.copy(), peer.bse.copy()
        if entry.form == "exponential":
            values[0] = np.exp(values[0])
            errors[0] *= values[0]
        assert ours.equation.coefficients == pytest.approx(values, rel=1e-5, abs=1e-6)
        assert ours.std_errors == pytest.approx(errors, rel=1e-5)


def test_bristow_campbell_agrees_with_scipy(warm):
    rows, outcome = warm
    ours = outcome.candidates["bristow_campbell"].fits[0]
    values, covariance = curve_fit(
        lambda x, a, b, c: a * (1 - np.exp(-b * x**c)),
        rows["temp_range"],
        rows["global_radiation"] / rows["h0"],
        [0.7, 0.01, 2],
        bounds=([0.05, 1e-6, 0.1], [1, 10, 6]),
        ftol=1e-14,
    )
    assert ours.equation.coefficients == pytest.approx(values, rel=1e-3)
    assert ours.std_errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-2)


def test_an_extended_model_is_a_ridge_regression_on_standardised_terms(warm):
    rows, outcome = warm
    equation = outcome.candidates["extended_sunshine"].fits[0].equation
    design, weight = rows.design(equation.model.columns).T, rows["h0"] ** 2
    mean = np.average(design, axis=0, weights=weight)
    scale = np.sqrt(np.average((design - mean) ** 2, axis=0, weights=weight) * weight.mean())
    stacked = np.vstack([design * rows["h0"][:, None], np.diag(scale)])
    peer = sm.OLS(np.append(rows["global_radiation"], scale * 0), stacked).fit()
    assert equation.coefficients == pytest.approx(peer.params, abs=1e-7)


def test_held_out_estimates_come_from_the_earlier_years_alone():
    days = station()
    rows = table_of(days)
    candidate = fit("angstrom_prescott", days, windows=Windows(long=10, margin=1)).candidates[
        "angstrom_prescott"
    ]
    assert np.isnan(candidate.held_out[: -3 * 365]).all()
    for years in (3, 2, 1):
        past, test = (
            slice(-years * 365),
            slice(rows.size - years * 365, rows.size - years * 365 + 365),
        )
        line = np.polyfit(rows["s"][past], (rows["global_radiation"] / rows["h0"])[past], 1)
        expected = np.polyval(line, rows["s"][test]) * rows["h0"][test]
        assert candidate.held_out[test] == pytest.approx(expected)


@pytest.mark.parametrize("start", ["2012-01-01", "2017-01-01"])
def test_a_days_radiation_never_reaches_its_own_held_out_estimate(start):
    days, rules = station(start=start), {"windows": Windows(margin=-1)}
    before, after = (
        fit("extended_all", frame, **rules).candidates["extended_all"].held_out[-100]
        for frame in (days, scaled(days, 0.9, "2019-09-23", "2019-09-23"))
    )
    assert before == pytest.approx(after, rel=1e-12)


@given(st.integers(4, 5000))
def test_folds_are_consecutive_blocks_that_never_train_on_themselves(rows):
    plan = folds.forward(rows, Windows())
    assert (plan.edges[0], plan.edges[-1]) == (0, rows)
    assert (np.diff(plan.edges) > 0).all()
    assert not plan.weights[np.arange(len(plan.tested)), :, plan.tested].any()


def test_the_window_is_chosen_on_held_out_days():
    steady, windows = station(start="2010-01-01"), Windows(long=10)
    stepped = scaled(steady, 1.1, "2014-01-01")
    assert only_fit("angstrom_prescott", steady, windows=windows).window == "long"
    short = only_fit("angstrom_prescott", stepped, windows=windows)
    assert (short.window, short.rows) == ("short", 3 * 365)


def test_a_wide_model_is_tested_at_the_level_of_the_months_before():
    days = scaled(station(start="2014-01-01"), 1.08, "2016-01-01")
    candidate = fit("extended_sunshine", days, windows=Windows()).candidates["extended_sunshine"]
    assert candidate.fits[0].window == "long"
    last_year = candidate.held_out[-365:].sum() / days["global_radiation"][-365:].sum()
    assert last_year == pytest.approx(1, abs=0.01)


def test_intervals_hold_nine_in_ten_unseen_days_and_follow_season_and_sky():
    days = station(end="2023-12-31")
    equation = only_fit("extended_temperature", days[:2922], windows=Windows()).equation
    rows = table_of(days[2922:])
    estimate = equation.model.estimate(equation.coefficients, rows)
    lower, upper = intervals.bounds(equation, estimate, rows)
    inside = (lower <= rows["global_radiation"]) & (rows["global_radiation"] <= upper)
    summer, width = rows["summer"] == 1, (upper - lower) / rows["h0"]
    assert [inside[summer].mean(), inside[~summer].mean()] == pytest.approx([0.9, 0.9], abs=0.035)
    assert width[estimate / rows["h0"] > 0.7].mean() < 0.85 * width.mean()


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("supit_van_kappel", lambda days: days.drop("cloud_cover"), "missing input: cloud_cover"),
        ("angstrom_prescott", lambda days: days[:20], "too few rows: 20"),
        ("extended_sunshine", lambda days: days[:200], "annual terms need 10 months"),
        ("humidity_linear", lambda days: days.with_columns(humidity=80.0), "singular design"),
        ("theta_linear", lambda days: days.with_columns(pl.col("temp_max") - 8), "near its pole"),
        (
            "bristow_campbell",
            lambda days: days.with_columns(temp_min=1.0, temp_max=9.0),
            "singular",
        ),
    ],
)
def test_a_model_that_cannot_be_fitted_is_skipped_with_its_reason(name, change, reason):
    outcome = fit(name, change(station(start="2018-01-01")))
    assert not outcome.candidates
    assert reason in outcome.skipped[name]


def test_sunless_days_are_scored_by_logarithmic_forms_too(warm):
    rows, outcome = warm
    assert (rows["s"] == 0).sum() > 50
    for name in ("sunshine_power", "sunshine_logarithmic"):
        assert outcome.candidates[name].fits[0].held_out_scores[0] == rows.size


def test_an_optional_input_that_stopped_is_left_out():
    days = station().with_columns(
        cloud_cover=pl.when(pl.col("date").dt.year() < 2019).then("cloud_cover")
    )
    inputs = only_fit("extended_all", days, windows=Windows()).equation.model.inputs
    assert "humidity" in inputs
    assert "cloud_cover" not in inputs


def test_a_fit_that_darkens_with_sunshine_is_not_plausible():
    days = station(start="2019-01-01")
    backwards = days.with_columns(sunshine=pl.Series((1 - table_of(days)["s"]) * 8))
    assert only_fit("angstrom_prescott", days).objection is None
    assert "more sunshine" in only_fit("angstrom_prescott", backwards).objection


@settings(max_examples=8)
@given(st.floats(-90, 90), st.integers(0, 100))
def test_at_any_latitude_fits_are_finite_and_estimates_lie_between_zero_and_h0(latitude, seed):
    rows = table_of(station(latitude, "2018-01-01", seed=seed), latitude)
    outcome = fit_models(catalogue.MODELS.values(), Training(rows, windows=Windows()))
    assert {"angstrom_prescott", "extended_all"} <= set(outcome.candidates)
    for name, candidate in outcome.candidates.items():
        equations = [fit.equation for fit in candidate.fits]
        assert all(np.isfinite([*e.coefficients, *e.interval]).all() for e in equations), name
        estimate = model.estimate(equations, rows)
        assert not ((estimate < 0) | (estimate > rows["h0"])).any(), name


def test_all_of_khalils_models_have_a_name():
    found = [catalogue.find(f"khalil_{number}").name for number in range(1, 16)]
    assert len(set(found)) == 11
    assert found[0] == found[10] == found[11] == "angstrom_prescott"


def test_a_misspelt_model_is_refused_with_a_suggestion():
    with pytest.raises(NotFoundError, match="Did you mean 'hargreaves'"):
        catalogue.find("hargraves")
