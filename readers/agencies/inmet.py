"""INMET's yearly files and the exports of its BDMEP database."""

from ..detect import preamble
from ..detect.layout import Layout, coded, header_row
from ..formats.grid import Grid
from ..options import DAY, HOUR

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


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, _DATE, "Hora UTC") or header_row(grid, "Data Medicao")
    if row is None:
        return None
    columns = coded(row.cells, _COLUMNS)
    place = preamble.place(grid, row.line, name_key="estacao")
    seconds = HOUR if any(column.role == "hour" for column in columns) else DAY
    return Layout("INMET", row.cells, row.line, columns, "INMET", [place], "UTC", seconds, (-9999,))
