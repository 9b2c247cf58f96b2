"""NetCDF files, as compliance-checker and xarray see them."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest
import xarray
from compliance_checker.runner import CheckSuite, ComplianceChecker

from heliofit.service import HeliofitError
from heliofit.solar.variables import VARIABLES
from support import loaded

pytestmark = pytest.mark.filterwarnings("ignore:The ioos_sos checker is deprecated")
SITES = pl.DataFrame({"station": ["A", "Bö"], "latitude": 47.0, "longitude": [8.0, None]})


def opened(heliofit, file, **options):
    """Export, check the file strictly against CF, and return the rows and the dataset."""
    rows = heliofit.export(output=file, **options)
    CheckSuite.load_all_available_checkers()
    report = file.with_suffix(".txt")
    later = ["check_time_units_metadata"]  # it recommends an attribute that came with CF-1.12
    passed, errors = ComplianceChecker.run_checker(
        str(file), ["cf:1.11"], 0, "strict", skip_checks=later, output_filename=str(report)
    )
    assert (passed, errors) == (True, False), report.read_text()
    return rows, xarray.load_dataset(file, decode_timedelta=False)


def meaning(flags):
    return flags.flag_meanings.split()[int(flags)]


def test_days_carry_their_sources_intervals_and_provenance(network, tmp_path):
    names = [*VARIABLES, "reference_et"]
    rows, file = opened(network[0], tmp_path / "a.nc", variable=names, edition="first")
    for name in names:
        assert file[name].values.ravel() == pytest.approx(rows[name].to_numpy(), nan_ok=True)
    assert (file.featureType, file.edition) == ("timeSeries", "first")
    assert file.station_name.values.tolist() == [network[0].stations()["name"][0], ""]
    assert file.temp_min.cell_methods == "time: minimum"

    day = file.set_index(station="station_id").sel(station="S0", time="2019-04-10")
    row = rows.filter(station="S0", date=pl.date(2019, 4, 10)).row(0, named=True)
    assert day.time_bounds.values.astype("datetime64[D]").astype(str).tolist() == [
        "2019-04-10",
        "2019-04-11",
    ]
    assert meaning(day.global_radiation_source) == row["global_radiation_source"] != "measured"
    assert meaning(day.temp_min_source) == "measured"
    assert day.global_radiation_lower.item() == pytest.approx(row["lower"])
    assert day.global_radiation_fit_id.item() == row["fit_id"]
    assert "global_radiation_upper" in file.global_radiation.ancillary_variables.split()
    assumed = file.reference_et_assumed
    bits = zip(assumed.flag_masks, assumed.flag_meanings.split(), strict=True)
    assert [w for bit, w in bits if int(assumed[1, 0]) & bit] == ["humidity", "wind", "altitude"]


def test_months_are_rates(network, tmp_path):
    names = [*VARIABLES, "reference_et"]
    rows, file = opened(network[0], tmp_path / "a.nc", resolution="monthly", variable=names)
    assert file.global_radiation.units == "MJ m-2 day-1"
    assert file.global_radiation.values.ravel() == pytest.approx(rows["global_radiation"].to_list())
    assert file.time_bounds[1].diff("bounds").values == np.timedelta64(28, "D")
    assert file.global_radiation_filled_days[0, 3] == 2


@pytest.mark.parametrize("minute", [0, 23])
def test_hours_end_at_their_stamps_on_any_clock(db, tmp_path, minute):
    noon = datetime(2019, 6, 1, 12, tzinfo=UTC)
    times = [noon, noon + timedelta(hours=1), noon + timedelta(hours=1, minutes=minute)]
    times.append(times[-1] + timedelta(hours=1))
    hours = pl.DataFrame(
        {"station": ["A", "A", "Bö", "Bö"], "time": times, "global_radiation": [2.0, 2.5, 1.5, 1]}
    ).with_columns(cloud_cover=4)
    heliofit = loaded(db, SITES.with_columns(longitude=8.0), hours)
    _, file = opened(heliofit, tmp_path / "a.nc", resolution="hourly")
    assert file.station_id.values.tolist() == ["A", "Bö"]
    assert file.time_bounds[0, 0] == np.datetime64("2019-06-01T11:00")
    assert file.cloud_cover.max() == 50
    if minute:
        assert file.row_size.values.tolist() == [2, 2]
        assert file.time[2] == np.datetime64("2019-06-01T13:23")
    expected = [2, 2.5, 1.5, 1] if minute else [[2, 2.5, np.nan], [np.nan, 1.5, 1]]
    np.testing.assert_array_equal(file.global_radiation, expected)


def test_means_of_no_year_are_left_out_and_nothing_is_refused(db, tmp_path):
    means = pl.DataFrame({"station": "A", "month": [1, 2], "global_radiation": [4.0, 7.0]})
    heliofit = loaded(db, SITES, means)
    with pytest.raises(HeliofitError, match=r"no rows.*2 monthly means of no particular year"):
        heliofit.export(resolution="monthly", output=tmp_path / "a.nc")
    heliofit.load(means.with_columns(station=pl.lit("Bö"), year=1887))
    _, file = opened(heliofit, tmp_path / "a.nc", resolution="monthly")
    assert file.global_radiation.values.tolist() == [[4, 7]]
    assert np.isnan(file.longitude).all()
    assert "no particular year" in file.comment
