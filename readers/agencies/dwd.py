"""The Deutscher Wetterdienst's product files, and the station metadata that comes with them."""

import re
from dataclasses import replace

from ..detect.layout import Layout, StatedPlace, changed, coded, first_below, header_row
from ..formats.grid import Grid, Row
from ..options import DAY, HOUR, MONTH

_KEYS = {"STATIONS_ID": "station", "MESS_DATUM|MESS_DATUM_BEGINN": "date"}
_COMMON = {
    "FG_STRAHL|FG_LBERG|GLOBAL_KW_J|GS_10": "global_radiation:J/cm2",
    "TNK|LUFTTEMPERATUR_MINIMUM|TN_10|MO_TN": "temp_min",
    "TXK|LUFTTEMPERATUR_MAXIMUM|TX_10|MO_TX": "temp_max",
    "TMK|LUFTTEMPERATUR|TT_TU|TT_10|TT|MO_TT": "temp_mean",
    "UPM|REL_FEUCHTE|RF_TU|RF_10": "humidity",
    "TD|TD_10": "dew_point",
    "PM|LUFTDRUCK_STATIONSHOEHE|P0|PP_10": "pressure",
    "NM|BEDECKUNGSGRAD|V_N|MO_N": "cloud_cover",
    "RSK|RS|NIEDERSCHLAGSHOEHE|R1|RWS_10": "precipitation",
    "FM|WINDGESCHWINDIGKEIT|F|FF_10": "wind_speed",
    "MO_RR": "precipitation:mm/month",
    "MO_SD_S": "sunshine:h/month",
    "SDK|SD_STRAHL|SD_10": "sunshine:h",
    "SD_LBERG|SD_SO|STUNDENSUMME_SONNENSCHEIN": "sunshine:min",
}
_LISTED = re.compile(r"(\d+) +\d{8} +\d{8} +(-?\d+) +(\d+\.\d+) +(\d+\.\d+) +(.+?)(?:  |$)")


def detect(grid: Grid) -> Layout | None:
    if places := _listed_places(grid):
        return Layout("DWD station list", network="DWD", places=places)
    if row := header_row(grid, *_KEYS):
        return _product(grid, row)
    if row := header_row(grid, "Stations_id", "Geogr.Breite", "Geogr.Laenge", "von_datum"):
        return Layout("DWD station history", network="DWD", places=_latest_places(grid, row))
    described = header_row(grid, "Stations_id", "Von_Datum|Stationsname", "eor|Bis_Datum")
    if described and not header_row(grid, "geoBreite|latitude"):
        return Layout("DWD metadata")
    return None


def _product(grid: Grid, row: Row) -> Layout:
    stamp = first_below(grid, row).cell(coded(row.cells, _KEYS)[1].index)
    seconds = {10: HOUR, 12: 600, 13: HOUR}.get(len(stamp), HOUR if ":" in stamp else DAY)
    if any(cell.startswith("MO_") for cell in row.cells):
        seconds = MONTH
    sunshine = {"SONNENSCHEINDAUER": "sunshine:h" if seconds == DAY else "sunshine:min"}
    columns = coded(row.cells, _KEYS | _COMMON | sunshine)
    columns = changed(columns, "cloud_cover", codes=((-1, None),))
    if "SD_STRAHL" in row.cells:
        # The climate file has sunshine too, unrounded; the two must not keep revising each other.
        columns = changed(columns, "sunshine", yields_to="temp_mean")
    # Ten-minute files from before 2000 are not in UTC, so the user has to name their zone.
    zone = None if seconds == 600 and stamp < "2000" else "UTC"
    layout = Layout("DWD", row.cells, row.line, columns, "DWD", (), zone, seconds, (-999,))
    return replace(layout, numeric_ids=True, wind_height=10)


def _latest_places(grid: Grid, header: Row) -> list[StatedPlace]:
    keys = ("stations_id", "stationsname", "geogr.breite", "geogr.laenge", "stationshoehe")
    places = {}
    for row in grid.head:
        cells = dict(zip(map(str.lower, header.cells), row.cells, strict=False))
        station, name, *position = (cells.get(key, "").replace(",", ".") for key in keys)
        if station.isdigit() and all(re.fullmatch(r"-?\d+\.?\d*", part) for part in position):
            places[station] = StatedPlace(station.lstrip("0"), name, *map(float, position))
    return list(places.values())


def _listed_places(grid: Grid) -> list[StatedPlace]:
    """Return the stations in a `Beschreibung_Stationen` file, which has no separators."""
    if not grid.head or not grid.head[0].text.startswith(
        "Stations_id von_datum bis_datum Stationshoehe geoBreite"
    ):
        return []
    lines = (line.strip() for block in grid.body(1, ("line",), (0,)) for line in block["content"])
    rows = filter(None, map(_LISTED.match, lines))
    return [
        StatedPlace(r[1].lstrip("0"), r[5], float(r[3]), float(r[4]), float(r[2])) for r in rows
    ]
