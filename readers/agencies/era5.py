"""Tables of ERA5 and ERA5-Land for one point, from the Climate Data Store or Earth Engine.

ERA5-Land's hours are running totals since midnight UTC, which are told by their values.
"""

from ..detect.layout import Layout, coded, header_row
from ..detect.modelled import SATELLITE
from ..formats.grid import Grid
from ..options import MONTH

_TIME = "valid_time|time|date|datetime|timestamp|system:index"
_LONG = "surface_solar_radiation_downwards"
_RADIATION = {
    f"ssrd|{_LONG}_hourly|{_LONG}_sum|{_LONG}": f"{SATELLITE}:J/m2",
    "avg_sdswrf|msdwswrf": f"{SATELLITE}:W/m2",
}


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, _TIME, "|".join(_RADIATION)) or header_row(
        grid, _TIME, "t2m", "d2m|u10|v10|skt|expver"
    )
    if row is None:
        return None
    columns = coded(row.cells, {_TIME: "time"} | _RADIATION)
    days = {below.cell(columns[0].index)[:10] for below in grid.head if below.line > row.line}
    # A month's mean is dated on its first day, and gives the radiation of a day.
    monthly = len(days) > 1 and all(day.endswith("-01") for day in days)
    seconds = MONTH if monthly else None
    return Layout("ERA5", row.cells, row.line, columns, zone="UTC", seconds=seconds, modelled=True)
