"""MeteoSwiss files, whose parameter codes give variable, unit and interval."""

import re

from ..detect.layout import Layout, coded, header_row
from ..formats.grid import Grid
from ..options import DAY, HOUR, MONTH

_KEYS = {"station/location|station_abbr|stn": "station", "date|reference_timestamp|time": "date"}
_SECONDS = {"d": DAY, "h": HOUR, "m": MONTH, "z": 600, "s": 600}
_CODE = re.compile(
    r"(?:[gs]re000|[tu]re200|tde200|presta|nto000|rre150|fkl010|fu3010)([dhmzs])[0nx]"
)


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, *_KEYS)
    if row is None:
        return None
    codes = [found[1] for cell in row.cells if (found := _CODE.fullmatch(cell.lower()))]
    if not codes:
        return None
    seconds = _SECONDS[codes[0]]
    x = "z" if seconds == 600 else codes[0]  # sums and means
    state = "s" if seconds == 600 else x
    total = "/month" if seconds == MONTH else ""
    # A month's "n" and "x" are its extremes; the means of the daily ones have other codes.
    low, high = ("tre2dymn", "tre2dymx") if total else (f"tre200{x}n", f"tre200{x}x")
    meanings = {
        f"gre000{x}0": "global_radiation:W/m2",
        f"sre000{x}0": f"sunshine:min{total}",
        low: "temp_min",
        high: "temp_max",
        f"tre200{state}0": "temp_mean",
        f"ure200{state}0": "humidity",
        f"tde200{state}0": "dew_point",
        f"presta{state}0": "pressure",
        f"nto000{x}0": "cloud_cover:%",
        f"rre150{x}0": f"precipitation:mm{total}",
        f"fkl010{x}0": "wind_speed",
        f"fu3010{x}0": "wind_speed:km/h",
    }
    columns = coded(row.cells, _KEYS | meanings)
    return Layout("MeteoSwiss", row.cells, row.line, columns, "MeteoSwiss", (), "UTC", seconds)
