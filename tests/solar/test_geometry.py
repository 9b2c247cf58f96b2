import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliofit.solar import clearsky, geometry, neighbours
from heliofit.solar.daily import table
from heliofit.solar.daily.presets import PRESETS
from heliofit.solar.site import Site

DAYS = np.arange(1, 367)
latitudes, days = st.floats(-90, 90), st.integers(1, 366)


def test_fao56_extraterrestrial_radiation_and_day_length():
    assert geometry.extraterrestrial(-20, 246) == pytest.approx(32.2, abs=0.1)
    assert geometry.day_length(-20, 246) == pytest.approx(11.7, abs=0.05)


def test_fao56_radiation_from_sunshine():
    may = np.array(["2021-05-15"], dtype="datetime64[D]")
    rows = table.of_station(Site(-22.9), may, {"sunshine": np.array([7.1])})
    (equation,) = PRESETS["fao56"].equations
    assert equation.model.estimate(equation.coefficients, rows) == pytest.approx([14.5], abs=0.06)


def test_series_agree_with_pvlib():
    position = pvlib.solarposition
    assert geometry.declination(DAYS) == pytest.approx(position.declination_cooper69(DAYS))
    assert geometry.declination(DAYS, "spencer") == pytest.approx(
        position.declination_spencer71(DAYS)
    )
    assert geometry.equation_of_time(DAYS) == pytest.approx(
        position.equation_of_time_spencer71(DAYS)
    )


@pytest.mark.parametrize("latitude", [-90, -70, -33, 0, 47, 66.6, 80, 90])
@pytest.mark.parametrize("day", ["2020-02-29", "2020-06-21", "2020-12-31"])
def test_daily_total_agrees_with_pvlibs_sun_summed_by_the_minute(latitude, day):
    minutes = pd.date_range(day, periods=1440, freq="min", tz="UTC")
    zenith = pvlib.solarposition.get_solarposition(minutes, latitude, 0)["zenith"]
    normal = pvlib.irradiance.get_extra_radiation(minutes, solar_constant=1367)
    expected = (normal * np.cos(np.radians(zenith)).clip(0)).sum() * 60e-6
    ours = geometry.extraterrestrial(latitude, minutes[0].day_of_year, "spencer")
    # Near an equinox the series strays a quarter of a degree from the ephemeris.
    assert ours == pytest.approx(expected, rel=0.01, abs=0.4)


def test_polar_night_and_midnight_sun():
    assert (geometry.day_length(80, 355), geometry.extraterrestrial(80, 355)) == (0, 0)
    assert geometry.day_length(80, 172) == pytest.approx(24)


@given(latitudes, days)
def test_hours_add_up_to_the_day_and_clear_sky_lies_below(latitude, day):
    h0 = geometry.extraterrestrial(latitude, day)
    starts = np.arange(24) + 0.3
    hours = geometry.extraterrestrial_between(latitude, day, starts, starts + 1)
    assert hours.sum() == pytest.approx(h0, abs=1e-9)
    assert 0 <= clearsky.daily(Site(latitude, altitude=1500), day) <= h0 + 1e-9 < 50


@given(st.lists(st.dates(), min_size=1, max_size=5))
def test_tables_know_the_calendar(dates):
    rows = table.of_station(Site(10), np.array(sorted(dates), dtype="datetime64[D]"), {})
    numbers = [day.timetuple().tm_yday for day in sorted(dates)]
    assert rows["month"].tolist() == [day.month for day in sorted(dates)]
    assert rows["h0"] == pytest.approx(geometry.extraterrestrial(10, numbers))


def test_true_solar_time_crosses_the_date_line():
    dates, hours = geometry.true_solar_time(np.array(["2021-04-15T22:00"], "datetime64[s]"), 179)
    assert (str(dates[0]), hours[0]) == ("2021-04-16", pytest.approx(9.93, abs=0.02))


def test_hottel_at_madison():
    madison, angle = Site(43, altitude=270), np.radians(-7.5)
    cosine = geometry.cos_zenith(43, 234, angle)
    assert clearsky.hottel(cosine, 270, "midlatitude_summer") == pytest.approx(0.620, abs=0.001)
    assert clearsky.irradiance(madison, 234, angle) == pytest.approx(802, abs=1)
    assert clearsky.daily(madison, 234) == pytest.approx(22.8, abs=0.05)
    assert clearsky.irradiance(madison, 234, np.pi) == 0


def test_climate_follows_latitude_and_season_unless_the_station_says():
    def radiation(latitude, day, climate=None):
        return clearsky.daily(Site(latitude, climate=climate), day)

    assert (
        radiation(10, 15) == radiation(10, 15, "tropical") != radiation(10, 15, "subarctic_summer")
    )
    assert radiation(45, 15) == radiation(45, 15, "midlatitude_winter")
    assert radiation(-45, 15) == radiation(-45, 15, "midlatitude_summer")
    assert radiation(65, 180) == radiation(65, 180, "subarctic_summer")


def test_a_site_above_hottels_range_is_treated_as_at_its_top():
    low, top, high = (clearsky.daily(Site(46, altitude=m), 180) for m in (2000, 2500, 3600))
    assert low < top == high


def test_neighbours_are_found_across_the_date_line_and_within_the_radius():
    others = np.array([[0, 170.0], [0, -179.5], [1, 179.5]])
    index, km = neighbours.nearest(np.array([[0, 179.5]]), others, 3, 400)
    assert sorted(index[0]) == [-1, 1, 2]
    assert km[0] == pytest.approx([111.19, 111.19, np.inf], abs=0.01)
