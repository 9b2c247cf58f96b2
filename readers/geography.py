"""Reads the user's own geography for an atlas: a boundary, and a grid of altitudes."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from ..solar.errors import HeliofitError
from ..solar.geometry import Floats
from ..solar.site import POSITION_RANGES

MOST_MB = 200
MOST_ALTITUDES = 50_000_000
_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)
_AXES = (("lat", "latitude", "y"), ("lon", "longitude", "x"))
_IN_DEGREES = "is not in degrees of latitude and longitude. Convert it to WGS 84 (EPSG:4326)."


@dataclass(frozen=True, eq=False)
class AltitudeGrid:
    """Altitudes [m] at evenly spaced latitudes and longitudes. Unknown ones are NaN."""

    latitudes: Floats
    longitudes: Floats
    metres: Floats

    def at(self, latitude: Floats, longitude: Floats) -> Floats:
        """Return the altitude of the cell that each place lies in, or NaN."""
        middle = self.longitudes.mean()
        east = (longitude - middle + 180) % 360 - 180 + middle
        row, column = (
            np.rint((values - axis[0]) / np.diff(axis).mean()).astype(int)
            for values, axis in ((latitude, self.latitudes), (east, self.longitudes))
        )
        rows, columns = self.metres.shape
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        return np.where(inside, self.metres[row % rows, column % columns], np.nan)


def _require_file(file: Path) -> None:
    if not file.is_file():
        raise HeliofitError(f"There is no file {file}.")
    if file.stat().st_size > MOST_MB * 1e6:
        raise HeliofitError(f"{file} is over {MOST_MB} MB. Give a coarser one, or a part of it.")


def polygons(file: Path) -> list[list[Floats]]:
    """Return a GeoJSON file's polygons, as closed rings with rows of latitude and longitude."""
    _require_file(file)
    try:
        found = [
            [np.array([*ring, ring[0]], float)[:, [1, 0]] for ring in rings]
            for rings in _polygons(json.loads(file.read_bytes()))
            if rings
        ]
    except _UNREADABLE:
        found = []
    if not found:
        raise HeliofitError(f"{file} is no GeoJSON file with a Polygon or a MultiPolygon.")
    if not all((np.abs(ring) <= [90, 360]).all() for rings in found for ring in rings):
        raise HeliofitError(f"{file} {_IN_DEGREES}")
    return found


def _polygons(shape: Mapping[str, Any]) -> Iterator[list[Any]]:
    if shape["type"] == "Polygon":
        yield shape["coordinates"]
    elif shape["type"] == "MultiPolygon":
        yield from shape["coordinates"]
    for part in shape.get("features") or shape.get("geometries") or [shape.get("geometry")]:
        if part:
            yield from _polygons(part)


def altitude_grid(file: Path) -> AltitudeGrid:
    """Return the altitudes in a NetCDF file or an Esri ASCII grid."""
    _require_file(file)
    try:
        with file.open("rb") as stream:
            start = stream.read(3)
        read = {b"CDF": _classic_netcdf, b"\x89HD": _netcdf4}.get(start, _ascii_grid)
        north, east, metres = read(file)
        metres = metres.reshape(len(north), len(east))
    except _UNREADABLE:
        raise HeliofitError(
            f"{file} is neither an Esri ASCII grid, nor a NetCDF file with one variable on `lat` "
            "and `lon`. `gdal_translate -of AAIGrid` converts other formats."
        ) from None
    if not (np.abs(north).max() <= 90.5 and np.abs(east).max() <= 360.5):
        raise HeliofitError(f"{file} {_IN_DEGREES}")
    for steps in (np.diff(north), np.diff(east)):
        if not (len(steps) and steps.all() and np.allclose(steps, steps.mean(), rtol=0.05)):
            raise HeliofitError(f"{file} needs two or more evenly spaced rows, and columns.")
    low, high = POSITION_RANGES["altitude"]
    return AltitudeGrid(north, east, np.where((metres >= low) & (metres <= high), metres, np.nan))


def _ascii_grid(file: Path) -> tuple[Floats, Floats, Floats]:
    lines = file.read_text(encoding="ascii").splitlines()
    head = [line.lower().split() for line in takewhile(lambda x: x.lstrip()[:1].isalpha(), lines)]
    given = {name: float(value) for name, value in head}
    metres = np.fromstring(" ".join(lines[len(head) :]), np.float32, sep=" ")
    if len(metres) != given["nrows"] * given["ncols"]:
        raise ValueError

    def axis(letter: str, count: str) -> Floats:
        step = given.get(f"d{letter}") or given["cellsize"]
        first = given.get(f"{letter}llcenter", given.get(f"{letter}llcorner", np.nan) + step / 2)
        return np.asarray(first + step * np.arange(given[count]))

    known = np.where(metres == given.get("nodata_value", np.nan), np.nan, metres)
    return axis("y", "nrows")[::-1], axis("x", "ncols"), known


def _classic_netcdf(file: Path) -> tuple[Floats, Floats, Floats]:
    from scipy.io import netcdf_file

    with netcdf_file(file, mmap=False) as opened:
        return _on_axes({n: (v.data, v.dimensions, vars(v)) for n, v in opened.variables.items()})


def _netcdf4(file: Path) -> tuple[Floats, Floats, Floats]:
    import h5py

    with h5py.File(file) as opened:
        return _on_axes(
            {
                name: (data, [axis[0].name[1:] for axis in data.dims if len(axis)], data.attrs)
                for name, data in opened.items()
                if isinstance(data, h5py.Dataset)
            }
        )


def _on_axes(variables: Mapping[str, tuple[Any, Any, Any]]) -> tuple[Floats, Floats, Floats]:
    """Pick the axes and the altitudes from each variable's data, dimensions and attributes."""
    (north,), (east,) = ([n for n in variables if n.lower() in names] for names in _AXES)
    ((data, order, about),) = (v for v in variables.values() if set(v[1]) == {north, east})
    if data.size > MOST_ALTITUDES:
        raise HeliofitError(f"The grid has over {MOST_ALTITUDES:,} altitudes. Give a coarser one.")
    stored = np.asarray(data, np.float32)
    metres = stored * about.get("scale_factor", 1) + about.get("add_offset", 0)
    metres = np.where(stored == about.get("_FillValue", np.nan), np.nan, metres)
    latitudes, longitudes = (np.asarray(variables[name][0], float) for name in (north, east))
    return latitudes, longitudes, metres if order[0] == north else metres.T
