"""Series from satellites and models load untouched, and never as measurements."""

import json

import pytest

from heliofit.readers.canonical import read_rows
from heliofit.solar.errors import HeliofitError

SATELLITE = "satellite_radiation"
NSRDB = (
    "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\n"
    "NSRDB,1,-,-,-,48.01,10.02,{zone},500,1\n"
    "Year,Month,Day,Hour,Minute,DHI,DNI,GHI,Temperature,Relative Humidity\n"
)
OPEN_METEO = (
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    "48.0,10.0,500.0,7200,Europe/Berlin,GMT+2\n\n"
)
OPEN_METEO_HOURS = (
    "time,temperature_2m (°C),direct_radiation (W/m²),shortwave_radiation (W/m²)\n"
    "2021-06-01T13:00,20.1,300,500\n2021-06-01T14:00,21.0,550,750\n"
)
OPEN_METEO_DAYS = (
    "time,temperature_2m_max (°C),sunshine_duration (s),shortwave_radiation_sum (MJ/m²)\n"
    "2021-06-01,22.1,40000,27.0\n2021-06-02,18.0,9000,13.5\n"
)
PVGIS = (
    "Latitude (decimal degrees):\t48.000\nLongitude (decimal degrees):\t10.000\n"
    "Elevation (m):\t500\nRadiation database:\tPVGIS-SARAH3\n\n\n"
    "Slope: {slope} deg. \nAzimuth: 0 deg. \n"
)
LEGEND = (
    "\nH_sun: Sun height (degree)\nT2m: 2-m air temperature (degree Celsius)\n\nPVGIS, 2001-2024\n"
)
CAMS = (
    "# Title: CAMS Radiation Service, all-sky irradiation, in Wh, for each period\n"
    "# Longitude (positive East, ISO 19115): {east}\n# Time reference: {clock}\n"
    "# Observation period;TOA;Clear sky GHI;GHI;BHI;DHI;BNI;Reliability\n"
)
SOLARANYWHERE = (
    '0,Valley,NA,1,48.0,10.0,500,"Data Version: 3.6 / Averaging Method: {method} of Period"\n'
    "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,AmbientTemperature (deg C),"
    "ObservationTime(GMT)\n"
)


def cams(*rows, east=10.0, clock="Universal time (UT)"):
    body = "".join(f"{a}:00.0/{b}:00.0;1;1;{value};1;1;1;1.0\n" for a, b, value in rows)
    return CAMS.format(east=east, clock=clock) + body


def pvgis_json(slope):
    hours = [
        {"time": f"20210601:{hour}10", "G(i)": watts, "H_sun": 60.0, "T2m": 20.0, "Int": 0.0}
        for hour, watts in ((10, 500.0), (11, 750.0))
    ]
    mount = {"mounting_system": {"fixed": {"slope": {"value": slope}}}}
    return json.dumps({"inputs": mount, "outputs": {"hourly": hours}})


HOURS = {
    "NSRDB": NSRDB.format(zone=1)
    + "2021,6,1,11,30,90,600,500,20,50\n2021,6,1,12,30,90,800,750,21,50\n",
    "NSRDB in UTC": NSRDB.format(zone=0)
    + "2021,6,1,10,30,9,6,500,20,50\n2021,6,1,11,30,9,8,750,21,50\n",
    "Open-Meteo": OPEN_METEO + OPEN_METEO_HOURS,
    "Open-Meteo in Unix time": OPEN_METEO
    + "time,shortwave_radiation (W/m²)\n1622545200,500\n1622548800,750\n",
    "Open-Meteo's JSON": json.dumps(
        {
            "latitude": 48.0,
            "utc_offset_seconds": 3600,
            "hourly_units": {"time": "iso8601", "shortwave_radiation": "W/m²"},
            "hourly": {
                "time": ["2021-06-01T12:00", "2021-06-01T13:00"],
                "shortwave_radiation": [500, 750],
            },
        }
    ),
    "Open-Meteo's client": ",date,temperature_2m,shortwave_radiation\n"
    "0,2021-06-01 11:00:00+00:00,20,500\n1,2021-06-01 12:00:00+00:00,21,750\n",
    "PVGIS": PVGIS.format(slope=0) + "time,G(i),H_sun,T2m,WS10m,Int\n"
    "20210601:1010,500.0,60,20,1,0.0\n20210601:1110,750.0,62,21,1,0.0\n" + LEGEND,
    "PVGIS in parts": PVGIS.format(slope=0) + "time,Gb(i),Gd(i),Gr(i),H_sun,T2m\n"
    "20210601:1010,400.0,100.0,0.0,60,20\n20210601:1110,600.0,150.0,0.0,62,21\n" + LEGEND,
    "PVGIS's typical year": "Latitude (decimal degrees): 48.0\nmonth,year\n1,2018\n2,2007\n"
    "time(UTC),T2m,RH,G(h),Gb(n),Gd(h)\n20210601:1000,20,50,500,1,1\n"
    "20210601:1100,21,50,750,1,1\n",
    "PVGIS's JSON": pvgis_json(0),
    "CAMS": cams(
        ("2021-06-01T10:00", "2021-06-01T11:00", 500), ("2021-06-01T11:00", "2021-06-01T12:00", 750)
    ),
    "CAMS in solar time": cams(
        ("2021-06-01T11:00", "2021-06-01T12:00", 500),
        ("2021-06-01T12:00", "2021-06-01T13:00", 750),
        clock="True solar time (TST)",
    ),
    "ERA5": "valid_time,t2m,ssrd,tp,latitude,longitude\n"
    "2021-06-01 11:00:00,293,1800000,0,48,10\n2021-06-01 12:00:00,294,2700000,0,48,10\n",
    "SolarAnywhere": SOLARANYWHERE.format(method="End")
    + "06/01/2021 12:00,500,20,06/01/2021 11:00\n06/01/2021 13:00,750,21,06/01/2021 12:00\n",
    "SolarAnywhere's middles": SOLARANYWHERE.format(method="Middle")
    + "06/01/2021 11:30,500,20,06/01/2021 10:30\n06/01/2021 12:30,750,21,06/01/2021 11:30\n",
    "TMY3": '1,"VALLEY",XX,1.0,48.0,10.0,500\n'
    "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),GHI source,Dry-bulb (C)\n"
    "06/01/2021,12:00,500,2,20\n06/01/2021,13:00,750,2,21\n",
}
DAYS = {
    "Open-Meteo": OPEN_METEO + OPEN_METEO_DAYS,
    "Open-Meteo without its top": OPEN_METEO_DAYS,
    "Open-Meteo's client": "date,shortwave_radiation_sum\n"
    "2021-05-31 22:00:00+00:00,27.0\n2021-06-01 22:00:00+00:00,13.5\n",
    "CAMS": cams(
        ("2021-06-01T00:00", "2021-06-02T00:00", 7500),
        ("2021-06-02T00:00", "2021-06-03T00:00", 3750),
    ),
    "ERA5 from Earth Engine": "date,temperature_2m,surface_solar_radiation_downwards_sum\n"
    "2021-06-01,290,27000000\n2021-06-02,288,13500000\n",
    "POWER for DSSAT": "$WEATHER DATA : x\n@ INSI   WTHLAT   WTHLONG\n  NASA   48.000    10.000\n"
    "@  DATE  TMIN  TMAX  SRAD\n2021152  10.0  22.0  27.0\n2021153  11.0  18.0  13.5\n",
    "POWER's older ICASA": "@ INSI   WTHLAT   WTHLONG\n  NASA   48.000    10.000\n"
    "@ WEYR WEDAY  SRAD   TMAX\n  2021   152  27.0   22.0\n  2021   153  13.5   18.0\n",
    "POWER for APSIM": "[weather.met.weather]\n! data from the nasapower package\n"
    "year day radn maxt mint\n() () (MJ/m^2) (oC) (oC)\n2021 152 27 22 10\n2021 153 13.5 18 11\n",
    "POWER with a date": "date,ALLSKY_SFC_SW_DWN (MJ/m2),T2M_MAX\n"
    "2021-06-01,27,22\n2021-06-02,13.5,18\n",
    "POWER's JSON": json.dumps(
        {
            "properties": {"parameter": {"ALLSKY_SFC_SW_DWN": {"20210601": 7.5, "20210602": 3.75}}},
            "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "kW-hr/m^2/day"}},
        }
    ),
    "Daymet": "year,yday,dayl (s),srad (W/m^2),tmax (deg c)\n"
    "2021,152,54000,500,22\n2021,153,54000,250,18\n",
    "any table that says so": "# Solargis time series\nDate;GHI (kWh/m2);Temp (C)\n"
    "2021-06-01;7.5;15\n2021-06-02;3.75;14\n",
}


def only_satellite(taken):
    assert {*taken.rows.columns} - {"station", "period", "seconds"} == {SATELLITE}
    assert "not measurements" in taken.notes
    assert "=global_radiation" not in taken.notes
    assert taken.reasons == []
    return taken[SATELLITE]


@pytest.mark.parametrize("text", HOURS.values(), ids=HOURS)
def test_hours_end_where_each_service_means(take, text):
    found = only_satellite(take(text, station="A"))
    assert found == {"A 2021-06-01 11:00": 1.8, "A 2021-06-01 12:00": 2.7}


@pytest.mark.parametrize("text", DAYS.values(), ids=DAYS)
def test_days(take, text):
    assert only_satellite(take(text, station="A")) == {"A 2021-06-01": 27, "A 2021-06-02": 13.5}


@pytest.mark.parametrize(
    "text",
    [
        cams(("2021-06-01T00:00", "2021-07-01T00:00", 150_000)),
        "Radiation database:\tPVGIS-SARAH3\n\nyear\t\tmonth\t\tH(h)_m\n2021\t\tJun\t\t150.0\n",
    ],
    ids=["CAMS", "PVGIS"],
)
def test_a_months_total_becomes_its_mean_day(take, text):
    assert only_satellite(take(text, station="A")) == {"A 2021-06-01": 18}


def test_era5s_months_are_mean_days(take):
    taken = take("valid_time,ssrd\n2021-05-01 06:00,17e6\n2021-06-01 06:00,18e6\n", station="A")
    assert taken[SATELLITE] == {"A 2021-05-01": 17, "A 2021-06-01": 18}


def test_open_meteos_hours_and_days_in_one_file(take):
    taken = take(f"{OPEN_METEO}{OPEN_METEO_HOURS}\n{OPEN_METEO_DAYS}", station="A")
    assert [*taken[SATELLITE].values()] == [1.8, 2.7, 27, 13.5]


def test_era5_lands_totals_since_midnight_become_hours(take):
    added = [0] * 6 + [1, 2, 3, 3, 2, 1] + [0] * 12
    rows = "".join(
        f"2021-06-{1 + (hour + 1) // 24:02} {(hour + 1) % 24:02}:00,"
        f"{sum(added[: hour % 24 + 1])}e6\n"
        for hour in range(48)
    )
    assert [*take(f"valid_time,ssrd\n{rows}", station="A")[SATELLITE].values()] == added * 2


@pytest.mark.parametrize(
    "text",
    [PVGIS.format(slope=35) + "time,G(i),H_sun\n" + "20210601:1010,500.0,60\n" * 3, pvgis_json(35)],
    ids=["CSV", "JSON"],
)
def test_a_tilted_plane_is_refused(take, text):
    with pytest.raises(HeliofitError, match="slope of 35°"):
        take(text, station="A")


def test_days_of_utc_far_from_greenwich_are_named(take):
    text = cams(("2021-06-01T00:00", "2021-06-02T00:00", 7500), east=140.0)
    assert "do not begin at local midnight" in take(text, station="A").notes


def test_other_columns_are_stored_only_by_map_and_with_a_warning(take):
    text = OPEN_METEO + "time,temperature_2m_max (°C)\n2021-06-01,22.1\n"
    with pytest.raises(HeliofitError, match="not measurements"):
        take(text, station="A")
    taken = take(text, station="A", columns={"temperature_2m_max": "temp_max"})
    assert taken["temp_max"] == {"A 2021-06-01": 22.1}
    assert "stores as measurements all the same: temperature_2m_max" in taken.notes


def test_a_models_temperatures_may_be_the_input_of_a_prediction(tmp_path):
    (tmp_path / "a.csv").write_text(OPEN_METEO + "time,temperature_2m_max (°C)\n2021-06-01,22.1\n")
    assert read_rows(tmp_path / "a.csv")["temp_max"].to_list() == [22.1]


def test_a_station_that_only_mentions_a_model_keeps_its_measurements(take):
    taken = take("# Gaps were filled from ERA5\nstation,date,temp_max\nA,2021-06-01,22\n")
    assert taken["temp_max"] == {"A 2021-06-01": 22}
    assert "mentions ERA5" in taken.notes


@pytest.mark.parametrize(
    "text",
    [
        "[weather.met.weather]\n!station number = A\n!Data Extracted from Silo\n"
        "year day radn maxt mint rain evap vp code\n() () (MJ/m^2) (oC) (oC) (mm) (mm) (hPa) ()\n"
        "2021 152 27.0 22.0 9.0 1.0 5 11 200022\n2021 153 13.5 18.0 11.0 2.0 2 13 720222\n",
        '" * Patched Point data for station: 7 VALLEY  Lat: 48.00 Long: 10.00"\n'
        "Date Day Date2 T.Max Smx T.Min Smn Rain Srn Radn Ssl\n"
        "(yyyymmdd) () (ddmmyyyy) (oC) () (oC) () (mm) () (MJ/m2) ()\n"
        "20210601 152 1-06-2021 22.0 0 9.0 0 1.0 0 27.0 42\n"
        "20210602 153 2-06-2021 18.0 25 11.0 0 2.0 15 13.5 75\n",
        "station,YYYY-MM-DD,daily_rain,daily_rain_source,max_temp,max_temp_source,min_temp,"
        "min_temp_source,radiation,radiation_source,metadata\n"
        '7,2021-06-01, 1.0,0, 22.0,0, 9.0,0, 27.0,42,"name=VALLEY"\n'
        '7,2021-06-02, 2.0,25, 18.0,35, 11.0,0, 13.5,75,"latitude= 48"\n7,,,,,,,,,,"x=1"\n',
    ],
    ids=["APSIM", "standard", "CSV"],
)
def test_only_what_silo_observed_is_a_measurement(take, text):
    taken, first = take(text, station="A"), "A 2021-06-01"
    assert (taken[SATELLITE], taken["global_radiation"]) == ({first: 27}, {})
    assert (taken["temp_max"], taken["precipitation"]) == ({first: 22}, {first: 1})
    assert taken["temp_min"] == {first: 9, "A 2021-06-02": 11}
    assert "interpolated" in taken.notes
    assert taken.reasons == []
