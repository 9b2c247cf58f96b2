"""Settles a grid's layout: an agency's format if it is one, else what its header says."""

from dataclasses import replace

from ...solar.errors import did_you_mean
from .. import agencies
from ..formats.grid import Grid
from ..options import NoTableError, Options
from . import generic
from .layout import IGNORE, Column, Layout, mapped, with_column_map


def layout_of(grid: Grid, options: Options, *, values_needed: bool = True) -> Layout:
    if layout := agencies.detect(grid, options):
        if not layout.columns:
            return layout
        layout = replace(
            layout, columns=with_column_map(layout.header, layout.columns, options.columns)
        )
    else:
        layout = generic.detect(grid, options, values_needed=values_needed)
    if values_needed and not layout.measures:
        raise NoTableError(
            f"It is a {layout.format} file with none of the variables that heliofit stores. "
            f"Its other columns are {', '.join(layout.ignored[:20])}; --map COLUMN=NAME reads one."
            + "".join(f" {note}" for note in layout.notes)
        )
    by_role: dict[str, Column] = {}
    for column in layout.columns:
        if by_role.setdefault(column.role, column) is not column:
            raise generic.duplicate_role_error(by_role[column.role], column)
    notes = [
        f"No column matches --map {key}.{did_you_mean(key, layout.header)}"
        for key, target in options.columns.items()
        if target != IGNORE and not mapped(layout.header, {key: target})
    ]
    if not layout.network:  # an agency's format fixes these, whatever other files need
        seconds, stamps = options.seconds or layout.seconds, options.stamps or layout.stamps
        layout = replace(layout, seconds=seconds, stamps=stamps)
    return replace(
        layout,
        zone=layout.zone or options.timezone,
        columns=[*map(generic.with_unit, layout.columns)],
        notes=(*(() if layout.network else grid.notes), *layout.notes, *notes),
    )
