"""The JSON of AEMET OpenData: daily and monthly climate values, hours, and the station list.

Month 13 stands for the whole year, and is passed over.
"""

from dataclasses import replace

import polars as pl

from ..detect.layout import Layout, coded, header_row
from ..formats import lines
from ..formats.grid import Grid
from ..options import DAY, HOUR, MONTH

_STATION = {"indicativo|idema": "station", "nombre|ubi": "name", "altitud|alt": "altitude"}
_DAYS = {
    "fecha": "date",
    "sol": "sunshine",
    "tmin": "temp_min",
    "tmax": "temp_max",
    "tmed": "temp_mean",
    "hrMedia": "humidity",
    "prec": "precipitation",
    "velmedia": "wind_speed",
}
_MONTHS = {
    "fecha": "date",
    "glo": "global_radiation:J/cm2/month",
    "inso": "sunshine",
    "tm_min": "temp_min",
    "tm_max": "temp_max",
    "tm_mes": "temp_mean",
    "hr": "humidity",
    "q_med": "pressure",
    "p_mes": "precipitation:mm/month",
    "w_med": "wind_speed:km/h",
}
_HOURS = {
    "fint": "time",
    "lat": "latitude",
    "lon": "longitude",
    "inso": "sunshine:min",
    "tamin": "temp_min",
    "tamax": "temp_max",
    "ta": "temp_mean",
    "hr": "humidity",
    "tpr": "dew_point",
    "pres": "pressure",
    "prec": "precipitation",
    "vv": "wind_speed",
}
_RAIN = {"Ip": "0", "Acum": ""}  # a trace; and rain that is counted in a later day's total


def detect(grid: Grid) -> Layout | None:
    if row := header_row(grid, "idema", "fint"):
        meanings, seconds = _HOURS, HOUR
    elif row := header_row(grid, "indicativo", "fecha", "tm_mes|tm_max|p_mes|inso|glo"):
        meanings, seconds = _MONTHS, MONTH
    elif row := header_row(grid, "indicativo", "fecha", "sol|tmin|tmax|tmed|prec"):
        meanings, seconds = _DAYS, DAY
    else:
        return None
    columns = coded(row.cells, _STATION | meanings)
    layout = Layout("AEMET", row.cells, row.line, columns, "AEMET", (), "UTC", seconds)

    def rewrite(rows: pl.DataFrame) -> pl.DataFrame:
        if rain := layout.column("precipitation"):
            rows = rows.with_columns(lines.cell(rain.index).replace(_RAIN))
        if seconds == MONTH and (month := layout.column("date")):
            whole_year = lines.cell(month.index).str.contains(r"^\d{4}-13$")
            rows = rows.filter(~whole_year.fill_null(False))
        return rows

    return replace(layout, body=lines.rewritten(grid.body, rewrite))


def station_list(grid: Grid) -> Layout | None:
    row = header_row(grid, "indicativo", "latitud", "longitud")
    if row is None:
        return None
    columns = coded(row.cells, _STATION | {"latitud": "latitude", "longitud": "longitude"})
    angles = [
        lines.cell(column.index).str.replace(r"^(\d{2,3})(\d\d)(\d\d)([NSEW])$", "$1 $2 $3 $4")
        for column in columns
        if column.role in ("latitude", "longitude")
    ]
    body = lines.rewritten(grid.body, lambda rows: rows.with_columns(angles))
    return Layout("AEMET station list", row.cells, row.line, columns, "AEMET", body=body)
