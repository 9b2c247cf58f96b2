"""Diffuse, direct and tilted radiation, from hours and from days."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliofit.solar import geometry, typical_months
from heliofit.solar.hourly import diffuse, synthetic, weather
from heliofit.solar.hourly.components import Components, Known
from heliofit.solar.hourly.plane import Plane
from heliofit.solar.hourly.solar_day import hours_of
from heliofit.solar.hourly.sun_path import WATTS, SunPath
from heliofit.solar.site import Site
from heliofit.solar.variables import COMPONENTS, DIFFUSE, DIRECT, RADIATION, TILTED

SITE = Site(47.0, 8.0, 400.0)
JUNE = np.arange("2021-06-01", "2021-07-01", dtype="datetime64[D]")


def known(count, **columns):
    return Known(**dict.fromkeys(Known.__annotations__, np.full(count, np.nan)) | columns)


def sun_of(dates, site=SITE):
    return SunPath.of(hours_of(site.latitude, site.longitude, dates), site)


def from_days(dates, clearness, site=SITE, **columns):
    sun = sun_of(dates, site)
    days = known(len(dates), total=clearness * sun.hours.sum(sun.h0), **columns)
    return Components(sun, known(len(sun.lit)), days, diffuse.shipped())


@given(st.floats(-90, 90), st.floats(-180, 180), st.integers(0, 365), st.floats(0, 0.9))
def test_components_add_up_and_lie_in_their_intervals_anywhere(latitude, longitude, day, clearness):
    parts = from_days(JUNE[:2] + day, clearness, Site(latitude, longitude))
    hourly, daily = (
        {name: parts.of(name, Plane(40), daily=by_day) for name in (RADIATION, *COMPONENTS)}
        for by_day in (False, True)
    )
    beam = hourly[DIRECT][0] * parts.sun.cosine
    assert hourly[DIFFUSE][0] + beam == pytest.approx(hourly[RADIATION][0], abs=1e-9)
    assert (hourly[DIRECT][2] * WATTS <= parts.sun.normal).all()
    for name, (value, lower, upper) in hourly.items():
        assert ((lower >= 0) & (lower <= value + 1e-9) & (value <= upper + 1e-9)).all()
        assert parts.sun.hours.sum(value) == pytest.approx(daily[name][0], abs=1e-6)


def test_the_sun_and_the_plane_agree_with_pvlib_alone():
    parts = from_days(JUNE + 120, 0.55)
    middle = pd.DatetimeIndex(parts.sun.hours.ends, tz="UTC") - pd.Timedelta("30min")
    sun = pvlib.solarposition.get_solarposition(middle, SITE.latitude, SITE.longitude)
    total, sky, direct, tilted = (
        WATTS * parts.of(name, Plane(35, 120, 0.3), daily=False)[0]
        for name in (RADIATION, *COMPONENTS)
    )
    peer = pvlib.irradiance.get_total_irradiance(
        35, 120, sun.zenith, sun.azimuth, direct, total, sky, albedo=0.3, model="perez",
        dni_extra=pvlib.irradiance.get_extra_radiation(parts.sun.hours.day_of_year),
    ).poa_global  # fmt: skip
    high = sun.zenith < 80
    assert parts.sun.azimuth[high] == pytest.approx(sun.azimuth[high], abs=0.5)
    # Perez's model has steps, so a few hours may fall on either side of one.
    assert np.isclose(tilted[high], peer[high], rtol=0.02, atol=2).mean() > 0.98


def test_a_plane_faces_the_equator_and_a_flat_one_gets_global_radiation():
    for latitude, dates in ((40, JUNE + 180), (-40, JUNE)):
        parts = from_days(dates, 0.6, Site(latitude, 0))
        flat, tilted = (parts.of(TILTED, Plane(tilt), daily=True)[0].sum() for tilt in (0, 50))
        assert flat == pytest.approx(parts.days.total.sum(), rel=0.002)
        assert tilted > 1.6 * flat


def test_synthetic_hours_are_clear_and_overcast_and_do_not_depend_on_the_other_days():
    whole, part = from_days(JUNE, 0.5), from_days(JUNE[10:12], 0.5)
    shared = np.isin(whole.sun.hours.ends, part.sun.hours.ends)
    assert whole.hours.total[shared] == pytest.approx(part.hours.total, abs=1e-12)
    high = whole.sun.cosine > 0.4
    dull, clear = np.quantile(whole.hours.total[high] / whole.sun.h0[high], (0.05, 0.95))
    assert dull < 0.3 < 0.68 < clear < 0.82


def test_synthetic_days_keep_their_months_mean():
    days = synthetic.days_for(sun_of(JUNE), np.full(30, 20.0))
    assert days.mean() == pytest.approx(20)
    assert days.min() < 10 < 28 < days.max() < 0.8 * geometry.extraterrestrial(47, 172)


@pytest.mark.parametrize(("column", "name"), [("diffuse", DIFFUSE), ("direct", DIRECT)])
def test_hours_meet_a_component_that_was_measured_by_the_day(column, name):
    parts = from_days(JUNE[:3], 0.5, **{column: np.array([8.0, 11.0, 14.0])})
    hourly = parts.of(name, Plane(), daily=False)[0]
    assert parts.sun.hours.sum(hourly) == pytest.approx([8, 11, 14], abs=0.005)


def test_an_hour_with_no_global_radiation_still_holds_its_measured_components():
    sun = sun_of(JUNE[:1])
    sky, direct = np.full((2, 24), np.nan)
    sky[10:12], direct[11] = 3.0, 1.0
    hours, day = known(24, diffuse=sky, direct=direct), known(1, total=np.array([15.0]))
    total = Components(sun, hours, day, diffuse.shipped()).hours.total
    assert total[10:12] == pytest.approx([3, 3 + sun.cosine[11]])


def test_the_shipped_models_follow_erbs_and_sunshine_tells_haze_from_broken_cloud():
    sun = sun_of(JUNE[:1])

    def share(clearness, sunshine=np.nan):
        hours = known(len(sun.lit), total=clearness * sun.h0, sunshine=sunshine * sun.lit)
        parted = Components(sun, hours, known(1), diffuse.shipped()).hours
        return 1 - parted.beam.sum() / parted.total.sum()

    assert [share(0.15), share(0.75)] == pytest.approx([0.99, 0.18], abs=0.07)
    assert share(0.5, 0.0) > share(0.5, 0.6) + 0.2


def test_a_filled_day_widens_the_interval_of_its_beam():
    sure = from_days(JUNE[:1], 0.5)
    total = sure.days.total
    filled = from_days(JUNE[:1], 0.5, lower=total - 5, upper=total + 5)
    widths = [np.ptp(parts.of(DIRECT, Plane(), daily=True)) for parts in (sure, filled)]
    assert widths[1] > 1.5 * widths[0]


def test_the_finkelstein_schafer_statistic_by_hand():
    # Within the sample the shares are 1/2 and 1, and among all four values 1/4 and 1/2.
    all_four = np.array([1.0, 2, 3, 4])
    assert typical_months.finkelstein_schafer(all_four[:2], all_four) == 0.375
    assert typical_months.finkelstein_schafer(all_four, all_four) == 0


def test_a_typical_month_has_the_usual_distribution_not_only_the_usual_mean():
    dates = np.arange("2001", "2010", dtype="datetime64[D]")
    year = dates.astype("datetime64[Y]").astype(int) - 31
    swing = np.sin(np.arange(len(dates)))
    radiation = 20 + np.array([-3, -2, -1, 0.2, 1, 2, 3, -0.2, 0])[year] + 8 * swing * (year < 8)
    days = dict.fromkeys(typical_months.WEIGHTS, np.full(len(dates), np.nan))
    days |= {RADIATION: radiation, "temp_mean": np.where(year == 7, np.nan, swing)}
    found = typical_months.choose(dates, days, year >= 0, 7)
    assert (found.year, found.years, found.variables) == (2004, 9, (RADIATION, "temp_mean"))


def test_hours_of_weather_by_hand():
    equinox = np.arange("2021-03-21", "2021-03-24", dtype="datetime64[D]")
    time = 24 + np.array([6, 10.25, 14.5])
    air = weather.temperature(time, equinox, 0, np.full(3, 10.0), np.full(3, 20.0))
    assert air == pytest.approx([10, 15, 20])
    assert weather.dew_point(np.array(20.0), np.array(50.0)) == pytest.approx(9.3, abs=0.05)
    for record in (1013.25, 898.7):  # at sea level, and at the station
        assert weather.pressure_at(1000, np.array([record]), 1000) == pytest.approx(898.7, abs=0.1)
    ends = np.datetime64("2021-06-01T10:00") + np.array([0, 60, 120])
    moved = weather.on_clock(ends[0] + np.array([0, 15, 240]), ends, np.array([4.0, 8, 0]))
    assert moved == pytest.approx([4, 5, np.nan], nan_ok=True)
