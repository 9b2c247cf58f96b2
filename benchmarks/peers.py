"""Times the refit against a statsmodels and SciPy loop over the same models, windows and folds.

Usage: python benchmarks/peers.py [STATIONS]

Both run on one core, on the same simulated arrays. The loop fits, predicts the held-out rows and
takes their RMSE; the refit also computes every other statistic, the intervals and the champions.
"""

import sys
import time

import numpy as np
import polars as pl
import statsmodels.api as sm
from common import show, simulated_regions
from scipy.optimize import curve_fit
from threadpoolctl import threadpool_limits

from heliofit.solar.daily import catalogue
from heliofit.solar.daily.model import Model, in_season
from heliofit.solar.daily.on_world import ON_WORLD
from heliofit.solar.fitting import selection
from heliofit.solar.fitting.assessment import Fit
from heliofit.solar.fitting.candidates import fit_models
from heliofit.solar.fitting.folds import Windows
from heliofit.solar.fitting.training import Training
from heliofit.solar.geometry import Floats
from heliofit.solar.site import Site
from heliofit.sql.record import series

RADIATION = "global_radiation"


def _solve(model: Model, design: Floats, ratio: Floats, weights: Floats) -> Floats:
    if curve := model.curve:
        start, bounds = curve.start(*design.mean(axis=0)), np.array(list(curve.bounds.values())).T
        return curve_fit(
            lambda x, *p: curve.function(*x.T, *p),
            design,
            ratio,
            start,
            weights**-0.5,
            bounds=bounds,
        )[0]
    if model.ridge:
        mean = np.average(design, axis=0, weights=weights)
        variance = np.average((design - mean) ** 2, axis=0, weights=weights)
        penalty = np.append(0, model.ridge * weights.mean() * np.maximum(variance[1:], 1e-3))
        design = np.vstack([design, np.eye(len(mean))])
        ratio, weights = np.append(ratio, mean * 0), np.append(weights, penalty)
    if model.form == "linear":
        return sm.WLS(ratio, design, weights).fit().params
    a, b = sm.WLS(np.log(np.maximum(ratio, 0.005)), design, weights).fit().params
    return np.array([np.exp(a), b])


def peer_fit(ours: Fit, training: Training) -> Floats:
    """Fit every window and fold of one model, and return the coefficients of our window."""
    model, season = ours.equation.model, ours.equation.season
    plan = training.plan(model)
    rows, folds = plan.rows, plan.folds
    inside = in_season(training.table, season)
    table, folds = training.table.take(rows & inside), folds.keeping(inside[rows])
    design, ratio = table.design(model.columns).T, table[RADIATION] / table[model.scale]
    finals = {}
    for window, by_fold in zip(folds.windows, folds.weights.swapaxes(0, 1), strict=True):
        for block, block_weights in zip([*folds.tested, None], by_fold, strict=True):
            weights = np.repeat(block_weights, np.diff(folds.edges))
            weights = weights * table["h0"] ** 2 if model.ridge else weights
            used = weights > 0
            finals[window] = _solve(model, design[used], ratio[used], weights[used])
            if block is not None:
                test = table.take(slice(*folds.edges[block : block + 2]))
                np.sqrt(np.mean((model.estimate(finals[window], test) - test[RADIATION]) ** 2))
    return finals[ours.window]


def main(count: int) -> None:
    register, days = next(simulated_regions(count, "2010-01-01", "2019-12-31"))
    sites = {row[3]: Site(*row[:3]) for row in register.iter_rows()}
    ours = theirs = worst = fits = 0
    for record in series.split(days, sites).values():
        start = time.process_time()
        training = Training(record.table(), windows=Windows())
        # statsmodels has no peer for the models on the world model.
        models = [model for model in catalogue.MODELS.values() if model not in ON_WORLD]
        outcome = fit_models(models, training)
        selection.choose(outcome.candidates, training.table[RADIATION], {}, 0.01)
        middle = time.process_time()
        training = Training(record.table(), windows=Windows())
        for fit in (fit for candidate in outcome.candidates.values() for fit in candidate.fits):
            difference = peer_fit(fit, training) - fit.equation.coefficients
            worst, fits = max(worst, np.max(np.abs(difference) / (fit.std_errors + 1e-9))), fits + 1
        ours, theirs = ours + middle - start, theirs + time.process_time() - middle
    figures = {
        "fits a station": fits / count,
        "heliofit [ms]": 1000 * ours / count,
        "loop [ms]": 1000 * theirs / count,
        "ratio": theirs / ours,
        "largest difference [standard errors]": f"{worst:.1e}",
    }
    show(pl.DataFrame(figures))


if __name__ == "__main__":
    with threadpool_limits(1):
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
