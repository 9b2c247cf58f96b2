"""Networks of monthly means at the edges: one station, twins, the date line and the poles."""

import numpy as np
import polars as pl
import pvlib
import pytest
import xarray

from heliofit.readers import geography
from heliofit.service import HeliofitError
from heliofit.service.sites import terrain
from heliofit.solar import geometry
from support import loaded

YEAR = ("2019-01-01", "2019-12-31")


def network(db, *stations, years=(2019,)):
    """Each station is a latitude, a longitude and a clearness that never changes."""
    register = pl.DataFrame(stations, ["latitude", "longitude", "clearness"], orient="row")
    months = [
        {"station": n, "year": year, "month": month, "global_radiation": clearness * h0}
        for n, (latitude, _, clearness) in enumerate(stations)
        for year in years
        for month, h0 in enumerate(geometry.extraterrestrial(latitude, geometry.MEAN_DAYS), 1)
    ]
    months = pl.DataFrame(months).drop("year" if years == (None,) else [])
    return loaded(db, register.drop("clearness").with_row_index("station"), months)


def test_one_station_speaks_for_its_surroundings_ever_less_surely(db, tmp_path):
    heliofit = network(db, (20.0, 10.0, 0.6))
    sites = pl.DataFrame(
        {"station": list("abc"), "latitude": 20.0, "longitude": [10.0, 10.2, 12.0]}
    )
    years = heliofit.interpolate(sites=sites, period="year")
    assert years["total"].to_list() == pytest.approx([heliofit.totals()["total"][0]] * 3, rel=2e-3)
    assert (years["upper"].diff().drop_nulls() > 100).all()
    days = heliofit.interpolate(latitude=20, longitude=10.2)
    assert (days.height, days["basis"].unique().to_list()) == (365, ["months"])
    assert (days["upper"] - days["lower"]).min() > 8  # a day is far less sure than its month
    assert heliofit.write_atlas(tmp_path / "one.nc", step=1)["left_out"][0] is None


def test_twins_are_averaged_and_the_interval_holds_both(db):
    heliofit = network(db, (20.0, 10.0, 0.58), (20.0, 10.0, 0.62))
    (year,) = heliofit.interpolate(latitude=20, longitude=10, period="year").to_dicts()
    low, high = heliofit.totals()["total"]
    assert year["total"] == pytest.approx((low * high) ** 0.5, rel=1e-3)
    assert year["lower"] < low < high < year["upper"]


def test_an_atlas_of_long_term_means_crosses_the_date_line(db, tmp_path):
    heliofit = network(db, (-17.8, 178.0, 0.5), (-16.8, -179.9, 0.6), years=(None,))
    written = heliofit.write_atlas(file := tmp_path / "fiji.nc", step=0.25, reach=100)
    grid = xarray.load_dataset(file)
    assert 176 < grid["longitude"].min() < 180 < grid["longitude"].max() < 182
    total = grid["annual_total"]
    assert total.sel(latitude=-16.875, longitude=180.125) > total.sel(
        latitude=-17.875, longitude=178.125
    )
    assert total.sel(latitude=-18.375, longitude=178.625).isnull()  # at sea
    assert written["years"][0] is None
    with pytest.raises(HeliofitError, match="only long-term means"):
        heliofit.interpolate(latitude=-17, longitude=179)
    year = heliofit.interpolate(*YEAR, latitude=-17, longitude=179, period="year")
    assert year["basis"].to_list() == ["long_term_means"]


def test_polar_night_is_dark_and_the_pole_is_on_the_map(db, tmp_path):
    heliofit = network(db, (-89.9, 0.0, 0.8), (-88.0, 150.0, 0.78))
    days = heliofit.interpolate(*YEAR, latitude=-90, longitude=0)
    assert days.filter(pl.col("date").dt.month() == 6)["upper"].max() == 0
    assert days["estimate"][0] == pytest.approx(0.8 * geometry.extraterrestrial(-90, 1), rel=0.03)
    cells = heliofit.atlas(step=2)
    assert (cells["total"].null_count(), cells.filter(latitude=-89)["longitude"].n_unique()) == (
        0,
        180,
    )
    assert heliofit.write_atlas(tmp_path / "pole.html", step=2)["left_out"][0] == 2


def test_a_gap_in_the_only_record_gets_its_usual_values_and_a_wider_interval(db):
    heliofit = network(db, (20.0, 10.0, 0.6), years=(2017, 2019))
    rows = heliofit.interpolate(latitude=20.1, longitude=10, period="year")
    assert rows["basis"].to_list() == ["months", "long_term_means", "months"]
    assert rows["upper"][1] > 1.02 * rows["upper"][0]


def test_the_altitudes_are_those_that_pvlib_looks_up():
    places = np.random.default_rng(1).uniform([-84, -180], [90, 180], (40, 2))
    places = np.vstack([places, [[90, 0], [66.51, 179.99], [66.51, -180]]])
    ours = np.nan_to_num(terrain.altitudes(*places.T))
    assert terrain.altitudes(np.array([-90.0]), np.array([0.0])) > 2000  # pvlib has sea there
    assert ours.tolist() == [pvlib.location.lookup_altitude(*place) for place in places]


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_packed_netcdf_grid_of_altitudes_is_read_in_any_orientation(tmp_path, form):
    grid = xarray.DataArray([[100.0, 200], [300, np.nan]], {"lon": [350, 351], "lat": [5, 4]})
    packing = {"z": {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -1}}
    grid.rename("z").to_netcdf(file := tmp_path / "dem.nc", format=form, encoding=packing)
    found = geography.altitude_grid(file).at(np.array([4.2, 5, 4, 9]), np.array([-10, -9, -9, -9]))
    assert found.tolist() == pytest.approx([200, 300, np.nan, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (geography.altitude_grid, "II*\0", "neither an Esri"),
        (
            geography.altitude_grid,
            "ncols 2\nnrows 1\nxllcorner 6e5\nyllcorner 2e5\ncellsize 25\n1 2",
            "WGS 84",
        ),
        (geography.polygons, '{"type": "Point", "coordinates": [1, 2]}', "no GeoJSON file with"),
        (
            geography.polygons,
            '{"type": "Polygon", "coordinates": [[[6e5, 2e5], [1, 2]]]}',
            "WGS 84",
        ),
    ],
)
def test_a_file_that_is_no_such_geography_is_refused(tmp_path, read, text, words):
    (file := tmp_path / "given").write_text(text)
    with pytest.raises(HeliofitError, match=words):
        read(file)
