from dataclasses import replace

import numpy as np
import pytest

from heliofit.solar.daily import catalogue
from heliofit.solar.daily.input_sets import INPUT_SETS
from heliofit.solar.fitting import selection
from heliofit.solar.fitting.candidates import fit_models
from heliofit.solar.fitting.training import Training
from support import simulated, table_of

DAYS = simulated(start="2019-01-01")[1]
ROWS = table_of(DAYS.with_columns(satellite_radiation=DAYS["global_radiation"].round()))
MEASURED = ROWS["global_radiation"]
FITTED = fit_models(catalogue.MODELS.values(), Training(ROWS)).candidates


def contest(errors, preferred=(), implausible=()):
    """The sunshine set's choice among models that are each off by a given amount."""
    candidates = {}
    for name, error in errors.items():
        fits = (FITTED[name].fits[0]._replace(objection="odd" if name in implausible else None),)
        candidates[name] = replace(FITTED[name], fits=fits, held_out=MEASURED + error)
    choices = selection.choose(candidates, MEASURED, preferred, 0.02)
    return next(choice for choice in choices if choice.input_set == "sunshine")


@pytest.mark.parametrize(
    ("challenger", "winner"),
    [(0.97, "almorox"), (0.99, "angstrom_prescott"), (1.1, "angstrom_prescott")],
)
def test_a_challenger_must_win_by_the_margin(challenger, winner):
    choice = contest({"angstrom_prescott": 1, "almorox": challenger}, ["angstrom_prescott"])
    assert choice.winner.name == winner
    assert sorted([choice.rmse, choice.rival_rmse]) == pytest.approx(sorted([1, challenger]))


def test_an_implausible_model_does_not_compete():
    choice = contest({"angstrom_prescott": 1, "almorox": 0.5}, ["almorox"], ["almorox"])
    assert choice.winner.name == "angstrom_prescott"
    assert choice.rival is None


def test_a_model_gains_nothing_by_missing_the_hard_days():
    hard = np.arange(ROWS.size) < 20
    errors = {"sunshine_cubic": np.where(hard, 9, 1), "almorox": np.where(hard, np.nan, 1.2)}
    choice = contest(errors)
    assert (choice.winner.name, choice.days) == ("sunshine_cubic", ROWS.size - 20)


def test_each_set_gets_a_model_that_needs_nothing_outside_it():
    sets = {entry.name: {*entry.required, *entry.optional} for entry in INPUT_SETS}
    choices = selection.choose(FITTED, MEASURED, (), 0.01)
    assert [choice.input_set for choice in choices] == list(sets)
    assert all(set(choice.winner.model.inputs) <= sets[choice.input_set] for choice in choices)
