"""Finds a station's id, name and coordinates in the lines above a table."""

import re
from collections.abc import Iterator
from itertools import pairwise

from ...solar.site import POSITION_RANGES
from ..formats.grid import Grid
from ..parse import numbers, units
from . import headers
from .headers import Meaning
from .layout import Column, StatedPlace

RANGES: dict[str, tuple[float, float]] = {**POSITION_RANGES, "wind_height": (0.1, 300)}
_OTHER_KEYS = {"codigowmo": "station", "codigoestacao": "station", "nome": "name"}
_TOO_GENERAL = ("id", "code", "location", "name", "height")


def pairs(grid: Grid, before: int) -> Iterator[tuple[str, str]]:
    """Yield each `key: value`, or key with a value in the next cell, above a line."""
    for row in grid.head:
        if row.line >= before:
            return
        cells = (statement for cell in row.cells for statement in _statements(cell))
        parts = [p for cell in cells for p in re.split(r"(?<!\d)[:=]", cell, maxsplit=1)]
        yield from pairwise(filter(None, (part.strip("# \t") for part in parts)))


def _statements(cell: str) -> Iterator[str]:
    """Yield the parts of a cell such as `Station: Ulm  Month: May`."""
    start = 0
    for key in re.finditer(r"(?<=\s)([^\W\d]+) ?:", cell):
        if ":" in cell[start : key.start()] and headers.recognise(key[1]):
            yield cell[start : key.start()].rstrip(" ,;")
            start = key.start()
    yield cell[start:]


def place(grid: Grid, before: int, name_key: str = "") -> StatedPlace:
    """Return the place in a preamble. `name_key` is a key that, in this format, gives the name."""
    found: dict[str, str | float] = {}
    for key, value in pairs(grid, before):
        short = headers.squeezed(key)
        role = "name" if short == name_key else _OTHER_KEYS.get(short)
        meaning = Meaning(role, 0) if role else headers.recognise(key)
        if not meaning or short in _TOO_GENERAL or meaning.unknown_unit:
            continue
        if meaning.role in RANGES and (number := _coordinate(meaning, value)) is not None:
            found.setdefault(meaning.role, number)
        elif meaning.role in ("station", "name") and not headers.recognise(value):
            found.setdefault(meaning.role, value)
    return StatedPlace(**found)  # type: ignore[arg-type]


def _coordinate(meaning: Meaning, text: str) -> float | None:
    role = meaning.role
    unit = meaning.unit or units.choices(role)[0]
    number = numbers.parse(text, "," if "." not in text else ".", Column(0, role, role, unit))
    low, high = RANGES[role]
    return number * unit.factor if number is not None and low <= number <= high else None


def zone(grid: Grid, before: int) -> str | None:
    """Return the zone in a line such as `Time zone: UTC+1`."""
    stated = (value for key, value in pairs(grid, before) if headers.squeezed(key) == "timezone")
    return next((headers.zone_in(v) or v for v in stated if "/" in v or headers.zone_in(v)), None)


def stated_place(
    station: str | None,
    name: str | None,
    latitude: str | None,
    longitude: str | None,
    altitude: str | None = None,
    wind_height: str | None = None,
) -> StatedPlace:
    """Return the place, without what is impossible or is a zero that stands for "unknown"."""
    north, east = _number(latitude, "latitude"), _number(longitude, "longitude")
    return StatedPlace(
        (station or "").strip() or None,
        (name or "").strip() or None,
        north if north or east else None,
        east or None,
        _number(altitude, "altitude"),
        _number(wind_height, "wind_height"),
    )


def _number(text: str | None, role: str) -> float | None:
    try:
        number = float(text or "")
    except ValueError:
        return None
    low, high = RANGES[role]
    return number if low <= number <= high and not (role == "altitude" and number == -99) else None
