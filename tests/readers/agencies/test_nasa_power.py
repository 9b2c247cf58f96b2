from datetime import date

import pytest
from holding import kept_open

from heliofit.service import Heliofit

TOP = """-BEGIN HEADER-
NASA/POWER CERES/MERRA2 Native Resolution Data
Dates (month/day/year): 03/01/2021 through 03/03/2021 in {clock}
Location: {where}
Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 455.2 meters
The value for missing source data that cannot be computed: -999
Parameter(s):
ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance ({unit})
T2M_MAX               MERRA-2 Temperature at 2 Meters Maximum (C)
-END HEADER-
"""
MONTHS = "JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN"


def power(table, unit="MJ/m^2/day", clock="LST", where="Latitude  12.2   Longitude 6.7"):
    return TOP.format(unit=unit, clock=clock, where=where) + table


def load(tmp_path, text):
    heliofit = Heliofit(kept_open(tmp_path / "a.duckdb"))
    (tmp_path / "power.csv").write_text(text)
    return heliofit, heliofit.load(tmp_path / "power.csv", station="G").row(0, named=True)


@pytest.mark.parametrize(
    ("table", "unit"),
    [
        (
            "YEAR,MO,DY,ALLSKY_SFC_SW_DWN,T2M_MAX\n2021,3,1,18.0,35\n2021,3,2,-999,36\n",
            "MJ/m^2/day",
        ),
        ("YEAR,DOY,T2M_MAX,ALLSKY_SFC_SW_DWN\n2021,60,35,5.0\n2021,61,36,-999\n", "kW-hr/m^2/day"),
    ],
)
def test_days_become_satellite_radiation_and_no_measurement(tmp_path, table, unit):
    heliofit, _ = load(tmp_path, power(table, unit))
    stored = heliofit.sql(
        "select date, satellite_radiation, global_radiation, temp_max from daily_observations"
    )
    assert stored.rows() == [(date(2021, 3, 1), 18.0, None, None)]
    assert heliofit.sql("select altitude, network from stations").rows() == [(None, None)]


def test_monthly_means_are_unfolded(tmp_path):
    radiation = "ALLSKY_SFC_SW_DWN,2020,5,6," + "-999," * 9 + "4,5"
    table = f"PARAMETER,YEAR,{MONTHS}\n{radiation}\nT2M_MAX,2020{',33' * 13}\n"
    heliofit, _ = load(tmp_path, power(table, "kW-hr/m^2/day"))
    stored = heliofit.sql("select year, month, satellite_radiation from monthly_observations")
    assert sorted(stored.rows()) == [(2020, 1, 18.0), (2020, 2, 21.6), (2020, 12, 14.4)]


def test_hours_are_stamped_at_their_start(tmp_path):
    table = "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN\n2021,3,1,10,500\n2021,3,1,11,750\n"
    heliofit, _ = load(tmp_path, power(table, "Wh/m^2", "UTC"))
    stored = heliofit.sql("select hour(time), satellite_radiation from hourly_observations")
    assert sorted(stored.rows()) == [(11, 1.8), (12, 2.7)]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (power("YEAR,MO,DY,T2M_MAX\n2021,3,1,35\n"), "are not measurements"),
        ("YEAR,MO,DY,T2M_MAX,T2M_MIN\n2021,3,1,35,20\n", "are not measurements"),
        ("YEAR,DOY,ALLSKY_SFC_SW_DWN\n2021,60,5.0\n", "unit"),
        (power("YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN\n2021,3,1,10,500\n", "Wh/m^2"), "UTC"),
        (power("LAT,LON,YEAR,DOY,ALLSKY_SFC_SW_DWN\n12,6,2021,60,5\n", where="Regional"), "region"),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_reason(tmp_path, text, why):
    _, report = load(tmp_path, text)
    assert report["status"] != "loaded"
    assert why in str(report)
