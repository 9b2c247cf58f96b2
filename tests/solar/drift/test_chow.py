import numpy as np
import pytest
import statsmodels.api as sm

from heliofit.solar.drift.stability import chow


def test_chow_agrees_with_statsmodels_and_discounts_persistent_errors():
    rng = np.random.default_rng(3)
    x, late = rng.uniform(size=400), np.arange(400) >= 250
    y = 0.2 + 0.5 * x + 0.01 * late + np.convolve(rng.normal(0, 0.02, 404), np.ones(5), "valid")
    design = np.array([np.ones(400), x])
    peer = sm.OLS(y, np.vstack([design, design * late]).T).fit().f_test(np.eye(4)[2:])
    plain = chow(design, y, 250, independent=True)
    assert (plain.statistic, plain.p_value) == pytest.approx((peer.fvalue, float(peer.pvalue)))
    assert chow(design, y, 250).statistic < plain.statistic / 5
