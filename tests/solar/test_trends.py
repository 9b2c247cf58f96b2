import numpy as np
import pytest
from scipy import stats

from heliofit.solar.trends import trend

YEARS = np.arange(1981, 2021.0)
NONE = np.zeros(len(YEARS))


def test_without_persistence_it_is_the_usual_regression():
    totals = 4000 + 8 * (YEARS - 2000) + 60 * (-1) ** np.arange(40)
    peer, ours = stats.linregress(YEARS, totals), trend(YEARS, totals, NONE)
    percent = 1000 / totals.mean()
    assert ours.per_decade_percent == pytest.approx(peer.slope * percent)
    assert ours.upper - ours.per_decade_percent == pytest.approx(
        stats.t.ppf(0.95, 38) * peer.stderr * percent, rel=0.002
    )


@pytest.mark.parametrize("persistence", [0, 0.5])
def test_nine_in_ten_intervals_hold_the_true_trend(persistence):
    noise = np.random.default_rng(3).normal(0, 100, (1000, 40))
    for year in range(1, 40):
        noise[:, year] += persistence * noise[:, year - 1]
    found = [trend(YEARS, 4000 + one, NONE) for one in noise]
    assert 0.87 < np.mean([one.lower < 0 < one.upper for one in found]) < 0.95


def test_an_uncertain_level_widens_it_unless_all_years_share_it():
    totals = np.full(40, 4000.0)
    assert trend(YEARS, totals, NONE + 200) == pytest.approx((0, 0, 0))
    early = 4.0 * (YEARS[-1] - YEARS)
    weights = (YEARS - YEARS.mean()) / ((YEARS - YEARS.mean()) ** 2).sum()
    by_hand = 1.645 * np.hypot(weights[:20] @ early[:20], weights[20:] @ early[20:]) / 4
    assert trend(YEARS, totals, early).upper == pytest.approx(by_hand, rel=0.001)


def test_four_years_have_no_trend():
    assert trend(YEARS[:4], np.ones(4), NONE[:4]) is None
