"""Simulated files like an agency's own, which docs/guide.md works through.

They hold five years at five stations in the humid tropics. Nothing here is a measurement.
"""

import os
from datetime import date
from pathlib import Path

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.site import Site
from ...sql.atomic_files import replacing
from ..spreadsheet import workbook
from .network import at, on, true_days

CONTENTS = {
    "stations.csv": "the list of stations",
    "daily.xlsx": "four stations' days, 2020 to 2024",
    "airport.dat": "the fifth station's logger",
    "maintenance.csv": "the technicians' log",
    "late.csv": "a month that arrives late",
}

_FAULTY, _FAULT_ONSET, _FAULT_FACTOR = "FARM", date(2024, 3, 11), 0.85
_FIRST = date(2020, 1, 1)
_SITES = {
    "CITY": Site(6.7, -1.6, 290.0),
    _FAULTY: Site(7.3, -1.3, 230.0),
    "LAKE": Site(6.9, -0.5, 110.0),
    "HILL": Site(6.4, -0.8, 520.0),
    "AIRPORT": Site(7.4, -2.2, 310.0),
}
_LOG = f"""\
Station,Date,Action,Note
CITY,14/06/2022,calibration,Against the travelling standard
LAKE,23/01/2023,dome cleaned,
{_FAULTY},{_FAULT_ONSET:%d/%m/%Y},sensor replaced,Spare from the store
"""
_LOGGER_HEADER = """\
"TOA5","AIRPORT","CR1000","0","CR1000.Std.32","CPU:simulated.CR1","0","Daily"
"TIMESTAMP","RECORD","SlrMJ_Tot","AirTC_Max","AirTC_Min","RH_Avg","Rain_mm_Tot","BattV_Min"
"TS","RN","MJ/m^2","Deg C","Deg C","%","mm","Volts"
"","","Tot","Max","Min","Avg","Tot","Min"
"""


def write(folder: str | os.PathLike[str]) -> None:
    """Write the files of `CONTENTS` into a folder that has none of them yet."""
    folder = Path(folder)
    elsewhere = "Name another folder: heliofit demo --files FOLDER."
    if folder.exists() and not folder.is_dir():
        raise HeliofitError(f"{folder} is not a folder. {elsewhere}")
    for name in CONTENTS:
        if os.path.lexists(folder / name):
            raise HeliofitError(f"{folder / name} exists already, so it stays. {elsewhere}")
    folder.mkdir(parents=True, exist_ok=True)
    days = _with_faults(true_days(_SITES, _FIRST))
    late = at("LAKE", date(2024, 8, 1), date(2024, 8, 31))
    files = {
        "stations.csv": _stations(),
        "daily.xlsx": workbook(_sheet(days.remove(late | at("AIRPORT"))), "Simulated"),
        "airport.dat": _logger(days.filter(at("AIRPORT"))),
        "maintenance.csv": _LOG.encode(),
        "late.csv": _semicolons(_sheet(days.filter(late))),
    }
    for name, content in files.items():
        with replacing(folder / name) as draft:
            draft.write_bytes(content)


def _with_faults(days: pl.DataFrame) -> pl.DataFrame:
    """Make FARM read low, give LAKE a slipped decimal point and HILL no pyranometer.

    Only CITY keeps its sunshine recorder.
    """
    radiation = pl.col("global_radiation")
    faulty = (
        pl.when(at(_FAULTY, _FAULT_ONSET))
        .then(radiation * _FAULT_FACTOR)
        .when(on("LAKE", date(2024, 2, 14)))
        .then(radiation * 10)
        .when(~at("HILL"))
        .then(radiation)
    )
    return days.with_columns(global_radiation=faulty, sunshine=pl.when(at("CITY")).then("sunshine"))


def _stations() -> bytes:
    return _semicolons(
        pl.DataFrame(
            {
                "Station": station,
                "Name": f"Simulated {station.lower()}",
                "Lat": site.latitude,
                "Lon": site.longitude,
                "Elevation (m)": site.altitude,
            }
            for station, site in _SITES.items()
        )
    )


def _sheet(days: pl.DataFrame) -> pl.DataFrame:
    """Return days under the agency's headers. Radiation is in J/cm², which its header omits."""
    return days.select(
        pl.col("station").alias("Station"),
        pl.col("date").alias("Date"),
        pl.col("temp_max").alias("Tmax (°C)"),
        pl.col("temp_min").alias("Tmin (°C)"),
        pl.col("humidity").round().alias("RH (%)"),
        pl.col("precipitation").alias("Rain (mm)"),
        pl.col("sunshine").alias("Sun (h)"),
        (100 * pl.col("global_radiation")).round().cast(pl.Int32).alias("Radiation"),
    )


def _semicolons(rows: pl.DataFrame) -> bytes:
    return rows.write_csv(separator=";", decimal_comma=True, date_format="%d/%m/%Y").encode()


def _logger(days: pl.DataFrame) -> bytes:
    """Return a Campbell logger's daily table. A stamp is the midnight that closes its day."""
    rows = days.select(
        pl.col("date").dt.offset_by("1d").dt.to_string("%Y-%m-%d 00:00:00"),
        pl.int_range(pl.len()).alias("record"),
        *("global_radiation", "temp_max", "temp_min", "humidity", "precipitation"),
        battery=12.6,
    )
    return (
        _LOGGER_HEADER + rows.write_csv(include_header=False, quote_style="non_numeric")
    ).encode()
