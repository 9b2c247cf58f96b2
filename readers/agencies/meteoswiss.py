"""MeteoSwiss files, whose parameter codes give variable, unit and interval.

The ends of the hours before 2018 follow MeteoSwiss's open data manual and its IDAweb legend. Some
versions of the manual put them an hour earlier.
"""

import re
from dataclasses import replace
from datetime import datetime, timedelta

import polars as pl

from ..detect.layout import Layout, coded, header_row
from ..formats import lines
from ..formats.grid import Grid
from ..options import DAY, HOUR, MONTH
from ..parse.dates import DateReader

_KEYS = {"station/location|station_abbr|stn": "station", "date|reference_timestamp|time": "date"}
_SECONDS = {"d": DAY, "h": HOUR, "m": MONTH, "z": 600, "s": 600}
_CODE = re.compile(
    r"(?:[gs]re000|ods000|[tu]re200|tde200|presta|nto000|rre150|fkl010|fu3010)([dhmzs])[0nx]"
)
_LIST = {
    "station_abbr|station/location": "station",
    "station_name|Station": "name",
    "station_coordinates_wgs84_lat|Latitude": "latitude",
    "station_coordinates_wgs84_lon|Longitude": "longitude",
    "station_height_masl|Station height m. a. sea level": "altitude",
}
_CLOCK_HOURS_FROM, _SYNOP_LAG = datetime(2018, 1, 1), timedelta(minutes=40)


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
        f"ods000{x}0": "diffuse_radiation:W/m2",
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
    layout = Layout("MeteoSwiss", row.cells, row.line, columns, "MeteoSwiss", (), "UTC", seconds)
    if seconds != HOUR:
        return layout
    at = columns[1].index
    return replace(layout, body=lines.rewritten(grid.body, lambda rows: _at_true_ends(rows, at)))


def _at_true_ends(rows: pl.DataFrame, at: int) -> pl.DataFrame:
    """Return hours stamped with their ends. Before 2018, the hour stamped 16:00 ended at 16:40.

    The last such hour is left out, since it overlaps the first clock hour.
    """
    read = DateReader("day-first").read(rows.select(lines.cell(at)).to_series())
    stamp = pl.col("day").cast(pl.Datetime("us")) + pl.duration(
        seconds=pl.col("clock").fill_null(0)
    )
    early = pl.when(stamp < _CLOCK_HOURS_FROM, pl.col("offset").fill_null(0) == 0)
    end = pl.lit(read.select(early.then(stamp + _SYNOP_LAG)).to_series())
    overlaps = (end > _CLOCK_HOURS_FROM - timedelta(hours=1)).fill_null(False)
    written = pl.coalesce(end.dt.strftime("%F %R"), lines.cell(at)).alias(str(at))
    return rows.with_columns(written).filter(~overlaps)


def station_list(grid: Grid) -> Layout | None:
    row = header_row(grid, "station_abbr", "station_coordinates_wgs84_lat") or header_row(
        grid, "station/location", "Latitude", "WIGOS-ID"
    )
    if row is None:
        return None
    columns = coded(row.cells, _LIST)
    return Layout("MeteoSwiss station list", row.cells, row.line, columns, "MeteoSwiss")
