"""Settles a grid's layout: an agency's format if it is one, else what its header says."""

from dataclasses import replace

from ...solar.errors import did_you_mean
from .. import agencies
from ..formats.grid import NUMERIC, Grid
from ..options import NoTableError, Options
from ..refusals import each
from . import header_rows, headers, left_out, modelled, table_layout
from .layout import IGNORE, Column, Layout, mapped, with_column_map


def layout_of(grid: Grid, options: Options, *, values_needed: bool = True) -> Layout:
    named = agencies.detect(grid, options)
    if named and not named.columns:
        return named
    if named and named.modelled and not (named.measures or values_needed):
        named = None  # a forecast of temperatures will do for rows that are not to be stored
    found = named or table_layout.detect(grid, options, values_needed=values_needed)
    layout = modelled.screened(grid, found) if values_needed else found
    if named or (layout.modelled and not layout.stacked):
        columns = with_column_map(layout.header, layout.columns, options.columns)
        layout = replace(layout, columns=columns)
    settled = {*layout.used, *mapped(layout.header, options.columns)}
    roles = {column.role for column in layout.columns}
    if layout.modelled:
        unread = [*modelled.notes(layout)]
    else:
        unread = [] if layout.network else left_out.warnings(layout.header, settled, roles)
    if values_needed and not layout.measures:
        raise NoTableError(
            f"Read as {layout.format}, it has none of the variables that heliofit stores. "
            f"Its other columns are {', '.join(layout.ignored[:20])}; --map COLUMN=NAME reads one."
            + "".join(f" {note}" for note in (*layout.notes, *unread))
        )
    by_role: dict[str, Column] = {}
    for column in layout.columns:
        if by_role.setdefault(column.role, column) is not column:
            raise header_rows.duplicate_role_error(by_role[column.role], column)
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
        columns=each(header_rows.with_unit, layout.columns),
        notes=(*(() if layout.network else grid.notes), *layout.notes, *unread, *notes),
    )


def is_preamble(grid: Grid) -> bool:
    """Return whether a grid's latitude stands above another table, and so in no station list."""
    for row in grid.head:
        roles = [meaning and meaning.role for meaning in map(headers.recognise, row.cells)]
        if "latitude" not in roles:
            continue
        places = [i for i, role in enumerate(roles) if role in ("station", "name", "latitude")]
        below = [r for r in grid.head if r.line > row.line and any(map(NUMERIC.fullmatch, r.cells))]
        foreign = [
            len(other.cells) != len(row.cells)
            or any(header_rows.WHOLE_DATE.fullmatch(other.cell(i)) for i in places)
            for other in below
        ]
        return bool(NUMERIC.fullmatch(row.cell(roles.index("latitude") + 1))) or 2 * sum(
            foreign
        ) > len(below)
    return False
