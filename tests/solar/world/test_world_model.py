import hashlib
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heliofit import solar
from heliofit.solar import geometry, simulate
from heliofit.solar.daily import prediction
from heliofit.solar.errors import NotFoundError
from heliofit.solar.site import Site
from heliofit.solar.world import climates, features, model, weights

SITE = Site(47.0, 8.0, 400.0)
DATES = np.arange("2019-01-01", "2020-01-01", dtype="datetime64[D]")
VALUES = simulate.weather([SITE], DATES, 1)[0]
WHOLE = model.estimate(SITE, DATES, VALUES)
RELEASED = {1: "a6f85f99208a6bc2", 2: "52eb8de8eee43552"}


def one_day(site=SITE, day="2019-06-15", **values):
    columns = {name: np.array([float(value)]) for name, value in values.items()}
    return model.estimate(site, np.array([day], "datetime64[D]"), columns)


def rmse(estimate):
    return np.sqrt(np.mean((estimate.radiation - VALUES["global_radiation"]) ** 2))


@pytest.mark.parametrize("version", range(1, weights.LATEST + 1))
def test_a_released_version_never_changes_and_is_small(version):
    stored = (files("heliofit.solar.world") / "versions" / f"{version}.json").read_bytes().strip()
    assert hashlib.sha256(stored).hexdigest()[:16] == RELEASED[version]
    assert len(stored) < 1_000_000


def test_version_1_gives_the_numbers_that_stored_fits_were_made_with():
    """These are its own results when it was released. They guard the code around the weights."""
    dates = np.arange("2021-05-01", "2021-06-10", dtype="datetime64[D]")
    wave = np.sin(np.arange(40.0))
    values = {
        "temp_min": 12 - wave,
        "temp_max": 24 + 4 * wave,
        "temp_mean": 18 + wave,
        "humidity": 65 - 15 * wave,
        "precipitation": np.maximum(-6 * wave, 0),
        "cloud_cover": 4 - 3 * wave,
        "sunshine": 7 + 5 * wave,
        "satellite_radiation": 20 + 7 * wave,
    }
    found = []
    for count in (2, 5, 6, 7, 8):
        last = model.estimate(SITE, dates, dict(list(values.items())[:count]), version=1)
        found += [last.radiation[-3], last.scatter[-3]]
    assert found == pytest.approx(
        [18.4442, 4.5107, 17.4816, 3.6982, 17.5807, 3.4407, 17.0359, 2.0777, 16.8203, 2.0006],
        abs=1e-4,
    )


def test_a_later_version_asks_for_an_upgrade():
    with pytest.raises(NotFoundError, match="Upgrade heliofit"):
        model.estimate(SITE, DATES, VALUES, version=weights.LATEST + 1)


def test_it_agrees_with_fao_56_on_its_worked_examples():
    rio = solar.world_sunshine(sunshine=7.1, date="2023-05-15", latitude=-22.9, altitude=0)
    lyon = solar.world_temperature(14.8, 26.6, "2023-07-15", 45.72, altitude=200)
    assert [rio, lyon] == pytest.approx([14.5, 22.3], rel=0.1)  # examples 10 and 15


def test_each_further_input_helps_and_measured_radiation_is_never_read():
    weather = model.estimate(SITE, DATES, VALUES, without=["sunshine", "cloud_cover"])
    cloud = model.estimate(SITE, DATES, VALUES, without=["sunshine"])
    assert rmse(WHOLE) < rmse(cloud) < rmse(weather)
    assert WHOLE.scatter.mean() < cloud.scatter.mean() < weather.scatter.mean()
    blind = model.estimate(SITE, DATES, VALUES | {"global_radiation": np.zeros(365)})
    assert np.array_equal(blind.radiation, WHOLE.radiation)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(features.LOOK_BACK, 363))
def test_a_day_depends_on_a_month_before_it_and_a_day_after_it(day):
    rows = slice(day - features.LOOK_BACK, day + features.LOOK_AHEAD + 1)
    part = model.estimate(SITE, DATES[rows], {name: v[rows] for name, v in VALUES.items()})
    assert part.radiation[-2] == pytest.approx(WHOLE.radiation[day], abs=1e-10)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.floats(-90, 90),
    st.none() | st.floats(-400, 6000),
    st.integers(0, 364),
    st.fixed_dictionaries(
        {"temp_mean": st.floats(-80, 50)},
        optional={
            "temp_min": st.floats(-85, 40),
            "temp_max": st.floats(-80, 58),
            "humidity": st.floats(1, 103),
            "dew_point": st.floats(-90, 36),
            "precipitation": st.floats(0, 900),
            "sunshine": st.floats(0, 24),
            "cloud_cover": st.floats(0, 9),
            "satellite_radiation": st.floats(0, 50),
        },
    ),
)
def test_any_lone_day_from_pole_to_pole_has_a_possible_estimate(latitude, altitude, day, values):
    found = one_day(Site(latitude, altitude=altitude), DATES[day], **values)
    h0 = geometry.extraterrestrial(latitude, day + 1)
    assert 0 <= found.radiation[0] <= 0.87 * h0
    assert 0 <= found.scatter[0] <= 0.7 * h0


def test_a_day_with_no_input_has_no_estimate():
    assert np.isnan(one_day(pressure=1000, temp_max=25).radiation[0])
    assert model.estimate(SITE, DATES[:0], {}).radiation.size == 0


def test_the_dew_point_stands_in_for_humidity():
    """FAO-56, table 2.3: saturation vapour pressure is 1.228 kPa at 10 °C and 2.338 at 20 °C."""
    by_dew = one_day(temp_min=14, temp_max=26, dew_point=10)
    by_humidity = one_day(temp_min=14, temp_max=26, humidity=100 * 1.228 / 2.338)
    assert by_dew.radiation == pytest.approx(by_humidity.radiation, abs=0.01)


def test_a_satellite_counts_for_more_beside_temperature_than_beside_sunshine():
    def pull(**values):
        low, high = (one_day(satellite_radiation=v, **values).radiation[0] for v in (18, 22))
        return (high - low) / 4

    assert one_day(satellite_radiation=20).radiation[0] == pytest.approx(20)
    assert 0 <= pull(sunshine=7) < pull(temp_min=14, temp_max=24) < 1
    impossible = one_day(sunshine=7, satellite_radiation=49)
    assert impossible.radiation == one_day(sunshine=7).radiation


def test_it_names_an_input_that_it_never_saw_and_widens_its_scatter():
    usual = one_day(Site(25, altitude=10), temp_min=26, temp_max=38, humidity=40)
    gulf = one_day(Site(25, altitude=10), temp_min=36, temp_max=48, humidity=20)
    assert usual.outside[0] == -1
    assert model.OUTSIDE[gulf.outside[0]] == "the minimum temperature"
    world = model.World(
        features.Features(Site(30, altitude=4500), DATES, {"sunshine": VALUES["sunshine"]}),
        weights.load(),
    )
    which, widening = world.outside()
    assert {model.OUTSIDE[i] for i in which} == {"the altitude"}
    assert widening.min() > 1.5


@pytest.mark.parametrize("lacking", ["precipitation", "humidity", "sunshine"])
def test_a_day_that_lacks_an_input_gets_the_same_estimate_alone_as_among_others(lacking):
    day = np.arange(len(DATES)) == 150
    values = {name: VALUES[name] for name in ("temp_min", "temp_max")}
    values[lacking] = np.where(day, np.nan, {"humidity": 99.0}.get(lacking, 5.0))
    record, predictors = prediction.Series(DATES, values, SITE), prediction.with_world([])
    alone, among = (prediction.predict([record], [predictors], wanted=w) for w in ([day], None))
    for name, column in vars(alone).items():
        assert column == pytest.approx(vars(among)[name][day], abs=1e-10, nan_ok=True)


def test_version_1_knows_neither_the_haze_nor_the_error_of_its_level():
    placed, bare = (
        model.estimate(s, DATES, VALUES, version=1) for s in (SITE, Site(47, None, 400))
    )
    assert np.array_equal(placed.radiation, bare.radiation)
    assert not placed.level_error.any()
    named = solar.estimate(
        "world", {"date": DATES, **VALUES}, latitude=47, altitude=400, world_version=1
    )
    assert named == pytest.approx(bare.radiation)


def test_haze_lowers_the_estimate_and_no_longitude_still_gives_one():
    def sunny(turbidity):
        site = Site(7, 4, 200, turbidity=[turbidity] * 12) if turbidity else Site(7, None, 200)
        return one_day(site, "2019-02-15", sunshine=8).radiation[0]

    assert sunny(5.5) < 0.97 * sunny(3)
    assert sunny(5.5) < sunny(None) < 1.03 * sunny(3)


def test_the_level_is_less_sure_the_further_a_climate_lies_from_those_that_were_seen():
    """One seen climate has a bias of 4%. Three units away it weighs exp(−4.5), against 0.02."""
    seen = climates.Climates(np.zeros((1, 2)), np.array([1.0]), np.array([0.04]), 0.2)
    places = np.array([[0, 3, 30, np.nan], [0, 0, 0, 0]])
    assert seen.level_error(places) == pytest.approx([0.0485, 0.1621, 0.2, 0.0485], abs=1e-4)
    lowland, tibet = model.level_errors_at([Site(52, 5, 0), Site(33, 88, 4900)])
    assert lowland < 0.08 < 0.15 < tibet


def test_a_satellite_settles_an_unsure_level():
    tibet, weather = Site(33, 88, 4900), {"temp_min": 0, "temp_max": 14}
    alone, helped = one_day(tibet, **weather), one_day(tibet, satellite_radiation=25, **weather)
    assert helped.level_error[0] < 0.4 * alone.level_error[0]
    assert helped.radiation[0] == pytest.approx(25, abs=0.6)
