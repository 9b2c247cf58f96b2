from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from heliofit.solar import simulate
from heliofit.solar.daily import catalogue, prediction
from heliofit.solar.daily.prediction import Predictor, Series
from heliofit.solar.fitting.candidates import fit_models
from heliofit.solar.fitting.training import Training
from heliofit.solar.site import Site

SITES = [Site(47.0, 8.0, 400.0), Site(-33.0, 20.0, 1500.0), Site(5.0, 0.0), Site(70.0, 20.0, 10.0)]
DATES = np.arange("2018-01-01", "2020-01-01", dtype="datetime64[D]")
RECORDS = [Series(DATES, simulate.weather([site], DATES, 1)[0], site) for site in SITES]
MODELS = ("world_all", "extended_temperature", "bristow_campbell", "clear_sky_linear:seasonal")


@pytest.fixture(scope="module")
def fitted():
    """Each station's predictors, by model."""
    found = []
    for record in RECORDS:
        models = [catalogue.find_variant(name)[0] for name in MODELS]
        candidates = fit_models(models, Training(record.table())).candidates
        found.append(
            {m: [Predictor(f.equation, m, "station") for f in candidates[m].fits] for m in MODELS}
        )
    return found


@pytest.mark.parametrize("seed", range(12))
def test_a_station_gets_the_same_estimates_in_a_stack_as_alone(fitted, seed):
    """Each record starts on the day after the one before it ends, so a mix-up would show."""
    rng, records, predictors = np.random.default_rng(seed), [], []
    edges = np.sort(rng.integers(0, len(DATES), len(SITES) + 1))
    names = rng.permutation(MODELS)
    for record, own, start, stop in zip(RECORDS, fitted, edges, edges[1:], strict=False):
        values = {
            name: np.where(rng.random(stop - start) < 0.1, np.nan, column[start:stop])
            for name, column in record.values.items()
            if rng.random() < 0.85
        }
        records.append(Series(DATES[start:stop], values, record.site))
        last = date(2018, 12, 31) if rng.random() < 0.3 else date.max
        chosen = [replace(one, last=last) for name in names[: rng.integers(5)] for one in own[name]]
        predictors.append(prediction.with_world(chosen))
    wanted = [rng.random(len(record.dates)) < 0.8 for record in records]

    together = prediction.predict(records, predictors, wanted=wanted)
    alone = [
        prediction.predict([record], [own], wanted=[rows])
        for record, own, rows in zip(records, predictors, wanted, strict=True)
    ]
    assert np.isfinite(together.estimate).mean() > 0.5
    for name, column in vars(together).items():
        expected = np.concatenate([vars(one)[name] for one in alone])
        assert column == pytest.approx(expected, abs=1e-9, nan_ok=True), name
