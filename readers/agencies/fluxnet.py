"""The files of FLUXNET, AmeriFlux and ICOS: half-hours, hours, days and months.

In a name, `_F` means gap-filled. Its `_QC` is 0 for a half-hour that was measured. For a day or a
month it is the share of the half-hours that were measured or filled well. Times are in the site's
standard time, which the file does not give.
"""

import re
from dataclasses import replace

import polars as pl

from ..detect import modelled, preamble
from ..detect.layout import (
    END,
    Column,
    Layout,
    StatedPlace,
    coded,
    column_named,
    first_below,
    header_row,
)
from ..formats import lines
from ..formats.grid import Grid
from ..options import DAY, MONTH, base_name

_NAME = "FLUXNET"
_VARIABLES = {
    "SW_IN": "global_radiation:W/m2",
    "SW_DIF": "diffuse_radiation:W/m2",
    "TA": "temp_mean",
    "RH": "humidity",
    "PA": "pressure:kPa",
    "P": "precipitation",
    "WS": "wind_speed",
}
_ENDINGS = ("", "_1_1_1", "_F", "_F_MDS")  # the first that a file has is read
_OWN = re.compile(r"(SW_IN|VPD|PA|WS|NEE|LE)_(F|ERA|POT)(_\w+)?|TA_(F_\w+|ERA)")
_ENOUGH_MEASURED = 0.9
_SITE = re.compile(r"(?:^|_)([A-Z]{2}-[A-Za-z0-9]{3})_")


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, "TIMESTAMP_START|TIMESTAMP_END|TIMESTAMP|date")
    if row is None or grid.head[0].cell(0) == "TOA5":
        return None
    header = tuple(re.sub(r"\W+", "_", cell.upper()) for cell in row.cells)
    spans = {"TIMESTAMP_START", "TIMESTAMP_END"} <= {*header}
    if not (any(map(_OWN.fullmatch, header)) or (spans and _variables(header, ""))):
        return None
    periods = coded(header, {"TIMESTAMP_START|TIMESTAMP_END|TIMESTAMP|date": "time"})
    stamp = re.sub(r"\D", "", first_below(grid, row).cell(periods[0].index))
    if spans:
        periods.append(Column(header.index("TIMESTAMP_END"), "TIMESTAMP_END", END))
    seconds = None if spans else {8: DAY, 6: MONTH}.get(len(stamp))
    named = _SITE.search(base_name(grid.name))
    site = preamble.place(grid, row.line).station or (named[1] if named else None)
    layout = Layout(
        _NAME,
        header,
        row.line,
        periods,
        places=[StatedPlace(site)],
        seconds=seconds,
        missing=(-9999,),
        stamps="start" if periods[0].header == "TIMESTAMP_START" else None,
    )
    if measures := _variables(header, "/day" if seconds == MONTH else ""):
        return _without_fills(grid, replace(layout, columns=[*periods, *measures], network=_NAME))
    reanalysis = coded(header, {"SW_IN_ERA": f"{modelled.SATELLITE}:W/m2"})
    return replace(layout, columns=[*periods, *reanalysis], modelled=True)


def _variables(header: tuple[str, ...], rain_per: str) -> list[Column]:
    targets = _VARIABLES | {"P": f"precipitation:mm{rain_per}"}
    return coded(header, {"|".join(n + end for end in _ENDINGS): t for n, t in targets.items()})


def _without_fills(grid: Grid, layout: Layout) -> Layout:
    cells, notes = [], []
    for column in (column for column in layout.measures if "_F" in column.header):
        at = column_named(layout.header, f"{column.header}_QC")
        if at is None:
            notes.append(
                f"{column.header} has no _QC, so its filled values pass for measured ones."
            )
            continue
        least = 1 if column.role == "precipitation" else _ENOUGH_MEASURED
        measured = lines.number(at) >= least if layout.seconds else lines.number(at) == 0
        cells.append(pl.when(measured).then(lines.cell(column.index)))
    if cells:
        notes.append("Left out the values that its _QC columns show to be gap-filled.")
    body = lines.rewritten(grid.body, lambda rows: rows.with_columns(cells))
    return replace(layout, body=body, notes=tuple(notes))
