"""APSIM's weather file: constants, a row of names, a row of units, and the days."""

import re

import numpy as np
from numpy.typing import NDArray

from ...solar import evapotranspiration
from ...solar.geometry import Floats
from ...solar.variables import RADIATION
from .record import ExportedRecord
from .weather import CODE, Weather, aligned, cells, one_line

# APSIM would take a code such as -99 for a real value.
_MISSING = "?"


def notes(record: ExportedRecord) -> list[str]:
    """Return what a modeller must know about the file."""
    return _notes(Weather(record, "APSIM"))


def _optional(weather: Weather) -> dict[str, tuple[str, Floats]]:
    """Return the unit and the values of each column that APSIM can do without."""
    days = weather.days
    wind = evapotranspiration.wind_at_2m(days["wind_speed"], weather.station["wind_height"])
    return {"vp": ("hPa", 10 * evapotranspiration.vapour_pressure(days)), "wind": ("m/s", wind)}


def _gaps(weather: Weather, values: Floats) -> NDArray[np.bool_]:
    """Return the days on which this column alone would stop a simulation."""
    return np.asarray(np.isnan(values) & weather.whole)


def _is_written(weather: Weather, values: Floats) -> bool:
    return not (np.isnan(values).all() or _gaps(weather, values).any())


def _notes(weather: Weather) -> list[str]:
    found = [*weather.account(_MISSING, evapotranspiration.OPTIONAL)]
    found += weather.lacks_climate("tav and amp")
    for name, (_, values) in _optional(weather).items():
        if (gaps := _gaps(weather, values)).any() and not np.isnan(values).all():
            found.append(f"The column {name} is left out: it is missing on {weather.when(gaps)}.")
    if _is_written(weather, _optional(weather)["vp"][1]):
        found += weather.steady_vapour()
    if weather.station["wind_height"] is None and _is_written(weather, weather.days["wind_speed"]):
        found.append("The register has no wind_height, so the wind is taken to be at 2 m.")
    return found


def _constants(weather: Weather) -> list[str]:
    station, climate = weather.station, weather.climate
    numbers = (
        ("latitude", station["latitude"], 4, "(DECIMAL DEGREES)"),
        ("longitude", station["longitude"], 4, "(DECIMAL DEGREES)"),
        ("elevation", station["altitude"], 1, "(m)"),
        ("tav", climate.mean_temperature, 2, "(oC) ! mean of the twelve monthly means"),
        ("amp", climate.amplitude, 2, "(oC) ! warmest less coldest monthly mean"),
    )
    return [
        f"{name} = {v:z.{places}f} {unit}" for name, v, places, unit in numbers if v is not None
    ]


def write(record: ExportedRecord) -> bytes:
    """Return one station's days as a `.met` file."""
    weather = Weather(record, "APSIM")
    days = weather.days
    numbers = {
        "radn": ("MJ/m^2", days[RADIATION]),
        "maxt": ("oC", days["temp_max"]),
        "mint": ("oC", days["temp_min"]),
        "rain": ("mm", days["precipitation"]),
    }
    numbers |= {name: c for name, c in _optional(weather).items() if _is_written(weather, c[1])}
    columns = {
        "year": ["()", *(str(day.year) for day in weather.dates)],
        "day": ["()", *(str(day.timetuple().tm_yday) for day in weather.dates)],
        **{name: [f"({unit})", *cells(v, 2, _MISSING)] for name, (unit, v) in numbers.items()},
        "code": ["()", *weather.codes()],
    }
    name = weather.station["name"]
    remarks = [
        f"station number = {one_line(weather.id)}",
        *([f"station name = {re.sub('[()]', '', one_line(name))}"] if name else []),
        weather.origin,
        *_notes(weather),
        *(["Anemometer height: 2"] if "wind" in numbers else []),
        CODE,
    ]
    lines = ["[weather.met.weather]", *(f"! {remark}" for remark in remarks)]
    lines += [*_constants(weather), "", *aligned(columns, 4)]
    return "".join(f"{line}\n" for line in lines).encode()
