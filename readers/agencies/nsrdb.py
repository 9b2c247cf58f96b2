"""The CSV files of NREL's National Solar Radiation Database, and others in SAM's layout.

A value holds for the moment of its stamp, and stands for the interval in which that falls.
"""

from ..detect.layout import Layout, coded, column_named, first_below, header_row
from ..detect.modelled import SATELLITE
from ..formats.grid import Grid
from ..parse.periods import offset_text

_COLUMNS = {
    "Year": "year",
    "Month": "month",
    "Day": "day",
    "Hour": "hour",
    "Minute": "minute",
    "GHI": f"{SATELLITE}:W/m2",
}
_OWN = "Fill Flag|Cloud Type|Clearsky GHI"


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, "Year", "Month", "Day", "Hour")
    site = header_row(grid, "Source", "Location ID", "Time Zone")
    if row is None or not (site or header_row(grid, "Year", "Minute", _OWN)):
        return None
    at = column_named(site.cells, "Time Zone") if site else None
    zone = offset_text(first_below(grid, site).cell(at)) if site and at is not None else None
    columns = coded(row.cells, _COLUMNS)
    return Layout("NSRDB", row.cells, row.line, columns, zone=zone, stamps="within", modelled=True)
