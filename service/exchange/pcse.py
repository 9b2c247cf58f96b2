"""The CSV weather file of PCSE, the Python Crop Simulation Environment."""

import re

import numpy as np

from ...solar import evapotranspiration
from ...solar.evapotranspiration import ASSUMPTIONS, USUAL_WIND
from ...solar.geometry import Floats
from ...solar.variables import RADIATION
from .record import ExportedRecord
from .weather import CODE, Weather, cells

_MISSING = "NaN"
_ACCEPTED = {
    "IRRAD": (0, 40_000),
    "TMIN": (-50, 60),
    "TMAX": (-50, 60),
    "VAP": (0.006, 19.93),
    "RAIN": (0, 250),
}
"""PCSE refuses a whole file that has a value outside these ranges."""


def accepted_angstrom(a: float, b: float) -> tuple[float, float]:
    """Return the coefficients within PCSE's limits, keeping their sum where it can."""
    # The limits on the sum are drawn in a little, so that rounding cannot cross them.
    total = min(max(a + b, 0.601), 0.899)
    a = round(min(max(a, 0.1, total - 0.7), 0.4, total - 0.3), 3)
    return a, round(min(max(total - a, 0.3), 0.7), 3)


def notes(record: ExportedRecord) -> list[str]:
    """Return what a modeller must know about the file."""
    return _notes(Weather(record, "PCSE"))


def _numbers(weather: Weather) -> dict[str, tuple[Floats, int]]:
    """Return each column's values and decimals."""
    days = weather.days
    wind = evapotranspiration.wind_at_2m(days["wind_speed"], weather.station["wind_height"])
    return {
        "IRRAD": (1000 * days[RADIATION], 0),
        "TMIN": (days["temp_min"], 2),
        "TMAX": (days["temp_max"], 2),
        "VAP": (evapotranspiration.vapour_pressure_or_assumed(days), 4),
        "WIND": (np.nan_to_num(wind, nan=USUAL_WIND), 2),
        "RAIN": (days["precipitation"], 2),
        "SNOWDEPTH": (np.full(len(wind), np.nan), 0),
    }


def _assumed(weather: Weather) -> dict[str, list[bool]]:
    """PCSE drops a day that lacks humidity or wind, so FAO-56's values stand in for them."""
    sunlit = np.ones(len(weather.dates))
    made = evapotranspiration.assumed(weather.days, sunlit, 0, weather.station["wind_height"])
    return {name: days.tolist() for name, days in made.items() if days.any()}


def _notes(weather: Weather) -> list[str]:
    found = [*weather.account(_MISSING, evapotranspiration.OPTIONAL)]
    for name, days in _assumed(weather).items():
        found.append(f"With no {name} known, {ASSUMPTIONS[name]} on {weather.when(days)}.")
    for name in ("longitude", "altitude"):
        if weather.station[name] is None:
            found.append(f"The register has no {name}, so 0 is written.")
    own = tuple(round(value, 3) for value in weather.climate.angstrom)
    found.append(f"Angstrom A and B are {weather.climate.angstrom_origin}.")
    if accepted_angstrom(*own) != own:
        found.append(f"They were {own[0]} and {own[1]}, and are moved to what PCSE accepts.")
    numbers = _numbers(weather)
    for name, (low, high) in _ACCEPTED.items():
        if (outside := (numbers[name][0] < low) | (numbers[name][0] > high)).any():
            found.append(
                f"{name} is outside the accepted {low} to {high} on {weather.when(outside)}. "
                "PCSE reads the file only if its setting METEO_RANGE_CHECKS is off."
            )
    return found


def _quoted(text: str) -> str:
    """Return a Python string in ASCII, with none of the signs at which PCSE splits a line.

    A comma is escaped where a spreadsheet could run what follows it.
    """
    escaped = text.encode("unicode_escape").decode()
    return "'" + re.sub(r"""[;='"]|,(?! )""", _hexadecimal, escaped) + "'"


def _hexadecimal(sign: re.Match[str]) -> str:
    return f"\\x{ord(sign[0]):02x}"


def write(record: ExportedRecord) -> bytes:
    """Return one station's days as a file for PCSE's `CSVWeatherDataProvider`."""
    weather = Weather(record, "PCSE")
    station, assumed = weather.station, _assumed(weather)
    a, b = accepted_angstrom(*(round(value, 3) for value in weather.climate.angstrom))
    texts = {
        "Country": "",
        "Station": weather.id,
        "Description": " ".join([f"{station['name'] or weather.id}.", *_notes(weather), CODE]),
        "Source": weather.origin,
        "Contact": station["network"] or "",
    }
    columns = {
        "DAY": [f"{day.year:04}{day:%m%d}" for day in weather.dates],
        **{name: cells(*column, _MISSING) for name, column in _numbers(weather).items()},
        "CODE": weather.codes(),
        "ASSUMED": [
            " ".join(name for name, days in assumed.items() if days[row])
            for row in range(len(weather.dates))
        ],
    }
    lines = [
        "## Site Characteristics",
        *(f"{key} = {_quoted(text)}" for key, text in texts.items()),
        f"Longitude = {station['longitude'] or 0}; Latitude = {station['latitude']}; "
        f"Elevation = {station['altitude'] or 0}; AngstromA = {a}; AngstromB = {b}; "
        "HasSunshine = False",
        "## Daily weather observations (missing values are NaN)",
        ",".join(columns),
        *map(",".join, zip(*columns.values(), strict=True)),
    ]
    return "".join(f"{line}\n" for line in lines).encode()
