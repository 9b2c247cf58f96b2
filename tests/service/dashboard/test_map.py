import re

import numpy as np
import polars as pl
import pytest

from heliofit.service.dashboard.map import drawing, outlines, projection, scales


def stations(*places, **columns):
    rows = pl.DataFrame(places, ["latitude", "longitude"], orient="row")
    return rows.with_columns(colour=pl.lit("red"), title=pl.lit(""), **columns)


def is_filled(path, marker):
    """Whether a ray from the marker crosses the path's rings an odd number of times."""
    crossings = 0
    for ring in path.split("M")[1:]:
        x, y = np.array(re.findall(r"-?[\d.]+", ring), float).reshape(-1, 2).cumsum(axis=0).T
        x2, y2 = np.roll(x, 1), np.roll(y, 1)
        spans = (y > marker.y) != (y2 > marker.y)
        share = (marker.y - y[spans]) / (y2 - y)[spans]
        crossings += np.sum(x[spans] + share * (x2 - x)[spans] > marker.x)
    return crossings % 2 == 1


@pytest.mark.parametrize(
    ("land", "sea"),
    [
        ([(47.0, 8.0)], []),  # no coast is in the frame
        ([(-17.8, 178.0)], [(-18.5, -176.0)]),  # Fiji, across the date line
        ([(-31.0, -62.0)], [(-38.0, -52.0)]),  # opposite China
        ([(-89.0, 0.0), (-75.0, 100.0)], [(-62.0, 20.0)]),
        (
            [(60.0, 100.0), (-25.0, 135.0), (-10.0, -55.0), (-80.0, 30.0), (40.0, 260.0)],
            [(0.0, -20.0)],
        ),
    ],
)
def test_places_on_land_are_drawn_on_land(land, sea):
    drawn = drawing.draw(stations(*land, *sea))
    markers = drawn.markers[::-1]
    assert all(0 < m.x < drawn.width and 0 < m.y < drawn.height for m in markers)
    on_land = [is_filled(drawn.paths["land"], m) for m in markers]
    assert on_land == [True] * len(land) + [False] * len(sea)
    assert not any(is_filled(drawn.paths["lakes"], m) for m in markers)


def test_land_stays_land_when_a_coast_passes_opposite_the_centre():
    """Central Colombia lies opposite the coast of Sumatra."""
    coasts = np.vstack(outlines.layers()["land"])
    sumatra = coasts[(np.abs(coasts - [105.5, -4.5]) < [0.6, 1.2]).all(axis=1)]
    for east, north in (sumatra[1:] + sumatra[:-1])[:6] / 2:
        drawn = drawing.draw(stations((-north, east - 180)))
        assert is_filled(drawn.paths["land"], drawn.markers[0])


def test_north_is_up_and_a_degree_of_longitude_shrinks_with_latitude():
    places = np.array([[9.0, 60.0], [11.0, 60.0], [10.0, 59.0], [10.0, 61.0]])
    west, east, south, north = projection.fitting(places, 600, 600).pixels(places)
    assert (east[0] - west[0]) / (south[1] - north[1]) == pytest.approx(0.5, abs=0.005)


def test_a_label_gives_way_to_an_earlier_one_and_unplaced_stations_are_left_out():
    places = (47.0, 8.0), (47.0, 8.01), (45.0, 6.0), (46.0, None)
    drawn = drawing.draw(stations(*places, label=pl.Series(["first", "close", "far", "lost"])))
    assert [marker.label for marker in drawn.markers] == ["far", None, "first"]
    assert drawing.draw(stations((46.0, None))) is None


def test_a_scale_has_round_limits_and_ignores_an_outlier():
    scale = scales.amounts(pl.Series([*np.linspace(4000, 7000, 60), 90_000, None]))
    assert scale.limits == (4500, 5000, 5500, 6000, 6500, 7000)
    assert [scale.colour(v) for v in (0, 4500, 1e6)] == [scale.colours[n] for n in (0, 1, 6)]
