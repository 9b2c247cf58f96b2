"""The Met Office's historic station data: monthly rows, with marks and remarks among them."""

import re
from collections.abc import Sequence

from ...solar.errors import HeliofitError
from ..detect.layout import Layout, StatedPlace, coded
from ..detect.preamble import stated_place
from ..formats import lines
from ..formats.grid import Grid, GridRow
from ..options import MONTH

_NAME = "Met Office"
_HEADER = ["yyyy", "mm", "tmax", "tmin", "af", "rain", "sun"]
_COLUMNS = {
    "yyyy": "year",
    "mm": "month",
    "tmax": "temp_max",
    "tmin": "temp_min",
    "rain": "precipitation:mm/month",
    "sun": "sunshine:h/month",
}
_VALUE = re.compile(r"-?\d+\.?\d*|-{2,}")
_REMARK = re.compile(r"(?<=[\s*#])[A-Za-z(].*")


def detect(grid: Grid) -> Layout | None:
    row = next((row for row in grid.head if row.text.split()[:6] == _HEADER[:6]), None)
    if row is None or grid.kind != "text":
        return None
    titles = list(lines.WORD.finditer(lines.line(grid, row.line)))[: len(_HEADER)]
    header = [title[0] for title in titles]

    def split(text: str) -> Sequence[str] | None:
        if text.split()[:2] == _HEADER[:2]:
            raise HeliofitError("It holds several stations. Save each as a file of its own.")
        if not re.match(r"\s*\d", text):  # the units, or "Site closed"
            return None
        values = list(_VALUE.finditer(_REMARK.sub("", text)))
        return lines.aligned(values, titles)

    place = _place([above for above in grid.head if above.line < row.line])
    columns, body = coded(header, _COLUMNS), lines.by_line(grid, split)
    return Layout(_NAME, header, row.line, columns, _NAME, [place], seconds=MONTH, body=body)


def _place(rows: Sequence[GridRow]) -> StatedPlace:
    """Return the station under its name. Of several sites, the last is today's."""
    text = " ".join(row.text for row in rows)
    named = len(rows) > 1 and rows[1].text.startswith("Location")
    name = re.split(r"\s{2,}|\t", rows[0].text)[0] if named else None
    *_, (north, east) = ("", ""), *re.findall(r"Lat:? *(-?[\d.]+),? *Long?:? *(-?[\d.]+)", text)
    *_, altitude = "", *re.findall(r"(-?\d+) *(?:m|metres) +amsl", text)
    return stated_place(name, name, north, east, altitude)
