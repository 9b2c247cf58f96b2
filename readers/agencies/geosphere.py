"""Daily and monthly climate data from GeoSphere Austria's data hub, in either version's codes."""

import re

from ..detect.layout import Layout, changed, coded, header_row
from ..formats.grid import Grid
from ..options import DAY, MONTH

_NAME = "GeoSphere Austria"
_OWN_CODES = "strahl|cglo_j|so_h|tl_mittel|tlmax|tlmin|tlmax_mittel|tlmin_mittel|nied|druckmit"
_COMMON = {
    "station": "station",
    "time": "date",
    "tl_mittel|t": "temp_mean",
    "rf_mittel|rel": "humidity",
    "p_mittel|druckmit": "pressure",
    "vv_mittel|vv": "wind_speed",
}
_DAYS = {
    "cglo_j|strahl": "global_radiation:J/cm2",
    "so_h|sonne": "sunshine",
    "tlmin|tmin": "temp_min",
    "tlmax|tmax": "temp_max",
    "rr|nied": "precipitation",
}
# A month's "tlmin" and "tlmax" are its extremes.
_MONTHS = {
    "cglo_j": "global_radiation:J/cm2/month",
    "so_h": "sunshine:h/month",
    "tlmin_mittel": "temp_min",
    "tlmax_mittel": "temp_max",
    "rr": "precipitation:mm/month",
}
_DRY = ((-1, 0),)


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, "station", "time", _OWN_CODES)
    if row is None:
        return None
    at = coded(row.cells, {"time": "date"})[0].index
    stamps = {below.cell(at) for below in grid.head if below.line > row.line}
    if any(re.search(r"[T ](?!00:00)\d\d:", stamp) for stamp in stamps):
        return None  # hourly files give some of these codes other meanings
    firsts = len(stamps) > 1 and all(re.match(r"\d{4}-\d\d-01", stamp) for stamp in stamps)
    monthly = firsts or bool({"tlmin_mittel", "tlmax_mittel"} & {*row.cells})
    columns = coded(row.cells, _COMMON | (_MONTHS if monthly else _DAYS))
    columns = changed(columns, "precipitation", codes=_DRY)
    return Layout(_NAME, row.cells, row.line, columns, _NAME, seconds=MONTH if monthly else DAY)
