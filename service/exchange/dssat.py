"""DSSAT's weather file, with four-digit years, as its module IPWTH reads it."""

import re
import textwrap

import numpy as np
from numpy.typing import NDArray

from ...solar import evapotranspiration
from ...solar.geometry import Floats
from ...solar.variables import RADIATION
from .record import ExportedRecord
from .weather import CODE, Weather, aligned, cells, one_line

_MISSING = "-99"
_NAME = "DSSAT finds this file only if its name has 4 or 8 characters before .WTH."
_KM_A_DAY = 86.4  # in 1 m/s


def notes(record: ExportedRecord) -> list[str]:
    """Return what a modeller must know about the file."""
    return _notes(Weather(record, "DSSAT"))


def _notes(weather: Weather) -> list[str]:
    found = [*weather.account(_MISSING, evapotranspiration.OPTIONAL)]
    found += weather.lacks_climate("TAV and AMP")
    mean, days = weather.climate.mean_temperature, weather.days
    if mean is not None and round(mean, 1) <= 0:
        found.append(f"TAV is {mean:.1f}, and DSSAT replaces a TAV of 0 or less with 20.")
    if (converted := np.isnan(days["dew_point"]) & ~np.isnan(_dew_point(weather))).any():
        found.append(f"DEWP is worked out from the humidity on {weather.when(converted)}.")
        found += weather.steady_vapour()
    if (stopped := _lacks_temperature(weather) & ~np.isnan(days["precipitation"])).any():
        found.append(
            f"DSSAT would simulate a missing temperature as {_MISSING} C. So that it stops, RAIN "
            f"is written {_MISSING} too on {weather.when(stopped)}."
        )
    if weather.has("wind_speed") and weather.station["wind_height"] is None:
        found.append("The register has no wind_height, so DSSAT will take the wind to be at 2 m.")
    return found


def _lacks_temperature(weather: Weather) -> NDArray[np.bool_]:
    return np.asarray(np.isnan(weather.days["temp_min"] + weather.days["temp_max"]))


def _dew_point(weather: Weather) -> Floats:
    """Return the dew point [°C]. Without it, DSSAT would take RHUM for the humidity at Tmin."""
    measured = weather.days["dew_point"]
    converted = evapotranspiration.dew_point_of(evapotranspiration.vapour_pressure(weather.days))
    return np.where(np.isnan(measured), converted, measured)


def _code(station: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", one_line(station))[-4:] or "SITE"


def stem(record: ExportedRecord, wanted: str) -> str:
    """Return the `wanted` stem of the file's name, or another if DSSAT would not find that."""
    if len(wanted) in (4, 8) and wanted.isascii():
        return wanted
    return _code(record.rows["station"][0]).upper().zfill(4)


def _site(weather: Weather) -> list[str]:
    station, climate = weather.station, weather.climate
    numbers = {
        "     LAT": (station["latitude"], 3),
        "    LONG": (station["longitude"], 3),
        "ELEV": (station["altitude"], 0),
        "TAV": (climate.mean_temperature, 1),
        "AMP": (climate.amplitude, 1),
        "REFHT": (None, 1),
        "WNDHT": (station["wind_height"], 1),
    }
    columns = {"@ INSI": [_code(weather.id)]} | {
        name: cells(np.array([value], dtype=np.float64), decimals, _MISSING)
        for name, (value, decimals) in numbers.items()
    }
    return aligned(columns, 5)


def write(record: ExportedRecord) -> bytes:
    """Return one station's days as a `.WTH` file."""
    weather = Weather(record, "DSSAT")
    days = weather.days
    numbers = {
        "SRAD": (days[RADIATION], 1),
        "TMAX": (days["temp_max"], 1),
        "TMIN": (days["temp_min"], 1),
        "RAIN": (np.where(_lacks_temperature(weather), np.nan, days["precipitation"]), 1),
        "DEWP": (_dew_point(weather), 1),
        "WIND": (days["wind_speed"] * _KM_A_DAY, 0),
        "RHUM": (np.minimum(days["humidity"], 100), 1),
    }
    columns = {"@  DATE": [f"{day.year:04}{day:%j}" for day in weather.dates]}
    columns |= {
        name: cells(values, decimals, _MISSING)
        for name, (values, decimals) in numbers.items()
        if not np.isnan(values).all()
    }
    remarks = [f"Station {one_line(weather.id)}.", weather.origin, *_notes(weather), CODE, _NAME]
    lines = [
        # The dollar sign tells DSSAT that the years have four digits.
        f"$WEATHER DATA : {one_line(weather.station['name'] or weather.id)}",
        *(f"! {line}" for remark in remarks for line in textwrap.wrap(remark, 98)),
        "",
        *_site(weather),
        *aligned(columns | {"CODE": weather.codes()}, 5),
    ]
    return "".join(f"{line}\n" for line in lines).encode()
