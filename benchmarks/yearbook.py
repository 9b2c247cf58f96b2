"""How much room editions take, and how robust standard errors compare with plain ones.

Usage: python benchmarks/yearbook.py

The real network is that of totals.py, with its gaps. Intervals are tested on simulated years.
"""

import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from common import network, show
from scipy.signal import lfilter
from totals import built, with_gaps

from heliofit.quality.filling.interpolation import NORMAL_90
from heliofit.service import Heliofit
from heliofit.solar.daily import catalogue, table
from heliofit.solar.fitting.candidates import fit_models
from heliofit.solar.fitting.training import Training
from heliofit.solar.site import Site

LAST_MONTH = pl.col("date") >= date(2022, 12, 1)
TRUTH = np.array([0.22, 0.5])
LIKENESS, YEARS = 0.6, 2000


def megabytes(heliofit: Heliofit) -> float:
    """The size of a fresh copy, which has no free blocks."""
    copy = heliofit.path.with_name("copy.duckdb")
    copy.unlink(missing_ok=True)
    heliofit.backup(copy)
    return copy.stat().st_size / 1e6


def edition(heliofit: Heliofit, name: str) -> dict[str, object]:
    before = megabytes(heliofit)
    heliofit.publish(name)
    return {"edition": name, "database_mb": before, "edition_mb": megabytes(heliofit) - before}


def persistent(rng: np.random.Generator) -> np.ndarray:
    """A year of noise with unit variance, in which each day is much like the one before."""
    return lfilter([np.sqrt(1 - LIKENESS**2)], [1, -LIKENESS], rng.normal(size=464))[99:]


def coverage() -> pl.DataFrame:
    """How often each kind of 90% interval holds Ångström-Prescott's true coefficients."""
    rng, site, held = np.random.default_rng(1), Site(10.0), []
    dates, model = np.datetime64("2010-01-01") + np.arange(365), catalogue.find("angstrom_prescott")
    h0 = table.of_station(site, dates, {})["h0"]
    for _ in range(YEARS):
        s = 0.5 + 0.4 * np.tanh(persistent(rng))
        radiation = (TRUTH[0] + TRUTH[1] * s + 0.03 * persistent(rng)) * h0
        rows = table.of_station(site, dates, {"s": s, "global_radiation": radiation})
        (fit,) = fit_models([model], Training(rows), seasons=False).candidates[model.name].fits
        errors = np.array([fit.std_errors, fit.robust_std_errors])
        held.append(np.abs(fit.equation.coefficients - TRUTH) <= NORMAL_90 * errors)
    return pl.DataFrame({"errors": ["plain", "robust"], "held": np.mean(held, axis=(0, 2))})


def main(folder: Path) -> None:
    stations, days = network("world", 2013, 2022)
    days = with_gaps(days)
    heliofit = built(folder / "world.duckdb", stations, days.filter(~LAST_MONTH))
    first = edition(heliofit, "first")
    heliofit.load(days.filter(LAST_MONTH))
    heliofit.run()
    show(pl.DataFrame([first, edition(heliofit, "next")]))
    ratio = (pl.col("a_robust_std_error") / pl.col("a_std_error")).drop_nulls()
    fits = heliofit.coefficient_table(model="hargreaves")
    show(fits.select(stations=ratio.len(), robust_over_plain=ratio.median()))
    show(coverage())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
