import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from heliofit.solar import geometry
from heliofit.solar.errors import NotFoundError
from heliofit.solar.hourly import hourly_shapes, station_shape
from heliofit.solar.hourly.solar_day import count_hours, daily_totals, hours_of

YEAR = np.arange("2021-01-01", "2022-01-01", dtype="datetime64[D]")
EQUINOX = 81.0  # Cooper's declination is 0, so N = 12 h and ws = 90°


def share(name, time, noon=0.14):
    return hourly_shapes.find(name).at(0.0, EQUINOX, np.array(time), np.array(noon))


def served(name, hours, totals):
    noon = np.full(len(totals), 0.14)
    return hourly_shapes.split(
        hours, hourly_shapes.SHAPES[name].sampled(hours, noon).sum(axis=1), totals
    )


def h0(latitude, dates):
    return geometry.extraterrestrial(latitude, geometry.day_of_year(dates))


@pytest.mark.parametrize(
    ("name", "at_noon", "at_three"),
    [
        ("jain", 0.14, 0.14 * np.exp(-9 * np.pi * 0.14**2)),
        ("baig", 0.14, 0.07 * (np.exp(-9 * np.pi * 0.14**2) + np.cos(3 * np.pi / 11))),
        ("kaplanis_sigma_1", 0.132981, 0.080657),
        ("kaplanis_sigma_2", 0.135143, 0.080636),
        ("kaplanis_cosine", 0.130900, 0.092560),
        ("cpr", 0.141679, 0.088727),
    ],
)
def test_curves_match_hand_calculations(name, at_noon, at_three):
    assert share(name, [12, 15, 9]) == pytest.approx([at_noon, at_three, at_three], abs=2e-6)


def test_published_curves_keep_their_faults():
    assert share("baig", 18.9) < 0
    assert share("kaplanis_sigma_1", np.arange(6, 19)).sum() == pytest.approx(0.9705, abs=1e-3)


def test_an_unknown_shape_is_met_with_the_nearest_name():
    with pytest.raises(NotFoundError, match="Did you mean 'baig'"):
        hourly_shapes.find("biag")


@given(
    name=st.sampled_from(list(hourly_shapes.SHAPES)),
    latitude=st.floats(-90, 90),
    longitude=st.floats(-180, 180),
    clearness=st.floats(0, 1),
)
def test_served_hours_sum_to_the_day_and_stay_within_h0(name, latitude, longitude, clearness):
    hours = hours_of(latitude, longitude, YEAR)
    totals = clearness * np.minimum(h0(latitude, YEAR), hours.sum(hours.extraterrestrial)) * 0.99
    estimate = served(name, hours, totals)
    assert hours.sum(estimate) == pytest.approx(totals, abs=1e-6)
    assert (estimate >= 0).all()
    assert (estimate <= hours.extraterrestrial + 1e-6).all()
    assert (np.diff(hours.ends) == np.timedelta64(1, "h")).all()


def test_the_midnight_sun_shines_in_every_hour():
    dates = YEAR[171:172]
    estimate = served(hourly_shapes.STANDARD, hours_of(78.9, 11.9, dates), np.array([25.0]))
    assert len(estimate) == 24
    assert estimate.min() > 0.3


def test_polar_night_is_dark_but_for_measured_twilight():
    hours = hours_of(69.7, 18.9, YEAR[353:355])
    estimate = served(hourly_shapes.STANDARD, hours, np.array([0.0, 0.02]))
    assert hours.sum(estimate) == pytest.approx([0, 0.02])
    assert (np.abs(hours.time[estimate > 0] - 12) < 2).all()


@pytest.mark.parametrize(("longitude", "end"), [(175, "2021-04-15T01"), (-175, "2021-04-16T00")])
def test_noon_near_the_date_line_falls_on_the_right_utc_day(longitude, end):
    hours = hours_of(-15, longitude, np.array(["2021-04-15"], dtype="datetime64[D]"))
    assert hours.ends[
        served(hourly_shapes.STANDARD, hours, np.array([20.0])).argmax()
    ] == np.datetime64(end)


def test_hours_keep_a_clock_on_the_half_hour():
    stamps = np.array(["2019-05-01T06:30"], dtype="datetime64[s]")
    assert set(hours_of(20, 77, YEAR, stamps).ends.astype(int) % 3600) == {1800}


@given(longitude=st.floats(-180, 180), minute=st.sampled_from([None, 0, 30, 45]))
@example(longitude=7.5, minute=None)  # an hour's middle crosses solar midnight four times a year
def test_a_day_has_every_hour_whose_middle_falls_on_its_solar_date(longitude, minute):
    start = np.datetime64("2020-12-30", "s") + 60 * (minute or 0)
    ends = start + 3600 * np.arange(24 * 370)
    dates = geometry.true_solar_time(ends - 1800, longitude)[0]
    stamps = None if minute is None else ends[:1]
    assert np.array_equal(hours_of(40, longitude, YEAR, stamps).ends, ends[np.isin(dates, YEAR)])
    assert np.array_equal(
        count_hours(longitude, YEAR, stamps), (YEAR[:, None] == dates).sum(axis=1)
    )


def test_true_solar_stamps_are_kept_and_continued_beyond_the_record():
    days = YEAR[:60]
    late = 4 * 13.06 + geometry.equation_of_time(geometry.day_of_year(days)) + 0.7
    minutes = 60 * np.arange(1, 25) - np.rint(late)[:, None]
    stamps = (days[:, None] + minutes.astype("timedelta64[m]")).ravel().astype("datetime64[s]")
    hours = hours_of(52.4, 13.06, YEAR, stamps)
    assert (hours.ends[: len(stamps)] == stamps).all()
    assert hours.time % 1 == pytest.approx(0.5, abs=0.05)


def test_blank_nights_count_as_dark_and_only_short_gaps_are_bridged():
    hours = hours_of(10, 0, YEAR[:3])
    truth = 0.6 * hours.extraterrestrial
    measured = np.where(truth > 0, truth, np.nan)
    measured[[24 + 10, 48 + 10, 48 + 11, 48 + 12]] = np.nan
    whole = hours.sum(truth)
    assert daily_totals(hours, measured) == pytest.approx([whole[0], np.nan, np.nan], nan_ok=True)
    bridged = daily_totals(hours, measured, bridge_gaps=True)
    assert bridged == pytest.approx([*whole[:2], np.nan], nan_ok=True)


def test_the_fitted_shape_finds_a_mountain_in_the_east():
    from pvlib import solarposition

    hours, rng = hours_of(46, 8, YEAR), np.random.default_rng(1)
    angle, delta = np.pi * (hours.sunlit[0] - 12) / 12, geometry.declination(hours.day_of_year)
    zenith = solarposition.solar_zenith_analytical(np.radians(46), angle, delta[:, None])
    hidden = (angle < 0) & (90 - np.degrees(zenith) < 20)
    light = (
        hourly_shapes.SHAPES[hourly_shapes.STANDARD].sampled(hours) * np.where(hidden, 0.15, 1)
    ).sum(axis=1)
    totals = 0.66 * h0(46, YEAR)
    measured = hours.shares(light * rng.lognormal(0, 0.1, len(light))) * totals[hours.day]
    days = station_shape.describe_days(hours, totals, YEAR, totals)
    found = dict(zip(station_shape.TERMS, station_shape.fit(hours, days, measured)[0], strict=True))
    assert [found[f"horizon_{a:03}"] for a in (90, 105, 120)] == pytest.approx([20] * 3, abs=3)
    assert max(found[f"horizon_{a}"] for a in (240, 255, 270)) < 5


@pytest.mark.parametrize("latitude", [-89.9, 0, 67, 78.9])
def test_a_record_that_follows_the_published_curve_is_not_made_worse(latitude):
    hours, rng = hours_of(latitude, 179.9, YEAR), np.random.default_rng(2)
    totals = rng.uniform(0.2, 0.6, 365) * h0(latitude, YEAR)
    truth = served(hourly_shapes.STANDARD, hours, totals)
    measured = hours.shares(truth * rng.lognormal(0, 0.25, len(truth))) * totals[hours.day]
    days = station_shape.describe_days(hours, totals, YEAR, totals)
    estimate = station_shape.held_out(hours, days, measured)
    assert np.nanstd(estimate - measured) < 1.02 * np.std((truth - measured)[np.isfinite(estimate)])
