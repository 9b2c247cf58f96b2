"""The Korea Meteorological Administration's ASOS and AWS files, and its station list."""

from ..detect.layout import Layout, changed, coded, first_below, header_row
from ..formats.grid import Grid
from ..options import DAY, HOUR

SIGNATURE = "cp949", "지점"
_COLUMNS = {
    "지점": "station",
    "지점명": "name",
    "일시": "date",
    "합계 일사량(MJ/m2)|합계 일사(MJ/m2)|일사(MJ/m2)": "global_radiation",
    "합계 일조시간(hr)|일조(hr)": "sunshine",
    "최저기온(°C)": "temp_min",
    "최고기온(°C)": "temp_max",
    "평균기온(°C)|기온(°C)": "temp_mean",
    "평균 상대습도(%)|습도(%)": "humidity",
    "평균 이슬점온도(°C)|이슬점온도(°C)": "dew_point",
    "평균 현지기압(hPa)|현지기압(hPa)": "pressure",
    "평균 전운량(1/10)|전운량(10분위)": "cloud_cover:tenths",
    "일강수량(mm)|강수량(mm)": "precipitation",
    "평균 풍속(m/s)|풍속(m/s)": "wind_speed",
}
_LIST = {
    "지점|지점번호": "station",
    "지점명": "name",
    "위도": "latitude",
    "경도": "longitude",
    "노장해발고도(m)|해발고도(m)": "altitude",
    "풍속계(관측장비지상높이(m))": "wind_height",
}
_ERROR = "1"


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, "지점|지점명", "일시")
    if row is None:
        return None
    flags = {cell: cell.split("(")[0] + "QC플래그" for cell in row.cells}
    columns = changed(
        coded(row.cells, _COLUMNS, flags, _ERROR), "precipitation", codes=((None, 0),)
    )
    if not any(column.role == "station" for column in columns):
        columns = changed(columns, "name", role="station")
    date = next(column for column in columns if column.role == "date")
    stamp = first_below(grid, row).cell(date.index)
    if len(stamp) < 8 or any(cell.startswith(("누적", "1분")) for cell in row.cells):
        # Monthly and minute files reuse these headers for extremes and running totals.
        return None
    seconds = HOUR if ":" in stamp else DAY
    return Layout("KMA", row.cells, row.line, columns, "KMA", (), "+09:00", seconds)


def station_list(grid: Grid) -> Layout | None:
    row = header_row(grid, "지점|지점번호", "위도", "경도")
    if row is None:
        return None
    columns = changed(coded(row.cells, _LIST), "wind_height", codes=((0, None),))
    return Layout("KMA station list", row.cells, row.line, columns, "KMA")
