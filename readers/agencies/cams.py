"""The CAMS radiation service's CSV files, whose rows give their period as `start/end`."""

import re

from ..detect import modelled
from ..detect.layout import Layout, coded, first_below, header_row
from ..formats.grid import Grid
from ..parse.periods import offset_text

_PERIOD = "Observation period"


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, _PERIOD, "TOA|Clear sky GHI")
    if row is None:
        return None
    header, above = [cell.lstrip("# ") for cell in row.cells], grid.above(row.line)
    period = first_below(grid, row).cell(0)
    total = "/month" if re.fullmatch(r"[\d-]{8}01T00:00.*/[\d-]{8}01T00:00.*", period) else ""
    east = re.search(r"Longitude.*: *(-?\d+\.?\d*)", above)
    longitude = float(east[1]) if east else None
    zone, notes = "UTC", tuple[str, ...]()
    if re.search("Time reference: *True solar", above, re.I):
        # Only the days are used, so the nearest whole hour will do.
        zone = offset_text(str(round((longitude or 0) / 15))) or zone
    elif not total and period.count("T00:00") == 2:
        notes = modelled.shifted_days(longitude, 0)
    columns = coded(header, {_PERIOD: "time", "GHI": f"{modelled.SATELLITE}:Wh/m2{total}"})
    return Layout("CAMS", header, row.line, columns, zone=zone, notes=notes, modelled=True)
