"""Reads an instrument log: when a pyranometer was replaced, calibrated, cleaned or moved."""

import polars as pl

from ..solar.errors import HeliofitError
from .detect import headers
from .formats.grid import Grid, GridRow
from .options import NoTableError
from .parse.dates import DateReader
from .parse.rows import ids

_HEADERS = {
    "action": {"action", "event", "kind", "type", "work", "activity"},
    "note": {"note", "notes", "comment", "comments", "remark", "remarks"},
}
_ACTIONS = {
    "replacement": r"replac|swap|install|exchang",
    "relocation": r"relocat|\bmov(e|ed|ing)\b",
    "calibration": r"calibrat",
    "cleaning": r"clean|wash",
}
"""Each action and the words for it. Where a cell names several, the first of these counts."""
_NEEDED = ("station", "date", "action")
_SHOWN = 5


def _role(cell: str) -> str | None:
    own = (role for role, names in _HEADERS.items() if headers.squeezed(cell) in names)
    meaning = headers.recognise(cell)
    return next(own, meaning.role if meaning and meaning.role in _NEEDED else None)


def _header(grid: Grid) -> tuple[GridRow, dict[str, int]]:
    for row, _ in grid.worded_rows:
        roles = {role: i for i, cell in reversed([*enumerate(row.cells)]) if (role := _role(cell))}
        if roles.keys() >= set(_NEEDED):
            return row, roles
    raise NoTableError("An instrument log needs the columns station, date and action.")


def read(grid: Grid, date_format: str | None = None) -> pl.DataFrame:
    """Return `station, date, action, note`. One bad row refuses them all."""
    header, roles = _header(grid)
    blocks = list(grid.body(header.last_line, header.cells, list(roles.values())))
    if not blocks:
        raise HeliofitError("It has a header but no entries.")
    cells = pl.concat(blocks)
    text = {
        role: cells[str(i)].cast(pl.String).str.strip_chars().fill_null("")
        for role, i in roles.items()
    }
    said = pl.col("action").str.to_lowercase()
    rows = cells.select("line", "problem", **({"note": pl.lit("")} | text)).with_columns(
        station=ids(cells[str(roles["station"])]),
        day=DateReader(date_format).read(text["date"])["day"],
        known=pl.coalesce(
            pl.when(said.str.contains(words)).then(pl.lit(name)) for name, words in _ACTIONS.items()
        ),
    )
    nameless = pl.col("station").fill_null("") == ""
    rows = rows.remove(nameless, pl.col("date") == "", pl.col("action") == "")
    choices = ", ".join(_ACTIONS)
    reason = pl.coalesce(
        "problem",
        pl.when(nameless).then(pl.lit("it names no station")),
        pl.when(pl.col("day").is_null()).then(pl.format("'{}' is not a date", "date")),
        pl.when(pl.col("known").is_null()).then(
            pl.format(f"'{{}}' is none of {choices}", "action")
        ),
    )
    if (bad := rows.select("line", reason=reason).drop_nulls()).height:
        shown = "; ".join(f"line {line}: {why}" for line, why in bad.head(_SHOWN).rows())
        more = f"; and {bad.height - _SHOWN:,} more" if bad.height > _SHOWN else ""
        raise HeliofitError(f"{shown}{more}. Nothing was imported: mend the log.")
    return rows.select("station", date="day", action="known", note="note")
