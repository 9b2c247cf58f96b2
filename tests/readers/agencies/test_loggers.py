"""Campbell's and Davis's files, with values made up for these tests."""

from datetime import UTC, datetime

import pytest

from heliofit.readers.canonical import read_rows
from heliofit.solar.errors import HeliofitError


@pytest.fixture
def toa5(tmp_path):
    def path(*fields):
        """Each field is a name, a unit, a kind of processing and its value in four hours."""
        names, units, kinds, values = (",".join(map(str, row)) for row in zip(*fields, strict=True))
        (tmp_path / "a.dat").write_text(
            f"TOA5,Mast,CR1000,1,Std,CPU:a.CR1,2,Hourly\nTIMESTAMP,RECORD,{names}\n"
            f"TS,RN,{units}\n,,{kinds}\n"
            + "".join(f"2021-06-01 1{n}:00:00,{n},{values}\n" for n in range(4))
        )
        return tmp_path / "a.dat"

    return path


def radiation(path, **options):
    return read_rows(path, timezone="UTC", **options)["global_radiation"][0]


@pytest.mark.parametrize(
    "field",
    [
        ("SlrFD_W_Avg", "W/m^2", "Avg", 500),
        ("SlrTF_MJ_Tot", "MJ/m^2", "Tot", 1.8),
        ("SlrkW_Avg", "", "Avg", 0.5),
        ("Solar_Wm2_Avg", "W/m2", "Avg", 500),
        ("SW_IN_1_1_1_Avg", "W m-2", "Avg", 500),
        ("CM3Up_Avg", "W/meter^2", "Avg", 500),
        ("CMP11_Avg(1)", "W/m^2", "Avg", 500),
    ],
)
def test_campbells_names(toa5, field):
    assert radiation(toa5(field, ("CM3Dn_Avg", "W/m^2", "Avg", 100))) == 1.8


def test_one_sensor_in_two_units_and_a_second_sensor_need_no_choice(toa5):
    path = toa5(
        ("CMP3_Avg", "W/m^2", "Avg", 490),
        ("SlrW_Avg", "W/m^2", "Avg", 500),
        ("Rain_in_Tot", "inch", "Tot", 0.1),
        ("Rain_mm_Tot", "mm", "Tot", 2.54),
    )
    assert read_rows(path, timezone="UTC").row(0)[2:] == (1.8, 2.54)


def test_a_total_is_held_against_its_mean(toa5):
    mean = "SlrW_Avg", "W/m^2", "Avg", 500
    assert radiation(toa5(mean, ("SlrMJ_Tot", "MJ/m^2", "Tot", 1.801))) == 1.801
    path = toa5(mean, ("SlrMJ_Tot", "MJ/m^2", "Tot", 3.6))
    with pytest.raises(HeliofitError, match=r"SlrMJ_Tot is 2 times.*'SlrW_Avg=global_radiation'"):
        radiation(path)
    assert radiation(path, columns={"SlrW_Avg": "global_radiation"}) == 1.8
    assert radiation(path, columns={"SlrMJ_Tot": "ignore"}) == 1.8
    assert radiation(path, columns={"SlrMJ_Tot": "global_radiation"}) == 3.6


def test_an_unknown_flux_is_offered(heliofit, toa5):
    path = toa5(("Roof_Avg", "W/m^2", "Avg", 500), ("AirTC_Avg", "Deg C", "Avg", 20))
    said = heliofit.load(path, timezone="UTC")["message"].item()
    assert "--map 'Roof_Avg=global_radiation:W/m²'" in said
    assert radiation(path, columns={"Roof_Avg": "global_radiation:W/m²"}) == 1.8


@pytest.mark.parametrize(
    "text",
    [
        "                  Temp   Out    Dew                Solar Hi Solar  Wind\n"
        "  Date    Time     Out   Hum    Pt.    Bar   Rain   Rad.     Rad.    Tx\n"
        "------------------------------------------------------------------------\n"
        "21/06/21  13:00   20.0    50    9.3  1015.9  0.00    500      900     1\n",
        "\t\tTemp\tOut\tDew\t\t\tSolar\tHi Solar\tWind\n"
        "Date\tTime\tOut\tHum\tPt.\tBar  \tRain\tRad.\tRad. \tTx\n"
        "6/21/21\t1:00 p\t68.0\t50\t48.7\t30.000\t0.00\t500\t900\t1\n",
    ],
)
def test_davis_in_either_system_of_units(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    (row,) = read_rows(tmp_path / "a.txt", timezone="UTC", interval="1h").to_dicts()
    assert row.pop("time") == datetime(2021, 6, 21, 13, tzinfo=UTC)
    expected = {"global_radiation": 1.8, "temp_mean": 20, "humidity": 50, "dew_point": 9.3}
    assert row == pytest.approx(expected | {"pressure": 1015.9}, abs=0.03)
