"""Météo-France's basic climate data by hour, day or month, and its lists of stations."""

from dataclasses import replace

from ...solar.errors import HeliofitError
from ..detect.layout import Layout, changed, coded, first_below, header_row
from ..formats import lines
from ..formats.grid import Grid
from ..options import DAY, HOUR, MONTH

_NAME = "Météo-France"
_ID = "NUM_POSTE|POSTE"
_STATION = {
    _ID: "station",
    "NOM_USUEL": "name",
    "LAT": "latitude",
    "LON": "longitude",
    "ALTI": "altitude",
}
_DATE = "AAAAMMJJHH|AAAAMMJJ|AAAAMM|DATE"
_EXTREMES = {_DATE: "date", "TN": "temp_min", "TX": "temp_max"}
_COLUMNS = {
    HOUR: {
        "GLO": "global_radiation:J/cm2",
        "DIF": "diffuse_radiation:J/cm2",
        "DIR": "direct_normal:J/cm2",
        "INS": "sunshine:min",
        "T": "temp_mean",
        "U": "humidity",
        "TD": "dew_point",
        "PSTAT": "pressure",
        "N": "cloud_cover",
        "RR1": "precipitation",
        "FF": "wind_speed",
    },
    DAY: {
        "GLOT": "global_radiation:J/cm2",
        "DIFT": "diffuse_radiation:J/cm2",
        "DIRT": "direct_normal:J/cm2",
        "INST": "sunshine:min",
        "TM": "temp_mean",
        "UM": "humidity",
        "RR": "precipitation",
        "FFM": "wind_speed",
    },
    MONTH: {
        "GLOT": "global_radiation:J/cm2/month",
        "DIFT": "diffuse_radiation:J/cm2/month",
        "DIRT": "direct_normal:J/cm2/month",
        "INST": "sunshine:min/month",
        "TM": "temp_mean",
        "UMM": "humidity",
        "RR": "precipitation:mm/month",
        "FFM": "wind_speed",
    },
}
_SECONDS = {10: HOUR, 8: DAY, 6: MONTH}
_OVERSEAS = ("97", "98")
_SKY_INVISIBLE = ((9, None),)


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, "NUM_POSTE", _DATE) or header_row(
        grid, _ID, _DATE, "QGLO|QGLOT|QINS|QINST|QRR|QRR1|QT|QTN|QTX"
    )
    if row is None:
        return None
    if "NUM_DECADE" in row.cells:
        raise HeliofitError("Its rows cover ten days each. Fetch the daily or the monthly file.")
    first = first_below(grid, row)
    station, stamp = (
        first.cell(c.index) for c in coded(row.cells, {_ID: "station", _DATE: "date"})
    )
    seconds = _SECONDS.get(len(stamp)) if stamp.isdecimal() else None
    if seconds is None:
        return None
    columns = coded(row.cells, _STATION | _EXTREMES | _COLUMNS[seconds])
    columns = changed(columns, "cloud_cover", codes=_SKY_INVISIBLE)
    # Overseas hours are in the territory's own time, so the user has to name their zone.
    zone = None if station.zfill(8).startswith(_OVERSEAS) else "UTC"
    layout = Layout(_NAME, row.cells, row.line, columns, _NAME, (), zone, seconds, wind_height=10)
    return _with_whole_ids(grid, layout)


def station_list(grid: Grid) -> Layout | None:
    row = header_row(grid, "NUM_POSTE", "LAT", "LON")
    if row is None:
        return None
    columns = coded(row.cells, _STATION)
    return _with_whole_ids(
        grid, Layout(f"{_NAME} station list", row.cells, row.line, columns, _NAME)
    )


def _with_whole_ids(grid: Grid, layout: Layout) -> Layout:
    """Return the layout with ids of eight digits, since some files drop the leading zero."""
    whole = lines.cell(layout.columns[0].index).str.replace(r"^(\d{7})$", "0$1")
    return replace(layout, body=lines.rewritten(grid.body, lambda rows: rows.with_columns(whole)))
