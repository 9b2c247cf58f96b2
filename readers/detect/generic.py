"""Works out the layout of a table that is in no agency's format."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ...solar.errors import HeliofitError
from ...solar.variables import MEASURES
from ..formats.decoding import ENCODING_ADVICE, UNDECODED
from ..formats.grid import NUMERIC, Grid, Row
from ..options import NoTableError, Options
from ..parse import numbers, units
from . import headers, layout, preamble
from .headers import PERIOD_ROLES, POSITION, Meaning
from .layout import Column, Layout

_SCALES = ("0.1", "0,1", "1/10", "1/8", "1", "0-1", "0-8")
_HEIGHT = re.compile(r"(?<![\d.,])(2|10)m(?![a-z/])", re.I)


@dataclass(frozen=True)
class Header:
    """Column names, put together from one to three rows."""

    names: Sequence[str]
    first_line: int
    last_line: int

    def roles(self, column_map: Mapping[str, str]) -> set[str]:
        targets = layout.mapped(self.names, column_map)
        known = (headers.recognise(n) for i, n in enumerate(self.names) if i not in targets)
        mapped_roles = {layout.target_of(target)[0] for target in targets.values()}
        return {meaning.role for meaning in known if meaning} | mapped_roles - {layout.IGNORE}


def find_header(grid: Grid, options: Options, fits: Callable[[set[str]], bool]) -> Header | None:
    """Return the first of the headers that name the most columns, among those whose roles fit."""

    def merit(header: Header) -> tuple[int, int, int, int]:
        doubts = sum(bool(m and m.unknown_unit) for m in map(headers.recognise, header.names))
        return len(header.roles(options.columns)), -header.first_line, -doubts, header.last_line

    fitting = [header for header in _headers(grid) if fits(header.roles(options.columns))]
    if not fitting and options.columns and all(map(str.isdigit, options.columns)):
        for row in filter(_holds_values, grid.head):
            return Header([str(n + 1) for n in range(len(row.cells))], row.line, row.line - 1)
    return max(fitting, key=merit, default=None)


def _holds_values(row: Row) -> bool:
    return any(NUMERIC.fullmatch(cell) and cell not in _SCALES for cell in row.cells)


def _headers(grid: Grid) -> Iterator[Header]:
    rows, worded = grid.head, {row.line for row, _ in grid.worded_rows}
    for index, row in enumerate(rows):
        if row.line not in worded or sum(map(bool, row.cells)) < 2:
            continue
        own = [row.cells[0].lstrip("# "), *row.cells[1:]]
        spellings = [(own, row.line)]
        if index and sum(map(bool, rows[index - 1].cells)) > 1:
            grouped = _under_groups(own, rows[index - 1])
            spellings += [(grouped, rows[index - 1].line)] if grouped != own else []
        below = rows[index + 1] if index + 1 < len(rows) else None
        for cells, first in spellings:
            if below and _states_units(cells, below):
                stated = [_titled(name, below.cell(i)) for i, name in enumerate(cells)]
                yield Header(stated, first, below.last_line)
            else:
                yield Header(cells, first, row.last_line)


def _under_groups(cells: Sequence[str], upper: Row) -> list[str]:
    """Return names such as `Max`, completed by the `Temperature` that spans them."""
    joined, group = [], ""
    for index, cell in enumerate(cells):
        group = upper.cell(index) or group
        name, bracket, unit = group.partition("(")
        both = f"{name.strip()} {cell} {bracket}{unit}".strip() if cell else upper.cell(index)
        joined.append(both if headers.recognise(both) else cell)
    return joined


def _states_units(cells: Sequence[str], row: Row) -> bool:
    """Return whether a row gives units: known ones, or words where data would have a date."""
    if _holds_values(row):
        return False
    under = [(headers.recognise(name), row.cell(i)) for i, name in enumerate(cells)]
    dated = any(cell for meaning, cell in under if meaning and meaning.role in PERIOD_ROLES)
    for meaning, cell in under:
        if cell in _SCALES or (numbers.is_missing(cell) and cell != "m"):
            continue
        if meaning is None:
            if any(units.parse(role, cell) for role in MEASURES):
                return True
        elif (
            headers.with_unit(meaning, cell).unit
            or headers.zone_in(cell)
            or (meaning.role in MEASURES and not dated)
        ):
            return True
    return False


def _titled(name: str, unit: str) -> str:
    unit = unit.strip("()[]-– ")
    return f"{name} ({unit})" if name and unit else name


def columns_of(
    header: Header, options: Options, roles: Collection[str]
) -> tuple[list[Column], list[str]]:
    """Return a column for each of these roles that the header or the user names, and any notes."""
    targets = layout.mapped(header.names, options.columns)
    mapped_roles = {layout.target_of(target)[0] for target in targets.values()}
    candidates: dict[str, list[tuple[Column, Meaning]]] = {}
    for index, name in enumerate(header.names):
        meaning = headers.recognise(name)
        if meaning and meaning.role in {*roles} - mapped_roles and index not in targets:
            column = Column(index, name, meaning.role, meaning.unit)
            candidates.setdefault(meaning.role, []).append((column, meaning))
    columns, notes = [], []
    for role, found in candidates.items():
        try:
            columns.append(_chosen(found))
        except HeliofitError as doubt:
            if role not in MEASURES or MEASURES[role].modelled:
                raise
            notes.append(f"Left out {role}. {doubt}")
    if "name" in roles and "name" not in {*candidates, *mapped_roles}:
        # Beside a "Station ID", a "Station" is the name.
        others = (c for c, _ in candidates.get("station", ()) if c not in columns)
        columns += [replace(c, role="name") for c in others if is_canonical(c)][:1]
    columns = layout.with_column_map(header.names, columns, options.columns)
    if not any(column.role == "station" for column in columns) and not options.station:
        columns = layout.changed(columns, "name", role="station")
    return [column for column in columns if column.role in roles], notes


def is_canonical(column: Column) -> bool:
    return headers.squeezed(column.header) == headers.squeezed(column.role)


def _chosen(candidates: list[tuple[Column, Meaning]]) -> Column:
    def order(candidate: tuple[Column, Meaning]) -> tuple[bool, int]:
        column, meaning = candidate
        exact = column.role in MEASURES
        return bool(meaning.unknown_unit), not is_canonical(column) if exact else meaning.rank

    (column, meaning), *others = sorted(candidates, key=order)
    if meaning.unknown_unit:
        known = ", ".join(unit.label for unit in units.choices(column.role))
        raise HeliofitError(
            f"Column {column.header!r} has the unknown unit {meaning.unknown_unit!r}. State one of "
            f"{known} with --map '{column.header}={column.role}:UNIT', or leave the column out "
            f"with --map '{column.header}=ignore'."
        )
    if others and order(others[0]) == order((column, meaning)):
        raise duplicate_role_error(column, others[0][0])
    return with_unit(column)


def with_unit(column: Column) -> Column:
    """Return the column with the stored unit if it states none, unless that would be a guess."""
    choices = units.choices(column.role)
    if column.unit or not choices:
        return column
    if not (units.default(column.role) or is_canonical(column)):
        raise HeliofitError(
            f"Column {column.header!r} states no unit. Give it with "
            f"--map '{column.header}={column.role}:UNIT', where UNIT is one of "
            f"{', '.join(unit.label for unit in choices)}."
        )
    return replace(column, unit=choices[0])


def duplicate_role_error(one: Column, other: Column) -> HeliofitError:
    key = one.header if one.header != other.header else one.index + 1
    return HeliofitError(
        f"Columns {one.header!r} and {other.header!r} could both be {one.role}. "
        f"Choose one, as in --map '{key}={one.role}'."
    )


def detect(grid: Grid, options: Options, *, values_needed: bool = True) -> Layout:
    """Return the layout of a table of measurements."""

    def fits(roles: set[str]) -> bool:
        return bool(roles & {*PERIOD_ROLES}) and (not values_needed or bool(roles & {*MEASURES}))

    header = find_header(grid, options, fits)
    if header is None:
        raise no_table(grid, options, "a date or time and a measured variable")
    roles = ("station", "name", *POSITION, *PERIOD_ROLES, *MEASURES)
    rows = [row for row in grid.head if row.line > header.last_line]
    columns, notes = columns_of(header, options, roles)
    columns = _without_spare_periods(columns, rows)
    columns = [column for column in columns if not _counts_rows(column, rows, options)]
    periods = " ".join(column.header for column in columns if column.role in PERIOD_ROLES)
    canonical = all(is_canonical(column) for column in columns if column.role in MEASURES)
    height = _HEIGHT.search(" ".join(c.header for c in columns if c.role == "wind_speed"))
    return Layout(
        f"{'canonical' if canonical else 'table'} ({grid.kind})",
        header.names,
        header.last_line,
        columns,
        places=[preamble.place(grid, header.first_line)],
        zone=headers.zone_in(periods) or preamble.zone(grid, header.first_line),
        stamps="start" if "start" in periods.lower() else None,
        notes=tuple(notes),
        wind_height=float(height[1]) if height else None,
    )


def _counts_rows(column: Column, rows: Sequence[Row], options: Options) -> bool:
    """Return whether a column called `id` merely numbers the rows."""
    if column.header.lower() != "id" or "station" in options.columns.values():
        return False
    ids = [int(cell) for row in rows[:20] if (cell := row.cell(column.index)).isdecimal()]
    return len(ids) > 1 and all(second == first + 1 for first, second in pairwise(ids))


def _without_spare_periods(columns: list[Column], rows: Sequence[Row]) -> list[Column]:
    """Keep the columns that together give the period once."""
    by_role = {column.role: column for column in columns}

    def holds_dates(role: str) -> bool:
        cells = (row.cell(by_role[role].index) for row in rows[:20]) if role in by_role else ()
        return any(re.search(r"\d{4}[-/.]\d|\d[-/. ]\w+[-/. ]\d|\d{5}", cell) for cell in cells)

    if holds_dates("time"):
        kept = {"time"}
    elif "date" in by_role and ("year" not in by_role or holds_dates("date")):
        kept = {"date", "time", "hour", "minute"}
    elif holds_dates("day"):
        return _without_spare_periods(layout.changed(columns, "day", role="date"), rows)
    elif "month" in by_role and ("day" in by_role or not {"date", "day_of_year"} & {*by_role}):
        kept = set(PERIOD_ROLES) - {"date", "day_of_year"}
    elif "month" in by_role and "date" in by_role:
        return _without_spare_periods(layout.changed(columns, "date", role="day"), rows)
    elif "day" in by_role and "day_of_year" not in by_role and "year" in by_role:
        return layout.changed(columns, "day", role="day_of_year")
    else:
        kept = set(PERIOD_ROLES) - {"month", "day"}
    return [c for c in columns if c.role in kept or c.role not in PERIOD_ROLES]


def no_table(grid: Grid, options: Options, needs: str) -> NoTableError:
    """Return the error for a grid with no fitting header, which shows the likeliest one."""
    headers = list(_headers(grid))
    best = max(headers, key=lambda header: len(header.roles(options.columns)), default=None)
    if best is None:
        return NoTableError(
            f"No header names {needs}. Add a row of column names, or name columns by their "
            "number, as in --map 1=date --map 2=sunshine:h."
        )
    shown = ", ".join(name[:40] for name in best.names[:20] if name)
    return NoTableError(
        f"No header names {needs}; the likeliest, on line {best.first_line}, has: {shown}. "
        + (ENCODING_ADVICE if UNDECODED in shown else "Say what they hold with --map COLUMN=NAME.")
    )
