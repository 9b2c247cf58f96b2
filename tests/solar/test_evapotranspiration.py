"""Reference evapotranspiration, against the examples of FAO-56 and against refet."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import refet

from heliofit import solar
from heliofit.solar import HeliofitError, geometry
from heliofit.solar import evapotranspiration as et

UCCLE = {
    "global_radiation": 22.07,
    "temp_min": 12.3,
    "temp_max": 21.5,
    "date": "2019-07-06",
    "latitude": 50.8,
    "altitude": 100,
}


def test_example_18_with_every_input():
    dew_point = et.dew_point_of(1.409)
    depth = solar.reference_et(**UCCLE, dew_point=dew_point, wind_speed=2.78, wind_height=10)
    assert depth == pytest.approx(3.88, abs=0.01)


def test_example_20_with_no_humidity_or_wind():
    lyon = solar.reference_et(22.29, 14.8, 26.6, "2019-07-15", 45.72, altitude=200)
    assert lyon == pytest.approx(4.56, abs=0.01)


def test_examples_5_and_14_of_humidity_and_wind():
    day = {"temp_min": 18, "temp_max": 25, "humidity": 68, "dew_point": np.nan}
    assert et.by_equation_19(day) == pytest.approx(1.78, abs=0.005)
    assert et.wind_at_2m(3.2, 10) == pytest.approx(2.4, abs=0.01)


@pytest.mark.parametrize("latitude", [-60.0, -23.0, 0.0, 35.0, 60.0])
def test_it_agrees_with_refet(latitude):
    random = np.random.default_rng(1)
    dates = np.arange("2019-01-01", "2020-01-01", dtype="datetime64[D]")
    day = geometry.day_of_year(dates)
    radiation = geometry.extraterrestrial(latitude, day) * random.uniform(0.05, 0.82, 365)
    coldest, wind = random.uniform(-25, 28, 365), random.uniform(0.7, 9, 365)
    warmest, dew = coldest + random.uniform(1, 18, 365), coldest - random.uniform(0, 15, 365)
    ours = solar.reference_et(
        radiation, coldest, warmest, dates, latitude,
        altitude=1400, dew_point=dew, wind_speed=wind, wind_height=10,
    )  # fmt: skip
    peer = refet.Daily(
        tmin=coldest, tmax=warmest, rs=radiation, uz=wind, zw=10, elev=1400, lat=latitude,
        doy=day, tdew=dew,
    ).eto()  # fmt: skip
    assert ours == pytest.approx(np.maximum(peer, 0), abs=0.005)


@pytest.mark.parametrize("latitude", [71.3, 90])
def test_the_polar_night_has_a_value_that_the_wind_drives(latitude):
    calm, windy = solar.reference_et(
        0,
        -12,
        -6,
        "2019-12-21",
        latitude,
        dew_point=et.dew_point_of(0.1903),
        wind_speed=np.array([0, 8]),
    )
    # By hand: eₛ − eₐ = 0.127 kPa, Δ = 0.0243, γ = 0.0674, and Rn = −2.17 MJ/m².
    assert (calm, windy) == (0, pytest.approx(0.77, abs=0.01))


def test_a_mean_of_24_hours_gives_back_a_steady_vapour_pressure():
    hours = 20 + 8 * np.sin(np.arange(24) * np.pi / 12)
    humidity = np.mean(100 * 1.2 / et.saturation_pressure(hours))
    day = {"temp_min": 12, "temp_max": 28, "humidity": humidity, "dew_point": np.nan}
    assert et.vapour_pressure(day) == pytest.approx(1.2, rel=0.003)
    assert et.by_equation_19(day) > 1.15 * 1.2


def test_calm_air_counts_as_half_a_metre_a_second():
    calm, least, more = solar.reference_et(**UCCLE, wind_speed=np.array([0, 0.5, 0.6]))
    assert calm == least != more


def test_each_day_falls_back_by_itself():
    depths = solar.reference_et(
        **UCCLE | {"global_radiation": pl.Series([22.07, 22.07, 22.07, None])},
        dew_point=[5, None, None, 5], humidity=[90, 90, None, 90], wind_speed=[4, None, None, 4],
    )  # fmt: skip
    assert depths.name == "reference_et"
    assert depths.to_list() == [
        solar.reference_et(**UCCLE, dew_point=5, wind_speed=4),
        solar.reference_et(**UCCLE, humidity=90, wind_speed=2),
        solar.reference_et(**UCCLE, dew_point=12.3, wind_speed=2),
        None,
    ]


def test_rows_keep_their_index_and_their_own_altitude():
    depths = solar.reference_et(**UCCLE | {"altitude": pd.Series([3000, 100], ["high", "low"])})
    assert depths["low"] == solar.reference_et(**UCCLE) != depths["high"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"global_radiation": 255}, "global_radiation is 255"),
        ({"humidity": 0.7}, "humidity is 0.7"),
        ({"wind_speed": 3, "wind_height": 0}, "wind_height is 0"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(HeliofitError, match=message):
        solar.reference_et(**UCCLE | change)
