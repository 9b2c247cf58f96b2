"""Recognises a column by its header, whatever the order, case and spelling of its words."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ...solar.variables import FRACTION, MEASURES
from ..parse import units
from ..parse.units import Unit

PERIOD_ROLES = ("date", "time", "year", "month", "day", "day_of_year", "hour", "minute")
POSITION = ("latitude", "longitude", "altitude")
PLACE_ROLES = ("name", *POSITION, "climate", "network", "utc_offset", "wind_height")

# Where several columns could play a part, the one with the earlier alias does.
_ALIASES = {
    "station": "station id, station code, station number, stationid, station abbr, station, "
    "site id, site code, site, wmo id, wmo, wmo code, wmo number, station location, location, "
    "id, code",
    "name": "name, station name, stationname, stationsname, site name",
    "latitude": "latitude, lat, breite, geobreite, geogr breite, latitud, station latitude",
    "longitude": "longitude, lon, long, lng, lange, laenge, geolaenge, geogr laenge, longitud, "
    "station longitude",
    "altitude": "altitude, elevation, alt, elev, height, hohe, hoehe, stationshoehe, altitud, "
    "station height, station elevation, station altitude, station height masl",
    "climate": "climate, climate type",
    "network": "network",
    "utc_offset": "utc offset",
    "wind_height": "wind height, anemometer height, wind sensor height, wndht",
    "date": "date, datum, fecha, data, yyyymmdd, observation date, obs date, local date",
    "time": "time, timestamp, datetime, date time, time stamp, zeit, uhrzeit, zeitstempel, "
    "local time, observation time, valid time, period end, end time, time end, "
    "period start, start time, time start",
    "year": "year, yr, yyyy, jahr, ano, annee",
    "month": "month, mo, mon, mm, monat, mes, mois, year month",
    "day": "day, dy, dd, tag, dia, jour, day month",
    "day_of_year": "day year, doy, yday, jday, julian day, day number, dayofyear, julian",
    "hour": "hour, hr, hh, hhmm, hour ending, stunde, hora, heure",
    "minute": "minute",
} | {name: variable.aliases for name, variable in MEASURES.items()}
ROLES = tuple(_ALIASES)
_SYNONYMS = {
    word: meaning
    for meaning, words in {
        "temp": "temperature temperatur temperatura lufttemperatur",
        "min": "minimum minima minimale",
        "max": "maximum maxima maximale",
        "radiation": "rad irradiance irradiation radiacao radiacion rayonnement strahlung",
        "humidity": "hum humedad umidade humidite feuchte luftfeuchte luftfeuchtigkeit",
        "relative": "rel relativa",
        "pressure": "luftdruck presion pressao pression",
        "precipitation": "niederschlag precipitacion precipitacao lluvia chuva pluie",
        "station": "stn stations estacion estacao",
        "number": "no nr num",
        "": "daily hourly monthly total tot sum mean avg average media mittel air duration "
        "amount of the de 2m measured observed",
    }.items()
    for word in words.split()
}
_BREAK = re.compile(r"[\s_,;:/(\[{.\-]+|(?=[%°])")
_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z]) ?([+-]\d\d?(?::?\d\d)?)?", re.I)


def folded(text: str) -> str:
    """Return the text in lower case, without accents."""
    parts = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", "".join(c for c in parts if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    """Return only the letters and digits of a header."""
    return re.sub(r"[\W_]", "", folded(text))


def _words(text: str) -> tuple[str, ...]:
    words = (_SYNONYMS.get(word, word) for word in re.findall(r"[^\W_]+|[%°]", folded(text)))
    return tuple(sorted(filter(None, words)))


_KNOWN = {
    _words(alias): (role, rank)
    for role, aliases in _ALIASES.items()
    for rank, alias in reversed(list(enumerate(aliases.split(", "))))
}


@dataclass(frozen=True)
class Meaning:
    """What a header says that its column holds."""

    role: str
    rank: int
    unit: Unit | None = None
    unknown_unit: str = ""


@lru_cache(maxsize=4096)
def recognise(header: str) -> Meaning | None:
    if len(header) > 120:
        return None
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", header)
    return _recognise(header) or _recognise(spaced)


def _recognise(header: str) -> Meaning | None:
    if known := _KNOWN.get(_words(header)):
        return Meaning(*known)
    for gap in reversed(list(_BREAK.finditer(header))):
        known = _KNOWN.get(_words(header[: gap.start()]))
        if known and (meaning := with_unit(Meaning(*known), header[gap.end() :])).unit:
            return meaning
    if (known := _KNOWN.get(_words(_ZONE.sub("", header)))) and known[0] in PERIOD_ROLES:
        return Meaning(*known)
    if re.fullmatch(r"hours of (bright )?sun(shine)?", folded(header).replace("_", " ")):
        return Meaning("sunshine", 1, units.default("sunshine"))
    name, *bracketed = re.split(r"[(\[]", header, maxsplit=1)
    if bracketed and (known := _KNOWN.get(_words(name))):
        return with_unit(Meaning(*known), bracketed[0].strip(")] "))
    return None


def with_unit(meaning: Meaning, text: str) -> Meaning:
    """Return the meaning once a unit is stated. Sunshine in percent is relative sunshine."""
    if not units.choices(meaning.role) or not text.strip("-–()[] "):
        return meaning
    for role in (meaning.role, FRACTION) if meaning.role == "sunshine" else (meaning.role,):
        if unit := units.parse(role, text):
            return Meaning(role, meaning.rank, unit)
    return Meaning(meaning.role, meaning.rank, unknown_unit=text)


def zone_in(header: str) -> str | None:
    """Return the time zone that a header states, as in `time (UTC+1)`."""
    found = _ZONE.search(header)
    return found and (found[1] or "UTC")
