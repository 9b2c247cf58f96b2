"""Reference evapotranspiration in exports and totals, and exports from an edition."""

import polars as pl
import pytest
from holding import copied
from polars.testing import assert_frame_equal

from heliofit import solar
from heliofit.service import Heliofit, HeliofitError
from support import loaded, simulated

ET = "reference_et"


def test_each_day_follows_from_the_cleaned_record_and_says_what_it_assumed(network):
    heliofit, _ = network
    record, rows = heliofit.export("S0"), heliofit.export("S0", variable=ET)
    inputs = record["global_radiation", "temp_min", "temp_max", "date", "humidity", "wind_speed"]
    expected = solar.reference_et(**inputs.to_dict(), latitude=47, altitude=400, wind_height=10)
    assert rows[ET].to_list() == pytest.approx(expected.to_list(), abs=0.001)
    assumed = rows.drop_nulls(f"{ET}_assumed")
    assert assumed["date"].dt.strftime("%m-%d").to_list() == [f"08-{n:02}" for n in range(1, 11)]
    assert set(assumed[f"{ET}_assumed"]) == {"wind"}
    assert set(heliofit.export("S1", variable=ET)[f"{ET}_assumed"]) == {"humidity wind altitude"}
    filled = rows.filter(pl.col(f"{ET}_source") != "measured")
    assert filled["date"].dt.strftime("%m-%d").to_list() == ["04-10", "04-11"]
    assert ((filled[f"{ET}_lower"] < filled[ET]) & (filled[ET] < filled[f"{ET}_upper"])).all()


def test_totals_and_means_are_those_of_the_days(network):
    heliofit, _ = network
    days = heliofit.export("S0", variable=ET)
    (year,) = heliofit.totals("S0", variable=ET).rows(named=True)
    assert year["total"] == pytest.approx(days[ET].sum(), abs=0.01)
    assert year["lower"] < year["total"] < year["upper"]
    assert (year["unit"], year["filled_days"], year["assumed_days"]) == ("mm", 2, 10)
    totals = heliofit.totals("S0", variable=ET, period="month")
    means = heliofit.export("S0", variable=[ET, "sunshine"], resolution="monthly")
    assert means[ET].to_list() == pytest.approx(totals["mean"].to_list(), abs=0.001)
    assert means[f"{ET}_assumed_days"].to_list() == totals["assumed_days"].to_list()
    assert means[f"{ET}_total"].to_list() == totals["total"].to_list()
    normal = heliofit.normals("S0", 2019, 2019, variable=ET).filter(pl.col("month").is_null())
    assert normal["total"].item() == pytest.approx(year["total"])


def test_an_edition_is_not_moved_by_later_data_or_a_new_register(network, tmp_path):
    heliofit = Heliofit(copied(network[0].path, tmp_path))

    def handed_over(edition):
        files = [tmp_path / name for name in ("a.nc", "a.WTH", "a.met", "a.pcse")]
        tables = [heliofit.export("S0", output=file, edition=edition) for file in files][:1]
        for resolution in ("daily", "monthly"):
            tables.append(heliofit.export(variable=ET, resolution=resolution, edition=edition))
        tables.append(heliofit.totals(variable=ET, edition=edition))
        return tables, [file.read_bytes() for file in files]

    (today, _), (_, files) = handed_over(None), handed_over("first")
    heliofit.load(network[1].head(40).with_columns(pl.col("temp_max") + 3))
    heliofit.import_stations(heliofit.stations().with_columns(wind_height=3.0))
    tables, later_files = handed_over("first")
    assert later_files == files
    for frozen, former in zip(tables, today, strict=True):
        assert_frame_equal(frozen, former)
    assert not heliofit.export(variable=ET)[ET].equals(today[1][ET])


def test_a_day_without_its_inputs_has_no_value(db):
    stations, days = simulated(1, "2019-12-20", "2019-12-22", latitude=75)
    days = days.with_columns(temp_min=pl.when(pl.col("date").dt.day() != 21).then("temp_min"))
    heliofit = loaded(db, stations, days)
    rows = heliofit.export(variable=ET)
    assert rows[ET].is_null().to_list() == [False, True, False]
    assert rows[f"{ET}_source"].to_list() == ["measured", "missing", "measured"]
    assert rows[f"{ET}_assumed"].to_list() == ["wind cloudiness", None, "wind cloudiness"]
    assert heliofit.export(start="2030-01-01", variable=ET).is_empty()
    with pytest.raises(HeliofitError, match="not for hours"):
        heliofit.export(variable=ET, resolution="hourly")
    with pytest.raises(HeliofitError, match="Did you mean 'reference_et'"):
        heliofit.export(variable="reference_eto")
