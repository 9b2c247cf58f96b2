"""Météo-France's basic climate data by hour, day or month, and its lists of stations.

A value's quality code stands under its name with a Q before it, and a month's count of days under
its name with NB. The older hours have radiation and sunshine only by true solar time.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from ...solar import geometry
from ...solar.errors import HeliofitError
from ...solar.variables import EVERY_DAY, LONGEST_GAP_DAYS
from ..detect.layout import (
    Column,
    Layout,
    changed,
    coded,
    column_named,
    first_below,
    header_row,
    map_option,
    mapped,
)
from ..formats import lines
from ..formats.grid import Grid
from ..options import DAY, HOUR, MONTH, Options
from ..parse.units import typed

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
        "GLO|GLO2": "global_radiation:J/cm2",
        "DIF|DIF2": "diffuse_radiation:J/cm2",
        "DIR|DIR2": "direct_normal:J/cm2",
        "INS|INS2": "sunshine:min",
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
_DOUBTFUL = "2"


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
    flags = {name: f"Q{name}" for name in row.cells}
    columns = coded(row.cells, _STATION | _EXTREMES | _COLUMNS[seconds], flags, _DOUBTFUL)
    columns = changed(columns, "cloud_cover", codes=_SKY_INVISIBLE)
    # Overseas hours are in the territory's own time, so the user has to name their zone.
    zone = None if station.zfill(8).startswith(_OVERSEAS) else "UTC"
    layout = Layout(_NAME, row.cells, row.line, columns, _NAME, (), zone, seconds, wind_height=10)
    return _with_whole_ids(grid, layout)


def settled(grid: Grid, layout: Layout, options: Options) -> Layout:
    """Make whole months of totals that lack a few days, and place the hours of true solar time."""
    if layout.seconds == MONTH:
        return _with_whole_months(grid, layout)
    chosen = mapped(layout.header, options.columns)
    solar = {
        column: at
        for column in layout.measures
        if (at := column_named(layout.header, column.header.removesuffix("2") + "2")) is not None
        and not {at, column.index} & {*chosen}
    }
    if layout.seconds != HOUR or not solar:
        return layout
    if layout.column("longitude"):
        body = lines.rewritten(
            layout.body or grid.body, lambda r: _with_solar_hours(r, layout, solar)
        )
        names = ", ".join(layout.header[at] for at in solar.values())
        note = f"Read {names}, by true solar time, on days that have no such hours by the clock."
        return replace(layout, body=body, notes=(note,))
    advice = " ".join(
        map_option(layout.header[at], f"{c.role}:{typed(c.unit)}")
        for c, at in solar.items()
        if c.unit
    )
    note = f"It has no LON, so hours by true solar time were left out. {advice} reads them as UTC."
    kept = [column for column in layout.columns if solar.get(column) != column.index]
    return replace(layout, columns=kept, notes=(note,))


def _with_whole_months(grid: Grid, layout: Layout) -> Layout:
    """Scale totals up to the whole month, and drop what may lack too many days in a row."""
    month = lines.cell(next(c.index for c in layout.columns if c.role == "date")) + "01"
    days = month.str.to_date("%Y%m%d", strict=False).dt.days_in_month()
    cells = []
    for column in layout.measures:
        at = column_named(layout.header, f"NB{column.header}|NB{column.header.removesuffix('M')}")
        if at is None or column.unit is None:
            continue
        counted, written = lines.number(at), lines.cell(column.index)
        whole = (
            lines.number(column.index) * days / counted if column.unit.monthly_total else written
        )
        enough = (days - counted <= LONGEST_GAP_DAYS) & (column.role not in EVERY_DAY)
        part = (counted > 0) & (counted < days)
        kept = pl.when(part).then(pl.when(enough).then(whole.cast(pl.String))).otherwise(written)
        cells.append(kept.alias(str(column.index)))
    body = lines.rewritten(layout.body or grid.body, lambda rows: rows.with_columns(cells))
    return replace(layout, body=body)


def _with_solar_hours(rows: pl.DataFrame, layout: Layout, solar: dict[Column, int]) -> pl.DataFrame:
    """Add rows, stamped in UTC, for the hours of true solar time on days that have no others.

    `solar` gives the index of the column that holds each variable by true solar time.
    """
    station, stamp, longitude = (
        next(c.index for c in layout.columns if c.role == role)
        for role in ("station", "date", "longitude")
    )
    cells = {str(column.index): pl.lit(None, pl.String) for column in layout.measures}
    for column, at in solar.items():
        by_clock = (lines.cell(column.index) != "") & (at != column.index)
        lacking = ~by_clock.any().over(str(station), lines.cell(stamp).str.head(8))
        cells[str(column.index)] = pl.when(lacking, lines.cell(at) != "").then(lines.cell(at))
        code = column_named(layout.header, f"Q{layout.header[at]}")
        if column.flag and code is not None:
            cells[str(column.flag[0])] = lines.cell(code)
    held = pl.any_horizontal(pl.col(str(column.index)).is_not_null() for column in solar)
    hours = rows.with_columns(**cells).filter(held, pl.col("problem").is_null())
    end = (lines.cell(stamp) + "00").str.to_datetime("%Y%m%d%H%M", strict=False)
    day = hours.select(end.dt.ordinal_day().fill_null(1)).to_series().to_numpy()
    ahead = 4 * lines.number(longitude) + pl.Series(np.asarray(geometry.equation_of_time(day)))
    utc = (end - pl.duration(minutes=ahead.round().cast(pl.Int64))).dt.strftime("%F %RZ")
    hours = hours.with_columns(utc.alias(str(stamp)))
    only_solar = (str(at) for column, at in solar.items() if at == column.index)
    rows = rows.with_columns(pl.lit(None, pl.String).alias(name) for name in only_solar)
    return pl.concat([rows, hours], how="vertical_relaxed").sort("line", maintain_order=True)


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
