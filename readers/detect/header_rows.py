"""Finds the header of a table that is in no agency's format, and the columns that it names."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ...solar.errors import HeliofitError
from ...solar.variables import MEASURES
from ..formats.decoding import ENCODING_ADVICE, UNDECODED
from ..formats.grid import NUMERIC, Grid, GridRow
from ..options import NoTableError, Options
from ..parse import numbers, spans, units
from . import headers, layout, left_out, vocabulary
from .headers import PERIOD_ROLES, Meaning
from .layout import Column, map_option

_SCALES = ("0.1", "0,1", "1/10", "1/8", "1", "0-1", "0-8")
WHOLE_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([ T].+)?")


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

    candidates = list(_headers(grid))
    numbers = [int(key) for key in options.columns if key.isdecimal() and len(key) < 5]
    if numbers and (start := _first_data(grid, options)):
        # Numbers fit any row, so a line above the table must not pass for its header.
        width = len(start.cells)
        candidates = [
            header
            for header in candidates
            if fits(header.roles({}))
            or (
                header.last_line < start.line
                and 2 * sum(map(bool, header.names)) > width
                and len(header.names) >= min(width, max(numbers))
                and not any(map(NUMERIC.fullmatch, header.names))
            )
        ]
        numbered = Header([str(n + 1) for n in range(width)], start.line, start.line - 1)
        if not any(fits(header.roles(options.columns)) for header in candidates):
            candidates = [numbered]
    fitting = [header for header in candidates if fits(header.roles(options.columns))]
    return max(fitting, key=merit, default=None)


def _first_data(grid: Grid, options: Options) -> GridRow | None:
    """Return the first row of the usual width with digits in each column numbered as a period."""
    rows = list(filter(_holds_values, grid.head))
    dated = [
        int(key) - 1
        for key, target in options.columns.items()
        if key.isdecimal() and len(key) < 5 and target in PERIOD_ROLES
    ]

    def fits(row: GridRow) -> bool:
        cells = map(row.cell, dated)
        return all(re.match(r"\d|\w+\W+\d", cell) or headers.month_in(cell) for cell in cells)

    rows = list(filter(fits, rows)) or rows
    widths = Counter(len(row.cells) for row in reversed(rows))
    return next((row for row in rows if len(row.cells) == widths.most_common(1)[0][0]), None)


def _holds_values(row: GridRow) -> bool:
    return any(NUMERIC.fullmatch(cell) and cell not in _SCALES for cell in row.cells)


def _headers(grid: Grid) -> Iterator[Header]:
    rows, worded = grid.head, {row.line for row, _ in grid.worded_rows}
    for index, row in enumerate(rows):
        if row.line not in worded or sum(map(bool, row.cells)) < 2:
            continue
        below = rows[index + 1] if index + 1 < len(rows) else None
        own = [row.cells[0].lstrip("# "), *row.cells[1:]]
        if not own[0] and below and WHOLE_DATE.fullmatch(below.cell(0)):
            named = (meaning.role for meaning in map(headers.recognise, own) if meaning)
            own[0] = "" if {*named} & {*PERIOD_ROLES} else "date"  # a data frame's index
        if below:
            own = _with_spans(own, below)
        if index and rows[index - 1].last_line == row.line - 1:
            own = [_qualified(cell, rows[index - 1].cell(i)) for i, cell in enumerate(own)]
        spellings = [(own, row.line)]
        if index and _names_groups(rows[index - 1]):
            grouped = _under_groups(own, rows[index - 1])
            spellings += [(grouped, rows[index - 1].line)] if grouped != own else []
        for cells, first in spellings:
            if below and _states_units(cells, below):
                stated = [_titled(name, below.cell(i)) for i, name in enumerate(cells)]
                yield Header(stated, first, below.last_line)
            else:
                yield Header(cells, first, row.last_line)


def _with_spans(names: list[str], below: GridRow) -> list[str]:
    """Return the names, with a known one for the column in which periods start, if none has one."""
    roles = {meaning.role for meaning in map(headers.recognise, names) if meaning}
    if roles & {*PERIOD_ROLES} or "latitude" in roles or not roles & {*MEASURES, "value"}:
        return names
    ends = start_and_end(names)
    for index in range(len(names)):
        cell = below.cell(index)
        if re.match(spans.SPAN, cell) or (
            ends and index == ends[0] and re.match(spans.MOMENT, cell)
        ):
            return [*names[:index], "period start", *names[index + 1 :]]
    return names


def start_and_end(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the indices of the columns in which each row's period starts and ends."""
    words = [re.sub(r"[\W_]+", " ", headers.folded(headers.parted(n))).strip() for n in names]
    start, end = (
        next((i for i, name in enumerate(words) if pattern.fullmatch(name)), None)
        for pattern in (vocabulary.STARTS, vocabulary.ENDS)
    )
    return None if start is None or end is None else (start, end)


def _qualified(cell: str, above: str) -> str:
    """Return a name with the word above it, where that makes another thing of it: `Wind Tx`."""
    meaning, words = headers.recognise(cell), headers.folded(above)
    rest = vocabulary.OTHER_THINGS.sub("", words).strip()
    other = words == "in" or (rest != words and (not rest or headers.recognise(rest)))
    wind = meaning and meaning.role == "wind_speed"
    return (
        f"{above} {cell}" if meaning and meaning.role in MEASURES and other and not wind else cell
    )


def _names_groups(row: GridRow) -> bool:
    """Return whether a row may be the upper one of a header, and is no line of keys and values."""
    filled = [cell for cell in row.cells if cell]
    return len(filled) > 1 and not _holds_values(row) and not any(c.endswith(":") for c in filled)


def _under_groups(cells: Sequence[str], upper: GridRow) -> list[str]:
    """Return names such as `Max`, completed by the `Temperature` that spans them."""
    joined, group = [], ""
    for index, cell in enumerate(cells):
        group = upper.cell(index) or group
        name, bracket, unit = group.partition("(")
        both = f"{name.strip()} {cell} {bracket}{unit}".strip() if cell else upper.cell(index)
        joined.append(both if headers.recognise(both) else cell)
    return joined


def _states_units(cells: Sequence[str], row: GridRow) -> bool:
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
    return f"{name} ({unit})" if name and unit and not name.endswith(f"({unit})") else name


def columns_of(
    header: Header, options: Options, roles: Collection[str]
) -> tuple[list[Column], list[str]]:
    """Return a column for each of these roles that the header or the user names, and any notes."""
    targets = layout.mapped(header.names, options.columns)
    mapped_roles = {layout.target_of(target)[0] for target in targets.values()}
    candidates: dict[str, list[tuple[Column, Meaning]]] = {}
    spelt = {name.lower() for name in header.names}
    for index, name in enumerate(header.names):
        seconds = name.lower() == "ss" and "hh" in spelt
        meaning = None if seconds else headers.recognise(name)
        if meaning and meaning.role in {*roles} - mapped_roles and index not in targets:
            column = Column(index, name, meaning.role, meaning.unit)
            candidates.setdefault(meaning.role, []).append((column, meaning))
    columns, notes, doubts = list[Column](), list[str](), list[str]()
    for role, found in candidates.items():
        try:
            column, meaning = _chosen(found)
        except HeliofitError as doubt:
            if role not in MEASURES or MEASURES[role].modelled:
                doubts.append(str(doubt))
            else:
                notes.append(f"Left out {role}. {doubt}")
            continue
        columns.append(column)
        if meaning.remark.strip("-– ") and column.unit and not column.needs_unit:
            notes.append(
                f"Column {column.header!r} names no unit, and is read as {column.unit.label}."
            )
    if doubts:
        doubts += [str(_no_unit(column)) for column in columns if column.needs_unit]
        raise HeliofitError(" ".join(doubts))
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


def _chosen(candidates: list[tuple[Column, Meaning]]) -> tuple[Column, Meaning]:
    def order(candidate: tuple[Column, Meaning]) -> tuple[bool, int]:
        column, meaning = candidate
        exact = column.role in MEASURES
        return bool(meaning.unknown_unit), not is_canonical(column) if exact else meaning.rank

    (column, meaning), *others = sorted(candidates, key=order)
    if meaning.unknown_unit:
        known = ", ".join(unit.label for unit in units.choices(column.role))
        raise HeliofitError(
            f"Column {column.header!r} has the unknown unit {meaning.unknown_unit!r}. State one of "
            f"{known} with {column.option('UNIT')}, or leave the column out with "
            f"{column.option(None)}."
        )
    if others and order(others[0]) == order((column, meaning)):
        raise duplicate_role_error(column, others[0][0])
    if column.header in ("TA_F", "ta_f"):
        raise HeliofitError(
            f"Column {column.header!r} may be in °F, or be FLUXNET's gap-filled one in °C. Give "
            f"{column.option('F')} or {column.option('C')}."
        )
    return with_unit(column), meaning


def with_unit(column: Column) -> Column:
    """Return the column with the stored unit if it states none.

    Global radiation then still `needs_unit`, which its values suggest once they are read.
    """
    choices = units.choices(column.role)
    if column.unit or not choices:
        return column
    doubtful = not (units.default(column.role) or is_canonical(column))
    if doubtful and not MEASURES[column.role].modelled:
        raise _no_unit(column)
    return replace(column, unit=choices[0], unit_stated=is_canonical(column))


def _no_unit(column: Column) -> HeliofitError:
    return HeliofitError(
        f"Column {column.header!r} states no unit. Give it with {column.option('UNIT')}, "
        f"where UNIT is one of {', '.join(unit.label for unit in units.choices(column.role))}."
    )


def duplicate_role_error(one: Column, other: Column) -> HeliofitError:
    key = one.header if one.header != other.header else one.index + 1
    return HeliofitError(
        f"Columns {one.header!r} and {other.header!r} could both be {one.role}. "
        f"Choose one, as in {map_option(key, one.role)}."
    )


def no_table(grid: Grid, options: Options, needs: str) -> NoTableError:
    """Return the error for a grid with no fitting header, which shows the likeliest one."""
    best = max(_headers(grid), key=lambda header: len(header.roles(options.columns)), default=None)
    if best is None:
        return NoTableError(
            f"No header names {needs}. Add a row of column names, or name columns by their "
            "number, as in --map 1=date --map 2=sunshine:h."
        )
    shown = ", ".join(name[:40] for name in best.names[:20] if name)
    known = [index for index, name in enumerate(best.names) if headers.recognise(name)]
    advice = left_out.warnings(best.names, known, best.roles(options.columns))
    if UNDECODED not in shown:
        advice.append("Say what they hold with --map COLUMN=NAME.")
    return NoTableError(
        f"No header names {needs}; the likeliest, on line {best.first_line}, has: {shown}. "
        + " ".join(advice or [ENCODING_ADVICE])
    )
