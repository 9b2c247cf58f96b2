"""NOAA's US Climate Reference Network: daily, hourly and five-minute files."""

import re
from collections.abc import Sequence

from ..detect.layout import Layout, coded, first_below, header_row
from ..formats.grid import Grid
from ..options import DAY, HOUR

_SOIL = " ".join(
    f"SOIL_{kind}_{cm}" for kind in ("MOISTURE", "TEMP") for cm in (5, 10, 20, 50, 100)
)
_TIMED = "WBANNO UTC_DATE UTC_TIME LST_DATE LST_TIME CRX_VN LONGITUDE LATITUDE"
_HEADERS = (
    "WBANNO LST_DATE CRX_VN LONGITUDE LATITUDE T_DAILY_MAX T_DAILY_MIN T_DAILY_MEAN T_DAILY_AVG"
    " P_DAILY_CALC SOLARAD_DAILY SUR_TEMP_DAILY_TYPE SUR_TEMP_DAILY_MAX SUR_TEMP_DAILY_MIN"
    f" SUR_TEMP_DAILY_AVG RH_DAILY_MAX RH_DAILY_MIN RH_DAILY_AVG {_SOIL}",
    f"{_TIMED} T_CALC T_HR_AVG T_MAX T_MIN P_CALC SOLARAD SOLARAD_FLAG SOLARAD_MAX SOLARAD_MAX_FLAG"
    " SOLARAD_MIN SOLARAD_MIN_FLAG SUR_TEMP_TYPE SUR_TEMP SUR_TEMP_FLAG SUR_TEMP_MAX"
    f" SUR_TEMP_MAX_FLAG SUR_TEMP_MIN SUR_TEMP_MIN_FLAG RH_HR_AVG RH_HR_AVG_FLAG {_SOIL}",
    f"{_TIMED} AIR_TEMPERATURE PRECIPITATION SOLAR_RADIATION SR_FLAG SURFACE_TEMPERATURE ST_TYPE"
    " ST_FLAG RELATIVE_HUMIDITY RH_FLAG SOIL_MOISTURE_5 SOIL_TEMPERATURE_5 WETNESS WET_FLAG"
    " WIND_1_5 WIND_FLAG",
)
_BY_WIDTH = {len(header.split()): header.split() for header in _HEADERS}
_COLUMNS = {
    "WBANNO": "station",
    "UTC_DATE|LST_DATE": "date",
    "UTC_TIME": "hour",
    "LATITUDE": "latitude",
    "LONGITUDE": "longitude",
    "SOLARAD_DAILY": "global_radiation",
    "SOLARAD|SOLAR_RADIATION": "global_radiation:W/m2",
    "T_DAILY_MIN|T_MIN": "temp_min",
    "T_DAILY_MAX|T_MAX": "temp_max",
    "T_DAILY_AVG|T_HR_AVG|AIR_TEMPERATURE": "temp_mean",
    "RH_DAILY_AVG|RH_HR_AVG|RELATIVE_HUMIDITY": "humidity",
    "P_DAILY_CALC|P_CALC|PRECIPITATION": "precipitation",
    "WIND_1_5": "wind_speed",
}
_FLAGS = {
    "SOLARAD": "SOLARAD_FLAG",
    "SOLAR_RADIATION": "SR_FLAG",
    "RH_HR_AVG": "RH_HR_AVG_FLAG",
    "RELATIVE_HUMIDITY": "RH_FLAG",
    "WIND_1_5": "WIND_FLAG",
}
_ERRONEOUS = "3"
_ROW = re.compile(r"\d{4,5} \d{8} (\d{1,4} \d{8} \d{1,4} )?\S+ -?\d+\.\d+ -?\d+\.\d+ .* [RCU] ")


def detect(grid: Grid) -> Layout | None:
    header: Sequence[str]
    if row := header_row(grid, "WBANNO", "LST_DATE"):
        if first_below(grid, row).text.startswith("The station WBAN"):
            return Layout("USCRN field list")
        header, after = [cell.upper() for cell in row.cells], row.line
    elif row := next((r for r in grid.head[:5] if _ROW.match(" ".join(r.cells))), None):
        header, after = _BY_WIDTH.get(len(row.cells), ()), 0
    if not row or not header:
        return None
    columns = coded(header, _COLUMNS, _FLAGS, _ERRONEOUS)
    seconds = 300 if "SR_FLAG" in header else HOUR if "UTC_TIME" in header else DAY
    missing = (-99, -9999, -99999)
    return Layout(
        "USCRN", header, after, columns, "USCRN", (), "UTC", seconds, missing, wind_height=1.5
    )
