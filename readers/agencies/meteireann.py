"""Met Éireann's historical files. The preamble has the place, and the file's name the id."""

import re
from dataclasses import replace

from ..detect import preamble
from ..detect.layout import Layout, coded, first_below, header_row
from ..formats.grid import Grid
from ..options import DAY, HOUR, MONTH, base_name

_NAME = "Met Éireann"
_DAYS_AND_HOURS = {
    "date": "date",
    "glorad|g_rad": "global_radiation:J/cm2",
    "sun": "sunshine",
    "mintp|mint": "temp_min",
    "maxtp|maxt": "temp_max",
    "temp": "temp_mean",
    "rhum": "humidity",
    "dewpt": "dew_point",
    "cbl|msl": "pressure",
    "clamt": "cloud_cover",
    "rain": "precipitation",
    "wdsp": "wind_speed:knots",
}
_MONTHS = {
    "year": "year",
    "month": "month",
    "sun": "sunshine:h/month",
    "mnmin": "temp_min",
    "mnmax": "temp_max",
    "meant": "temp_mean",
    "rain": "precipitation:mm/month",
    "wdsp": "wind_speed:knots",
}


def detect(grid: Grid) -> Layout | None:
    if row := header_row(grid, "date", "ind", "rain|maxtp|maxt|temp"):
        hourly = ":" in first_below(grid, row).cell(0)
        meanings, seconds = _DAYS_AND_HOURS, HOUR if hourly else DAY
    elif row := header_row(grid, "year", "month", "meant", "mnmax"):
        meanings, seconds = _MONTHS, MONTH
    else:
        return None
    named = re.search(r"[dhm]ly(\d+)", base_name(grid.name), re.I)
    place = replace(preamble.place(grid, row.line), station=named[1] if named else None)
    columns = coded(row.cells, meanings)
    return Layout(_NAME, row.cells, row.line, columns, _NAME, [place], "UTC", seconds)
