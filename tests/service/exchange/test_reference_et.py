"""Reference evapotranspiration in exports and totals, and exports from an edition."""

from datetime import datetime

import numpy as np
import polars as pl
import pytest
from holding import copied, kept_open
from polars.testing import assert_frame_equal

from heliofit import solar
from heliofit.service import Heliofit, HeliofitError
from heliofit.solar import evapotranspiration as et
from heliofit.sql.store import Store
from support import loaded, simulated

ET = "reference_et"


def test_each_day_follows_from_the_cleaned_record_and_says_what_it_assumed(network):
    heliofit, _ = network
    record, rows = heliofit.export("S0"), heliofit.export("S0", variable=ET)
    inputs = record["global_radiation", "temp_min", "temp_max", "date", "humidity", "wind_speed"]
    expected = solar.reference_et(**inputs.to_dict(), latitude=47, altitude=400, wind_height=10)
    assert rows[ET].to_list() == pytest.approx(expected.to_list(), abs=0.001)
    assumed = rows.filter(pl.col(f"{ET}_assumed") != "hourly_humidity")
    assert assumed["date"].dt.strftime("%m-%d").to_list() == [f"08-{n:02}" for n in range(1, 11)]
    assert set(assumed[f"{ET}_assumed"]) == {"hourly_humidity wind"}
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
    assert (year["unit"], year["filled_days"], year["assumed_days"]) == ("mm", 2, 365)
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
    assumed = "hourly_humidity wind cloudiness"
    assert rows[f"{ET}_assumed"].to_list() == [assumed, None, assumed]
    assert heliofit.export(start="2030-01-01", variable=ET).is_empty()
    with pytest.raises(HeliofitError, match="not for hours"):
        heliofit.export(variable=ET, resolution="hourly")
    with pytest.raises(HeliofitError, match="Did you mean 'reference_et'"):
        heliofit.export(variable="reference_eto")


def test_hours_give_the_vapour_pressure_and_older_editions_keep_their_rules(db, tmp_path):
    # By hand: 90% at 10 °C is 1.105 kPa and 40% at 30 °C is 1.697, so the mean is 1.401.
    time = pl.datetime_range(datetime(2021, 6, 1, 1), datetime(2021, 6, 2), "1h", eager=True)
    hours = pl.DataFrame({"station": "A", "time": time.dt.replace_time_zone("UTC")}).with_columns(
        temp_mean=pl.Series([10.0, 30.0] * 12), humidity=pl.Series([90.0, 40.0] * 12)
    )
    day = {"global_radiation": 25.0, "wind_speed": 0.1, "precipitation": 0.0, "date": "2021-06-01"}
    heliofit = Heliofit(kept_open(db))
    heliofit.import_stations(pl.DataFrame({"station": "A", "latitude": 47.0, "longitude": 0.0}))
    heliofit.load(hours)
    heliofit.load(pl.DataFrame({"station": "A", **day}))
    heliofit.publish("first")

    def expected(vapour, least_wind):
        given = {name: np.array([value]) for name, value in day.items()}
        given |= {"temp_min": 10, "temp_max": 30, "humidity": np.nan}
        given["dew_point"] = et.dew_point_of(vapour)
        h0 = et.extraterrestrial(47, given["date"].astype("datetime64[D]"))
        return pytest.approx(et.penman_monteith(given, h0, 0, 2, least_wind)[0], abs=0.002)

    for edition in (None, "first"):
        (row,) = heliofit.export(variable=ET, edition=edition).rows(named=True)
        assert (row[ET], row[f"{ET}_assumed"]) == (expected(1.401, 0.5), "wind_height altitude")
    heliofit.export(output=tmp_path / "a.pcse")
    assert ",1.401" in (tmp_path / "a.pcse").read_text()
    with Store.open(db, write=True) as store:
        store.execute("update kept.editions set format = 17")
    # Eq. 19: 65% of the mean of 1.228 and 4.243 kPa.
    assert heliofit.export(variable=ET, edition="first")[ET].item() == expected(1.778, 0)
