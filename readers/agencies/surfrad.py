"""The daily files of NOAA's SURFRAD network: a name, a position, and readings without a header."""

import re
from collections.abc import Sequence

from ..detect.layout import Layout, coded
from ..detect.preamble import stated_place
from ..formats import lines
from ..formats.grid import Grid

_TIME = ["year", "jday", "month", "day", "hour", "min", "dt", "zen"]
_FLAGGED = (
    "dw_solar uw_solar direct_n diffuse dw_ir dw_casetemp dw_dometemp uw_ir uw_casetemp"
    " uw_dometemp uvb par netsolar netir totalnet temp rh windspd winddir pressure"
)
_HEADER = [*_TIME, *(f"{qc}{name}" for name in _FLAGGED.split() for qc in ("", "qc_"))]
_COLUMNS = {
    "year": "year",
    "month": "month",
    "day": "day",
    "hour": "hour",
    "min": "minute",
    "dw_solar": "global_radiation:W/m2",
    "diffuse": "diffuse_radiation:W/m2",
    "direct_n": "direct_normal:W/m2",
    "temp": "temp_mean",
    "rh": "humidity",
    "pressure": "pressure",
    "windspd": "wind_speed",
}
_POSITION = re.compile(r"(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(-?\d+)(\s+m\b.*)?")
_IMPOSSIBLE = "1"


def _split(text: str) -> Sequence[str]:
    """Return a row's cells, without the readings that NOAA flags as missing or impossible."""
    cells = text.split()
    for flag in range(len(_TIME) + 1, len(cells), 2):
        if cells[flag] == _IMPOSSIBLE:
            cells[flag - 1] = ""
    return cells


def detect(grid: Grid) -> Layout | None:
    if grid.kind != "text" or len(grid.head) < 3:
        return None
    name, site, first = grid.head[:3]
    position = _POSITION.fullmatch(site.text)
    if not position or len(first.text.split()) != len(_HEADER):
        return None
    latitude, longitude, altitude, _ = position.groups()
    # The network lies in the contiguous United States, and some files omit the sign for west.
    if 24 < float(latitude) < 50 and 66 < float(longitude) < 125:
        longitude = f"-{longitude}"
    return Layout(
        "SURFRAD",
        _HEADER,
        site.line,
        coded(_HEADER, _COLUMNS),
        "SURFRAD",
        [stated_place(name.text, name.text, latitude, longitude, altitude)],
        "UTC",
        missing=(-9999.9,),
        wind_height=10,
        body=lines.by_line(grid, _split),
    )
