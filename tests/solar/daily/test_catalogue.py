"""Adding a model is one entry in the catalogue, and a half-made entry is refused."""

import numpy as np
import polars as pl
import pytest

from heliofit import solar
from heliofit.solar import geometry
from heliofit.solar.daily import catalogue
from heliofit.solar.daily.input_sets import INPUT_SETS
from heliofit.solar.daily.model import Curve
from heliofit.solar.functions import function_of
from support import loaded, simulated

SATURATING = catalogue.define(
    "saturating",
    "H/H0 = a ΔT / (b + ΔT) × exp(c RH/100)",
    "a test",
    "temp_range humidity_fraction",
    curve=Curve(
        lambda x, rh, a, b, c: a * x / (b + x) * np.exp(c * rh),
        bounds={"a": (0.1, 2), "b": (0.001, 100), "c": (-3, 3)},
        start=lambda x, rh: (1, x, 0),
    ),
)
QUARTIC = catalogue.define(
    "quartic", "H/H0 = a + b s + c s² + d s³ + e s⁴", "a test", "1 s s*s s*s*s s*s*s*s"
)
TRUTH = {
    SATURATING: {"a": 0.9, "b": 4.0, "c": -0.3},
    QUARTIC: {"a": 0.2, "b": 0.7, "c": -0.5, "d": 0.4, "e": -0.1},
}


@pytest.fixture
def own_catalogue(monkeypatch):
    for name in ("MODELS", "_BY_ANY_NAME"):
        monkeypatch.setattr(catalogue, name, dict(getattr(catalogue, name)))


@pytest.mark.parametrize("model", TRUTH, ids=lambda model: model.name)
def test_a_new_model_is_fitted_stored_and_applied(own_catalogue, db, model):
    catalogue.add(model)
    stations, days = simulated(start="2019-01-01")
    day = days["date"].dt.ordinal_day()
    s = np.minimum(days["sunshine"].to_numpy() / geometry.day_length(47, day), 1)
    x, rh = (days["temp_max"] - days["temp_min"]).to_numpy(), days["humidity"].to_numpy() / 100
    clearness = {
        SATURATING: 0.9 * x / (4 + x) * np.exp(-0.3 * rh),
        QUARTIC: np.polyval([-0.1, 0.4, -0.5, 0.7, 0.2], s),
    }
    radiation = clearness[model] * geometry.extraterrestrial(47, day)
    days = days.with_columns(global_radiation=pl.Series(radiation))

    fitted = solar.fit(model.name, days, latitude=47)
    assert fitted.coefficients == pytest.approx(TRUTH[model], abs=1e-5)
    inputs = days.select("date", *model.inputs).to_dict()
    applied = function_of(model)(**inputs, latitude=47, **fitted.coefficients)
    assert applied.to_numpy() == pytest.approx(radiation, abs=1e-4)

    heliofit = loaded(db, stations, days)
    heliofit.refit("S0", model=model.name)
    stored = dict(heliofit.sql("select term, value from coefficient_history").rows())
    assert stored == pytest.approx(TRUTH[model], abs=0.01)
    predicted = heliofit.predict("2019-01-01", "2019-12-31", station="S0", model=model.name)
    assert predicted["estimate"].to_numpy() == pytest.approx(radiation, abs=0.01)


@pytest.mark.parametrize(
    ("formula", "columns", "options", "message"),
    [
        ("H/H0 = a + b x", "1 sunshin", {}, "known factors"),
        ("H/H0 = a + b s", "1 s s*s", {}, "each of its coefficients"),
        ("H/H0 = a + b s + c s²", "1 s", {}, "each of its coefficients"),
        ("H/H0 = a e^(b s + c s²)", "1 s s*s", {"form": "exponential"}, "to be exponential"),
        ("H/H0 = a s + b", "s 1", {"ridge": 1}, "intercept first"),
        ("H/H0 = a + b s", "1 s", {"optional": ("sunshine",)}, "optional inputs"),
        ("H/H0 = a b c", "s", {"curve": SATURATING.curve}, "take its columns and then"),
    ],
)
def test_a_half_made_model_is_refused(formula, columns, options, message):
    with pytest.raises(ValueError, match=message):
        catalogue.define("new", formula, "a test", columns, **options)


def test_a_name_cannot_be_taken_twice(own_catalogue):
    with pytest.raises(ValueError, match="'page' is taken"):
        catalogue.add(catalogue.define("new page", "H/H0 = a", "a test", "1"))


def test_every_model_can_become_the_champion_of_some_inputs():
    allowed = [{*inputs.required, *inputs.optional} for inputs in INPUT_SETS]
    models = catalogue.MODELS.values()
    assert [m.name for m in models if not any(map(set(m.inputs).issubset, allowed))] == []


@pytest.mark.parametrize("model", [m for m in catalogue.MODELS.values() if m.curve])
def test_a_curves_derivatives_are_those_of_its_function(model):
    curve, columns = model.curve, np.linspace([0.5] * len(model.columns), 15, 9).T
    values = np.array(curve.start(*columns.mean(axis=1)), dtype=float)
    steps = 1e-7 * np.eye(len(values))
    above, below = ([curve.function(*columns, *v) for v in values + s] for s in (steps, -steps))
    slopes = (np.array(above) - below) / 2e-7
    assert np.isfinite(slopes).all()
    if curve.derivatives:
        assert np.array(curve.derivatives(*columns, *values)) == pytest.approx(slopes, rel=1e-4)
