"""The kriging and its variogram, on values with a known covariance."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliofit.solar.neighbours import EARTH_RADIUS, distances
from heliofit.solar.spatial import siting, variogram
from heliofit.solar.spatial.kriging import Covariance, Surface
from heliofit.solar.spatial.lattice import Extent, Lattice

KNOWN = Covariance(sill=1.0, nugget=0.1, range_km=200, range_metres=1000)
KM = np.degrees(1 / EARTH_RADIUS)


def surface(places, values, own=0.0, model=0.0, covariance=KNOWN):
    places, values = np.array(places, float), np.array(values, float)
    own, model = (np.broadcast_to(error, len(places))[:, None] for error in (own, model))
    return Surface(places, model[:, 0] == 0, values, own, model, covariance)


def drawn(covariance, count, columns, seed=1):
    rng = np.random.default_rng(seed)
    places = rng.uniform([40, 0, 0], [47, 10, 1500], (count, 3))
    among = covariance.shared(distances(places[:, :2]), places[:, 2:] - places[:, 2])
    root = np.linalg.cholesky(among + covariance.nugget * np.eye(count))
    return places, root @ rng.standard_normal((count, columns))


def test_one_neighbour_gets_the_weight_that_a_hand_calculation_gives():
    """120 km and 800 m make one range, so the weight is exp(−1) / (1 + 0.1 + 0.5²)."""
    value, variance = surface([[0, 120 * KM, 800]], [[1, -2]], own=0.5).at(np.zeros((1, 3)))
    weight = np.exp(-1) / 1.35
    assert value[0] == pytest.approx([weight, -2 * weight])
    scales = (6 + np.array([1, 4]) / 1.35) / (6 + 1 - 2)
    assert variance[0] == pytest.approx((1.1 - weight * np.exp(-1)) * scales)


def test_twins_share_one_weight_and_a_missing_value_has_none():
    places, site = [[0, 1, 0], [0, 1, 0], [0, -1, 0]], np.zeros((1, 3))
    value = surface(places, [[1, 1], [1, np.nan], [-1, -1]]).at(site).value[0]
    assert 0 < value[0] < 0.05
    assert value[1] == pytest.approx(0, abs=1e-5)


def test_many_stations_with_a_models_error_do_not_average_it_away():
    places = np.column_stack([np.linspace(0, 0.1, 8), np.zeros((8, 2))])
    wide = replace(KNOWN, sill=100.0, range_km=1e7, nugget=1e-4)
    found = surface(places, np.zeros((8, 1)), model=1.0, covariance=wide).at(np.zeros((1, 3)))
    assert found.variance[0, 0] == pytest.approx(0.6, abs=0.06)


def test_a_level_that_its_neighbours_belie_counts_for_little():
    places = [[north, east, 0] for north in (-0.3, 0.3) for east in (-0.3, 0, 0.3)]
    levels = np.array([[0], [-8], [0], [0], [0], [0]])
    plain = surface(places, np.hstack([levels, levels])).at(np.zeros((1, 3))).value[0, 0]
    assert plain < -1.5
    assert surface(places, levels).at(np.zeros((1, 3))).value[0, 0] > -0.1


@given(st.floats(-180, 180))
def test_the_date_line_is_a_meridian_like_any_other(turn):
    places, values = drawn(KNOWN, 12, 2)
    turned = np.column_stack([places[:, 0], (places[:, 1] + turn + 180) % 360 - 180, places[:, 2]])
    before, after = (surface(p[1:], values[1:]).at(p[:1]) for p in (places, turned))
    assert np.allclose(before, after)


def test_a_map_has_no_seams_where_its_neighbours_change():
    places, values = drawn(replace(KNOWN, nugget=2.0), 80, 2)
    line = np.column_stack([np.full(1500, 43.5), np.linspace(3, 6, 1500), np.zeros(1500)])
    along = surface(places, values, covariance=replace(KNOWN, nugget=2.0)).at(line).value
    assert np.abs(np.diff(along, axis=0)).max() < 0.01


def test_a_networks_own_covariance_is_learned_and_its_intervals_hold():
    places, values = drawn(KNOWN, 90, 80)
    wrong = surface(places, values, covariance=Covariance(0.5, 0.3, 600, 3000))
    found = variogram.learned([wrong])
    assert (found.sill, found.range_km, found.range_metres) == pytest.approx(
        (1, 200, 1000), rel=0.2
    )
    value, variance = replace(wrong, covariance=found).at(places, without=np.arange(90))
    assert (np.abs(value - values) < 1.645 * variance**0.5).mean() == pytest.approx(0.9, abs=0.03)


def test_one_station_teaches_nothing():
    assert variogram.learned([surface([[0, 0, 0]], [[1, 2]])]) == KNOWN


def test_pyranometers_go_into_the_gaps_one_each():
    cells = np.column_stack([np.zeros(41), np.linspace(0, 8, 41), np.zeros(41)])
    level = surface(cells[::20], np.zeros((3, 1)))
    widths = (level.error_covariance(cells).diagonal() + KNOWN.nugget) ** 0.5
    chosen = list(siting.ranked(level, cells, widths, np.ones(41), [cells], 2))
    assert sorted(number for _, number, _ in chosen) == [10, 30]
    equipped = surface(cells[::10], np.zeros((5, 1))).error_covariance(cells).diagonal()
    assert chosen[-1][2] == pytest.approx(np.sqrt(equipped + KNOWN.nugget).mean())


def test_a_grid_crosses_the_date_line_and_circles_a_pole():
    fiji = Lattice.covering(Extent.around(np.array([[-17, 178.5], [-17, -179.5]]), 50), 1)
    assert fiji.longitudes.tolist() == [178.5, 179.5, 180.5]
    assert fiji.centres()[:3, 1].tolist() == [178.5, 179.5, -179.5]
    pole = Lattice.covering(Extent.around(np.array([[-89, 10]]), 300), 2)
    assert (pole.latitudes.tolist(), len(pole.longitudes)) == ([-89, -87], 180)


def test_a_polygon_has_its_inside_but_not_its_hole():
    def square(low, high):
        return np.array([[low, low], [low, high], [high, high], [high, low], [low, low]])

    inside = Lattice.covering(Extent(0, 0, 9, 9), 1).touching(
        [[square(1.2, 7.8), square(2.8, 6.2)]]
    )
    assert inside[4].astype(int).tolist() == [0, 1, 1, 0, 0, 0, 1, 1, 0]
