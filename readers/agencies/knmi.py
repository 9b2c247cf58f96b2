"""KNMI's daily and hourly files, from the download pages or the scripting service."""

import re

from ..detect.layout import Layout, StatedPlace, changed, coded, header_row
from ..formats.grid import Grid
from ..options import DAY, HOUR

_COLUMNS = {
    "STN": "station",
    "YYYYMMDD": "date",
    "HH|H": "hour",
    "Q": "global_radiation:J/cm2",
    "SQ": "sunshine:0.1 h",
    "TN": "temp_min:0.1 C",
    "TX": "temp_max:0.1 C",
    "TG|T": "temp_mean:0.1 C",
    "UG|U": "humidity",
    "TD": "dew_point:0.1 C",
    "PG|P": "pressure:0.1 hPa",
    "NG|N": "cloud_cover",
    "RH|RD": "precipitation:0.1 mm",
    "FG|FH": "wind_speed:0.1 m/s",
}
_TRACE, _SKY_INVISIBLE = ((-1, 0),), ((9, None),)
_STATION = re.compile(r"[#\s]*(\d+):?\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(.*)")


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, "STN", "YYYYMMDD")
    if row is None:
        return None
    header = [cell.lstrip("# ") for cell in row.cells]
    columns = changed(coded(header, _COLUMNS), "cloud_cover", codes=_SKY_INVISIBLE)
    for role in ("sunshine", "precipitation"):
        columns = changed(columns, role, codes=_TRACE)
    listed = (_STATION.match(above.text) for above in grid.head if above.line < row.line)
    places = [
        StatedPlace(
            found[1], found[5].strip(" ,;"), float(found[3]), float(found[2]), float(found[4])
        )
        for found in listed
        if found
    ]
    seconds = HOUR if any(column.role == "hour" for column in columns) else DAY
    return Layout("KNMI", header, row.line, columns, "KNMI", places, "UTC", seconds, wind_height=10)
