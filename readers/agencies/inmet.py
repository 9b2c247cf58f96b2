"""INMET's yearly files, the exports of its BDMEP database and website, and its station list."""

from dataclasses import replace

import polars as pl

from ..detect import preamble
from ..detect.layout import Layout, coded, header_row
from ..formats import lines
from ..formats.grid import Grid, Row
from ..options import DAY, HOUR, MONTH

_DATE = "Data|DATA (YYYY-MM-DD)|Data Medicao"
_COLUMNS = {
    _DATE: "date",
    "Hora UTC|Hora Medicao": "hour",
    "RADIACAO GLOBAL (Kj/m2)|Radiacao (KJ/m2)": "global_radiation:kJ/m2",
    "INSOLACAO TOTAL, DIARIO (h)": "sunshine",
    "TEMPERATURA MINIMA NA HORA ANT. (AUT) (C)|Temp. Min. (C)": "temp_min",
    "TEMPERATURA MINIMA, DIARIA (C)|TEMPERATURA MINIMA, DIARIA (AUT) (C)": "temp_min",
    "TEMPERATURA MAXIMA NA HORA ANT. (AUT) (C)|Temp. Max. (C)": "temp_max",
    "TEMPERATURA MAXIMA, DIARIA (C)|TEMPERATURA MAXIMA, DIARIA (AUT) (C)": "temp_max",
    "TEMPERATURA DO AR - BULBO SECO, HORARIA (C)|Temp. Ins. (C)": "temp_mean",
    "TEMPERATURA MEDIA COMPENSADA, DIARIA (C)|TEMPERATURA MEDIA, DIARIA (AUT) (C)": "temp_mean",
    "UMIDADE RELATIVA DO AR, HORARIA (%)|Umi. Ins. (%)": "humidity",
    "UMIDADE RELATIVA DO AR, MEDIA DIARIA (%)": "humidity",
    "UMIDADE RELATIVA DO AR, MEDIA DIARIA (AUT) (%)": "humidity",
    "TEMPERATURA DO PONTO DE ORVALHO (C)|Pto Orvalho Ins. (C)": "dew_point",
    "TEMPERATURA DO PONTO DE ORVALHO MEDIA DIARIA (AUT) (C)": "dew_point",
    "TEMPERATURA ORVALHO MAX. NA HORA ANT. (AUT) (C)|Pto Orvalho Max. (C)": "dew_point_max",
    "PRESSAO ATMOSFERICA AO NIVEL DA ESTACAO, HORARIA (mB)|Pressao Ins. (hPa)": "pressure",
    "PRESSAO ATMOSFERICA MEDIA DIARIA (AUT) (mB)": "pressure",
    "PRECIPITACAO TOTAL, HORARIO (mm)|Chuva (mm)": "precipitation",
    "PRECIPITACAO TOTAL, DIARIO (mm)|PRECIPITACAO TOTAL, DIARIO (AUT) (mm)": "precipitation",
    "VENTO, VELOCIDADE HORARIA (m/s)|Vel. Vento (m/s)": "wind_speed",
    "VENTO, VELOCIDADE MEDIA DIARIA (m/s)|VENTO, VELOCIDADE MEDIA DIARIA (AUT) (m/s)": "wind_speed",
}
_MONTHS = {
    _DATE: "date",
    "INSOLACAO TOTAL, MENSAL (h)": "sunshine:h/month",
    "TEMPERATURA MINIMA MEDIA, MENSAL (C)|TEMPERATURA MINIMA MEDIA, MENSAL (AUT) (C)": "temp_min",
    "TEMPERATURA MAXIMA MEDIA, MENSAL (C)|TEMPERATURA MAXIMA MEDIA, MENSAL (AUT) (C)": "temp_max",
    "TEMPERATURA MEDIA COMPENSADA, MENSAL (C)|TEMPERATURA MEDIA, MENSAL (AUT) (C)": "temp_mean",
    "UMIDADE RELATIVA DO AR, MEDIA MENSAL (%)": "humidity",
    "UMIDADE RELATIVA DO AR, MEDIA MENSAL (AUT) (%)": "humidity",
    "PRESSAO ATMOSFERICA, MEDIA MENSAL (mB)": "pressure",
    "PRESSAO ATMOSFERICA, MEDIA MENSAL (AUT) (mB)": "pressure",
    "NEBULOSIDADE, MEDIA MENSAL (decimos)": "cloud_cover:tenths",
    "PRECIPITACAO TOTAL, MENSAL (mm)": "precipitation:mm/month",
    "PRECIPITACAO TOTAL, MENSAL (AUT) (mm)": "precipitation:mm/month",
    "VENTO, VELOCIDADE MEDIA MENSAL (m/s)|VENTO, VELOCIDADE MEDIA MENSAL (AUT) (m/s)": "wind_speed",
}
# The website heads the day's extremes with "(h)", but they are in °C.
_MANNED = {
    _DATE: "date",
    "Insolacao (h)": "sunshine",
    "Temp. Min. [Diaria] (h)|Temp. Min. [Diaria] (C)": "temp_min",
    "Temp. Max. [Diaria] (h)|Temp. Max. [Diaria] (C)": "temp_max",
    "Chuva [Diaria] (mm)": "precipitation",
}
_LIST = {
    "CD_ESTACAO": "station",
    "DC_NOME": "name",
    "VL_LATITUDE": "latitude",
    "VL_LONGITUDE": "longitude",
    "VL_ALTITUDE": "altitude",
}


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, _DATE, "Hora UTC") or header_row(grid, "Data Medicao")
    if row is None:
        return None
    if len(coded(row.cells, _MANNED)) > 1:
        return _manned(grid, row)
    monthly = any("MENSAL" in cell.upper() for cell in row.cells)
    columns = coded(row.cells, _MONTHS if monthly else _COLUMNS)
    place = preamble.place(grid, row.line, name_key="estacao")
    seconds = MONTH if monthly else HOUR if any(c.role == "hour" for c in columns) else DAY
    return Layout("INMET", row.cells, row.line, columns, "INMET", [place], "UTC", seconds, (-9999,))


def _manned(grid: Grid, row: Row) -> Layout:
    """Return the layout of the website's table, in which a day's values lie in three rows."""
    columns = coded(row.cells, _MANNED)
    date, *values = (lines.cell(column.index) for column in columns)
    spread = [
        pl.when(value != "").then(value).forward_fill().backward_fill().over(date)
        for value in values
    ]
    day = date.str.replace(r"^(\d\d)/(\d\d)/(\d{4})$", "$3-$2-$1")

    def rewrite(rows: pl.DataFrame) -> pl.DataFrame:
        sound = rows.filter(pl.col("problem").is_null()).with_columns(*spread)
        days = sound.unique([str(column.index) for column in columns], keep="first")
        return (
            pl.concat([days, rows.drop_nulls("problem")], how="vertical_relaxed")
            .sort("line")
            .with_columns(day)
        )

    layout = Layout("INMET", row.cells, row.line, columns, "INMET", seconds=DAY)
    return replace(layout, body=lines.rewritten(grid.body, rewrite))


def station_list(grid: Grid) -> Layout | None:
    row = header_row(grid, "CD_ESTACAO", "VL_LATITUDE")
    if row is None:
        return None
    return Layout("INMET station list", row.cells, row.line, coded(row.cells, _LIST), "INMET")
