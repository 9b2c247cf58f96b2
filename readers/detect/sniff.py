"""Settles a grid's layout: an agency's format if it is one, else what its header says."""

from dataclasses import replace

from ...solar.errors import HeliofitError, did_you_mean
from ...solar.variables import RADIATION
from .. import agencies
from ..formats.grid import Grid
from ..options import NoTableError, Options
from ..parse import units
from . import generic
from .layout import IGNORE, Column, Layout, mapped, with_wishes


def layout_of(grid: Grid, options: Options, *, values_needed: bool = True) -> Layout:
    if layout := agencies.detect(grid):
        if not layout.columns:
            return layout
        layout = replace(
            layout, columns=with_wishes(layout.header, layout.columns, options.columns)
        )
    else:
        layout = generic.detect(grid, options, values_needed=values_needed)
    if values_needed and not layout.measures:
        raise NoTableError(
            f"It is a {layout.format} file with none of the variables that heliofit stores. "
            f"Its other columns are {', '.join(layout.ignored[:20])}; --map COLUMN=NAME reads one."
        )
    by_role: dict[str, Column] = {}
    for column in layout.columns:
        if by_role.setdefault(column.role, column) is not column:
            raise generic.rivalry(by_role[column.role], column)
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
        columns=[*map(with_unit, layout.columns)],
        notes=(*(() if layout.network else grid.notes), *notes),
    )


def with_unit(column: Column) -> Column:
    """The column, in the stored unit if it states none. Radiation has too many to assume one."""
    choices = units.choices(column.role)
    if column.unit or not choices:
        return column
    if column.role == RADIATION and not generic.is_canonical(column):
        raise HeliofitError(
            f"Column {column.header!r} states no unit. Give it with "
            f"--map '{column.header}={RADIATION}:UNIT', where UNIT is one of "
            f"{', '.join(unit.label for unit in choices)}."
        )
    return replace(column, unit=choices[0])
