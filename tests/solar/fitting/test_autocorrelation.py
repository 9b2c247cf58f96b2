import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

from heliofit.solar.daily import catalogue, table
from heliofit.solar.fitting.autocorrelation import Kernel
from heliofit.solar.fitting.candidates import fit_models
from heliofit.solar.fitting.training import Training
from heliofit.solar.site import Site


def persistent(rng, days, likeness):
    """Simulated noise of unit variance, in which each day is this much like the one before."""
    return lfilter([np.sqrt(1 - likeness**2)], [1, -likeness], rng.normal(size=days + 99))[99:]


def station(rng, days=730, likeness=0.6, a=0.22):
    dates, site = np.datetime64("2010-01-01") + np.arange(days), Site(10.0, 0.0, 0.0)
    sun = table.of_station(site, dates, {})
    s = 0.5 + 0.4 * np.tanh(persistent(rng, days, 0.6))
    clearness = a + 0.5 * s + 0.03 * persistent(rng, days, likeness)
    values = {"sunshine": s * sun["day_length"], "global_radiation": clearness * sun["h0"]}
    # By Bristow and Campbell's curve, this range gives the clearness that the sunshine does.
    span = np.sqrt(-np.log(1 - (a + 0.5 * s) / 0.75) / 0.01)
    return table.of_station(site, dates, values | {"temp_min": 0 * s, "temp_max": span})


def fit(rows, name="angstrom_prescott", **rules):
    models = [catalogue.find(name), catalogue.find("hargreaves")]  # they share a Gram matrix
    return fit_models(models, Training(rows, **rules), seasons=False).candidates[name].fits[0]


def regression(rows):
    return sm.OLS(rows["global_radiation"] / rows["h0"], sm.add_constant(rows["s"]))


@pytest.mark.parametrize("days", [60, 365, 3650])
def test_they_are_statsmodels_errors_with_a_correction_for_the_bandwidth(days):
    rows = station(np.random.default_rng(days), days)
    kernel, ours = Kernel(rows), fit(rows).robust_std_errors
    reach = kernel.width * kernel.block / days
    ours = ours * np.sqrt(1 - reach + reach**2 / 3)
    blocks = {"time": np.arange(days) // kernel.block, "use_correction": "hac"}
    options = {"maxlags": kernel.width - 1, **blocks}
    assert ours == pytest.approx(regression(rows).fit("qr", "hac-groupsum", options).bse, rel=1e-6)
    options = {"maxlags": kernel.width * kernel.block - 1, "use_correction": True}
    assert ours == pytest.approx(regression(rows).fit("qr", "HAC", options).bse, rel=0.05)


@pytest.mark.parametrize(
    ("name", "term"),
    [
        ("angstrom_prescott", 0),
        ("bristow_campbell", 0),
        ("extended_sunshine", 1),
        ("world_sunshine", 4),
    ],
)
def test_they_match_the_spread_of_simulated_fits_and_exceed_the_plain_ones(name, term):
    rng = np.random.default_rng(1)
    fits = [fit(station(rng, 1460), name) for _ in range(60)]
    spread = np.std([one.equation.coefficients[term] for one in fits])
    robust = np.mean([one.robust_std_errors[term] for one in fits])
    plain = np.mean([one.std_errors[term] for one in fits])
    # On the world model they also hold what the prior leaves open, which no simulation varies.
    assert 0.8 < robust / spread < (1.7 if name.startswith("world") else 1.2)
    assert plain < (0.7 if name == "angstrom_prescott" else 1) * robust


def test_a_pooled_fit_is_as_uncertain_as_its_stations_differ():
    rng, levels = np.random.default_rng(2), [0.18, 0.20, 0.22, 0.26]
    rows = table.pooled([station(rng, a=a, likeness=0) for a in levels])
    robust = fit(rows, member_weights=np.ones(4)).robust_std_errors[0]
    assert robust == pytest.approx(np.std(levels, ddof=1) / 2, rel=0.15)
