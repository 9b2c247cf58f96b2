"""NIWA's CliFlo exports, in which a title says what each table's `Amount` is.

A daily value is stored on the day on which it was read.
"""

import re

import polars as pl

from ..detect.layout import Layout, coded, column_named, first_below, header_row
from ..formats import lines
from ..formats.grid import Grid
from ..options import DAY, HOUR

_ZONES = {"Date(NZST)": "+12:00", "Date(UTC)": "UTC"}
_AMOUNTS = {
    "Rain": {"Amount(mm)": "precipitation"},
    "Sunshine": {"Amount(Hrs)": "sunshine"},
}
_TYPES = {"G": "global_radiation", "F": "diffuse_radiation"}
_OTHERS = {
    "Tmax(C)": "temp_max",
    "Tmin(C)": "temp_min",
    "Tmean(C)|Tair(C)": "temp_mean",
    "RHmean(%)|RH(%)": "humidity",
    "Tdew(C)": "dew_point",
}


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, "Station", "|".join(_ZONES), "Period(Hrs)|Freq")
    if row is None:
        return None
    header, first = row.cells, first_below(grid, row)
    cells = {name: first.cell(index) for index, name in reversed(list(enumerate(header)))}
    daily = cells.get("Freq") == "D" or cells.get("Period(Hrs)") == "24"
    title = next((above.text for above in reversed(grid.head) if above.line < row.line), "")
    amounts = _AMOUNTS.get(re.split(r"\W", title.strip('"'))[0], {})
    if "Amount(MJ/m2)" in header and cells.get("Type") in _TYPES:
        amounts = {"Amount(MJ/m2)": _TYPES[cells["Type"]]}
    periods = {"Station": "station", "|".join(_ZONES): "date", "Time(NZST)|Time(UTC)": "hour"}
    columns = coded(header, periods | amounts | _OTHERS)
    # Some values cover several days, and a table of radiation may mix its types.
    alike = []
    if (at := column_named(header, "Period(Hrs)")) is not None:
        alike.append((lines.number(at) <= (24 if daily else 1)).fill_null(True))
    if (at := column_named(header, "Type")) is not None:
        alike.append(lines.cell(at) == first.cell(at))
    amount = [lines.cell(column.index) for column in columns if column.header in amounts]
    kept = [pl.when(pl.all_horizontal(True, *alike)).then(cell) for cell in amount]
    return Layout(
        "CliFlo",
        header,
        row.line,
        columns,
        "NIWA",
        zone=next((zone for name, zone in _ZONES.items() if name in header), None),
        seconds=DAY if daily else HOUR,
        has_sections=True,
        body=lines.rewritten(grid.body, lambda rows: rows.with_columns(kept)),
    )
