"""Settles a grid's layout: an agency's format if it is one, else what its header says."""

import re
from dataclasses import replace

from ...solar.errors import did_you_mean
from .. import agencies
from ..formats.grid import NUMERIC, Grid, Row
from ..options import NoTableError, Options
from . import generic, headers, left_out, table
from .layout import IGNORE, Column, Layout, mapped, with_column_map

_DATED = re.compile(
    r"(19|20)\d\d[-/., ;\t]+\d\d?[-/., ;\t]+\d\d?\b(?![.,]\d{2})|\d\d?([/.])\d\d?\2\d{2,4}\b"
)


def layout_of(grid: Grid, options: Options, *, values_needed: bool = True) -> Layout:
    if layout := agencies.detect(grid, options):
        if not layout.columns:
            return layout
        layout = replace(
            layout, columns=with_column_map(layout.header, layout.columns, options.columns)
        )
    else:
        layout = table.detect(grid, options, values_needed=values_needed)
    settled = {*layout.used, *mapped(layout.header, options.columns)}
    roles = {column.role for column in layout.columns}
    unread = [] if layout.network else left_out.warnings(layout.header, settled, roles)
    if values_needed and not layout.measures:
        raise NoTableError(
            f"It is a {layout.format} file with none of the variables that heliofit stores. "
            f"Its other columns are {', '.join(layout.ignored[:20])}; --map COLUMN=NAME reads one."
            + "".join(f" {note}" for note in (*layout.notes, *unread))
        )
    by_role: dict[str, Column] = {}
    for column in layout.columns:
        if by_role.setdefault(column.role, column) is not column:
            raise generic.duplicate_role_error(by_role[column.role], column)
    notes = [
        f"No column matches --map {key}.{did_you_mean(key, layout.header)}"
        for key, target in options.columns.items()
        if target != IGNORE and not layout.stacked and not mapped(layout.header, {key: target})
    ]
    if not layout.network:  # an agency's format fixes these, whatever other files need
        seconds, stamps = options.seconds or layout.seconds, options.stamps or layout.stamps
        layout = replace(layout, seconds=seconds, stamps=stamps)
    return replace(
        layout,
        zone=layout.zone or options.timezone,
        columns=[*map(generic.with_unit, layout.columns)],
        notes=(*(() if layout.network else grid.notes), *layout.notes, *unread, *notes),
    )


def has_dated_rows(grid: Grid) -> bool:
    """Return whether a position near the top heads a table of periods, and so lists no stations."""
    for row, _ in grid.worded_rows:
        roles = {meaning.role for meaning in map(headers.recognise, row.cells) if meaning}
        if "latitude" in roles:
            below = [other for other in grid.head if other.line > row.line]
            return (
                2 * sum(bool(_DATED.match(other.text)) for other in below) > len(below)
                and not (roles & {*headers.PERIOD_ROLES})
            ) or any(_names_periods(other) for other in below[:20])
    return False


def _names_periods(row: Row) -> bool:
    roles = [meaning.role for meaning in map(headers.recognise, row.cells) if meaning]
    return bool({*roles} & {"date", "time", "year"}) and not any(map(NUMERIC.fullmatch, row.cells))
