import numpy as np
import pandas as pd
import pytest
from pvlib.clearsky import lookup_linke_turbidity

from heliofit.solar import turbidity
from heliofit.solar.drift.witnesses import clear_sky
from heliofit.solar.site import Site


@pytest.mark.parametrize("place", [(7.5, 3.9), (-33.9, 151.2), (90, 180), (-90, -180)])
def test_a_years_mean_is_that_of_pvlibs_map(place):
    year = pd.date_range("2020-01-01", "2020-12-31")
    (found,) = turbidity.by_day_of_year([Site(*place)])
    assert found.mean() == pytest.approx(lookup_linke_turbidity(year, *place).mean(), abs=0.02)


def test_a_hazy_month_spreads_into_those_beside_it():
    site = Site(10, 0, turbidity=[7] + [3] * 11)
    found, unknown = turbidity.by_day_of_year([site, Site(10)])
    assert found[[16, 46, 161, 343]] == pytest.approx([5, 4, 3, 4])  # the months' mean days
    assert np.isnan(unknown).all()


def test_haze_dims_the_clear_sky_by_a_thousandth_for_each_unit_and_millimetre():
    """At a dew point of 20 °C, ASCE's precipitable water is 0.14 × 2.338 × 101.3 + 2.1 mm."""
    sites = [Site(7, 4, 0, turbidity=[value] * 12) for value in (2, 3.5, 5.5)] + [Site(7, None, 0)]
    clean, usual, hazy, unknown = clear_sky(sites, np.arange(4), np.full(4, 60), 36, np.full(4, 20))
    assert clean == usual == unknown
    assert hazy / clean == pytest.approx(1 - 2 * 0.03526, abs=1e-4)
