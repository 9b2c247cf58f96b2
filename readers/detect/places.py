"""Makes a place of the texts with which a format's header describes its station."""

from .layout import StatedPlace
from .preamble import RANGES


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
