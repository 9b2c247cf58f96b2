"""SolarAnywhere's CSV files, and the TMY3 files on which their layout is built.

The first line gives the site, and in its fourth cell the offset of local standard time.
"""

import re

from ..detect.layout import Layout, coded, header_row
from ..detect.modelled import SATELLITE
from ..formats.grid import Grid
from ..parse.periods import offset_text

_LOCAL, _UTC = "ObservationTime(LST)", "ObservationTime(GMT)"
_RADIATION = {"Global Horizontal Irradiance (GHI) W/m2|GHI (W/m^2)": f"{SATELLITE}:W/m2"}
_TMY3 = {"Date (MM/DD/YYYY)": "date", "Time (HH:MM)": "time"}


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, f"{_LOCAL}|{_UTC}") or header_row(grid, *_TMY3, "GHI source")
    if row is None:
        return None
    site, above = grid.head[0], grid.above(row.line)
    zone = offset_text(site.cell(3)) if site.line < row.line else None
    if _UTC in row.cells and not (zone and _LOCAL in row.cells):
        periods, zone = {_UTC: "time"}, "UTC"
    else:
        periods = {_LOCAL: "time"} | _TMY3
    return Layout(
        "TMY3" if "GHI source" in row.cells else "SolarAnywhere",
        row.cells,
        row.line,
        coded(row.cells, periods | _RADIATION),
        zone=zone,
        missing=(-9900,),
        stamps="within" if re.search(r"Averaging Method: *(?!End)\w", above) else "end",
        date_format="month-first",
        modelled=True,
    )
