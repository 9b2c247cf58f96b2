"""The Deutscher Wetterdienst's product files, and the station metadata that comes with them.

Hours in true solar time keep their odd minutes.

That the 10-minute rows before 2000 are in MEZ comes from DWD's description of the data set, as the
wetterdienst project quotes it. That project also found most early hours that are marked plain `MEZ`
to be in UTC, so they are moved only if the user asks. Early hourly sunshine may be in true solar
time, which `Metadaten_Parameter` calls `WOZ`.
"""

import re
from dataclasses import replace

import polars as pl

from ..detect.layout import Layout, StatedPlace, changed, coded, first_below, header_row
from ..formats import lines
from ..formats.grid import Grid, GridRow
from ..options import DAY, HOUR, MONTH, Options
from ..parse.periods import zone_of

_KEYS = {"STATIONS_ID": "station", "MESS_DATUM|MESS_DATUM_BEGINN": "date"}
_COMMON = {
    "FG_STRAHL|FG_LBERG|GLOBAL_KW_J|GS_10": "global_radiation:J/cm2",
    "FD_STRAHL|FD_LBERG|DIFFUS_HIMMEL_KW_J|DS_10": "diffuse_radiation:J/cm2",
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
_MEZ = HOUR  # ahead of UTC, all the year round
_TEN_MINUTES_IN_UTC, _HOURS_IN_UTC = "2000", "1992"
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


def _product(grid: Grid, row: GridRow) -> Layout:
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
    layout = Layout("DWD", row.cells, row.line, columns, "DWD", (), "UTC", seconds, (-999,))
    return replace(layout, numeric_ids=True, wind_height=10)


def settled(grid: Grid, layout: Layout, options: Options) -> Layout:
    """Move early stamps from MEZ to UTC, and tell of those that only the metadata settles."""
    date = layout.column("date")
    if date is None or layout.seconds not in (600, HOUR):
        return layout
    stamps = (row.cell(date.index) for row in grid.head if row.line > layout.after)
    first = min((stamp for stamp in stamps if stamp.isdecimal()), default="9999")
    if layout.seconds == 600:
        return _moved(grid, layout, _TEN_MINUTES_IN_UTC) if first < _TEN_MINUTES_IN_UTC else layout
    if layout.column("sunshine") and not layout.column("global_radiation") and first < "2010":
        note = (
            "Where its Metadaten_Parameter file says WOZ, sunshine is stamped in true solar time. "
            "Those hours are stored as UTC, up to 77 minutes late; days are not affected."
        )
        return replace(layout, notes=(note,))
    if first >= _HOURS_IN_UTC or layout.column("global_radiation"):
        return layout
    if options.timezone and zone_of(options.timezone) == _MEZ:
        note = f"Read its hours before {_HOURS_IN_UTC} as MEZ, and later ones as UTC."
        return replace(_moved(grid, layout, _HOURS_IN_UTC), notes=(note,))
    note = (
        f"Read its hours as UTC. If its Metadaten_Parameter file says MEZ (MD) for those before "
        f"{_HOURS_IN_UTC}, undo this load and give --timezone +01:00, which moves only them."
    )
    return replace(layout, notes=(note,))


def _moved(grid: Grid, layout: Layout, before: str) -> Layout:
    """Return the layout with the stamps before a year moved from MEZ to UTC."""
    written = lines.cell(next(c.index for c in layout.columns if c.role == "date"))
    stamp = written.str.pad_end(12, "0").str.to_datetime("%Y%m%d%H%M", strict=False)
    moved = (stamp - pl.duration(seconds=_MEZ)).dt.strftime("%Y%m%d%H%M")
    utc = pl.coalesce(pl.when(written < before).then(moved), written).name.keep()
    return replace(layout, body=lines.rewritten(grid.body, lambda rows: rows.with_columns(utc)))


def _latest_places(grid: Grid, header: GridRow) -> list[StatedPlace]:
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
