"""INMET's yearly files, the exports of its BDMEP database and website, and its station list.

A manned station writes two or three rows a day, which give its sunshine, extremes and rain.
"""

import re
from dataclasses import replace

import polars as pl

from ..detect import preamble
from ..detect.layout import Layout, coded, header_row
from ..detect.preamble import stated_place
from ..formats import lines
from ..formats.grid import Grid, GridRow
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
_OLDER_KEYS = {"Estacao": "station", "Data": "date"}
_OLDER_OWN = "TempMaxima|TempMinima|Temp Comp Media|Insolacao|InsolacaoTotal|TempMaximaMedia"
_OLDER_DAYS = {
    "Insolacao": "sunshine",
    "TempMinima": "temp_min",
    "TempMaxima": "temp_max",
    "Temp Comp Media": "temp_mean",
    "Umidade Relativa Media": "humidity",
    "Precipitacao": "precipitation",
    "Velocidade do Vento Media": "wind_speed",
}
_OLDER_MONTHS = {
    "InsolacaoTotal": "sunshine:h/month",
    "TempMinimaMedia": "temp_min",
    "TempMaximaMedia": "temp_max",
    "TempCompensadaMedia": "temp_mean",
    "UmidadeRelativaMedia": "humidity",
    "PrecipitacaoTotal": "precipitation:mm/month",
    "VelocidadeVentoMedia": "wind_speed",
}
_OLDER_PLACE = (
    r"\(OMM: *(\d+)",
    r": *(.+?) *\(OMM",
    *(rf"{key} *\(\w+\) *: *(\S+)" for key in ("Latitude", "Longitude", "Altitude")),
)
_JOINED = re.compile(r"(?<=^VelocidadeVento)(?=Insolacao|Nebulosidade)")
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
        row = header_row(grid, "Estacao", "Data", "Hora", _OLDER_OWN)
        return _older(grid, row) if row and _at_main_hours(grid, row) else None
    if len(columns := coded(row.cells, _MANNED)) > 1:
        return _by_day(grid, Layout("INMET", row.cells, row.line, columns, "INMET", seconds=DAY))
    monthly = any("MENSAL" in cell.upper() for cell in row.cells)
    columns = coded(row.cells, _MONTHS if monthly else _COLUMNS)
    place = preamble.place(grid, row.line, name_key="estacao")
    seconds = MONTH if monthly else HOUR if any(c.role == "hour" for c in columns) else DAY
    return Layout("INMET", row.cells, row.line, columns, "INMET", [place], "UTC", seconds, (-9999,))


def _at_main_hours(grid: Grid, row: GridRow) -> bool:
    """Return whether the rows keep to a manned station's hours, as no hourly table does."""
    hours = (r.cell(2) for r in grid.head if r.line > row.line and r.cell(0).isdecimal())
    found = {hour.zfill(4) for hour in hours}
    return bool(found) and found <= {"0000", "1200", "1800"}


def _older(grid: Grid, row: GridRow) -> Layout | None:
    """Return the layout of an export from the first BDMEP, if it has daily or monthly values."""
    # Its header lacks the separator after this one name.
    header = [name for cell in row.cells for name in _JOINED.split(cell)]
    monthly = len(coded(header, _OLDER_MONTHS)) > len(coded(header, _OLDER_DAYS))
    columns = coded(header, _OLDER_KEYS | (_OLDER_MONTHS if monthly else _OLDER_DAYS))
    if len(columns) == len(_OLDER_KEYS):
        return None
    above = "\n".join(r.text for r in grid.head if r.line < row.line)
    found = (re.search(pattern, above) for pattern in _OLDER_PLACE)
    place = stated_place(*(text and text[1] for text in found))
    seconds = MONTH if monthly else DAY
    return _by_day(
        grid, Layout("INMET", header, row.line, columns, "INMET", [place], None, seconds)
    )


def _by_day(grid: Grid, layout: Layout) -> Layout:
    """Return the layout with one row made of the two or three in which a day's values lie."""
    keys = [lines.cell(c.index) for c in layout.columns if c.role in ("station", "date")]
    values = (lines.cell(column.index) for column in layout.measures)
    spread = [pl.when(v != "").then(v).forward_fill().backward_fill().over(keys) for v in values]
    day = keys[-1].str.replace(r"^(\d\d)/(\d\d)/(\d{4})$", "$3-$2-$1")

    def rewrite(rows: pl.DataFrame) -> pl.DataFrame:
        sound = rows.filter(pl.col("problem").is_null()).with_columns(*spread)
        days = sound.unique([str(index) for index in layout.used], keep="first")
        both = pl.concat([days, rows.drop_nulls("problem")], how="vertical_relaxed")
        return both.sort("line").with_columns(day)

    return replace(layout, body=lines.rewritten(grid.body, rewrite))


def station_list(grid: Grid) -> Layout | None:
    row = header_row(grid, "CD_ESTACAO", "VL_LATITUDE")
    if row is None:
        return None
    return Layout("INMET station list", row.cells, row.line, coded(row.cells, _LIST), "INMET")
