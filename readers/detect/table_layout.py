"""Works out the layout of a table that is in no agency's format, whatever its shape."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from ...solar.errors import HeliofitError
from ...solar.variables import MEASURES
from ..formats.grid import Grid, GridRow
from ..options import Options
from ..parse import spans
from ..parse.reshaping import DITTO_MARKS, Reshaping
from . import (
    cell_variables,
    dating,
    header_rows,
    headers,
    layout,
    long_and_wide,
    preamble,
)
from .headers import LONG_ROLES, PERIOD_ROLES, POSITION
from .layout import END, Column, Layout
from .long_and_wide import TableShape

_HEIGHT = re.compile(r"(?<![\d.,])(2|10)m(?![a-z/])", re.I)
_DAY_AND_MONTH = r"^(\d\d?[-/. ]+([^\W\d]{3,}|\d\d?)|[^\W\d]{3,}[-/. ]+\d\d?)\.?$"
_LABELS = ("station", "name", *POSITION, *PERIOD_ROLES)
_SAID_ONCE = ("station", "name", "year", "month", "element", "unit")


def detect(grid: Grid, options: Options, *, values_needed: bool = True) -> Layout:
    """Return the layout of a table of measurements."""
    shape = _shape(grid, options, values_needed=values_needed)
    header, rows = shape.header, [row for row in grid.head if row.line > shape.header.last_line]
    columns, notes = _own_columns(shape, options)
    columns = [_as_shown(c, rows) for c in columns if not _counts_rows(c, rows, options)]
    columns = _with_ends(header.names, columns, rows, options)
    long = {column.role: column.index for column in columns if column.role in LONG_ROLES}
    described = _descriptions(shape, columns, rows, options)
    reshaping = Reshaping(grid.body, header.names, spread=shape.spread, long=long)
    if "element" in long:
        reshaping = replace(reshaping, descriptions=described)
    elif not shape.stacked:
        _check_means(shape, columns, described, rows, options)
    names, taken = list(header.names), {*long.values(), *(c.index for c in shape.spread)}

    def added(name: str, role: str) -> int:
        names.append(name)
        columns.append(Column(len(names) - 1, name, role))
        return len(names) - 1

    if shape.spread:
        reshaping = replace(reshaping, label=added("the headers", shape.role))
    stated = dict(_date_parts(grid, shape, columns, rows, options))
    constants = {added(f"{role} {number}", role): str(number) for role, number in stated.items()}
    columns = _without_spare_periods(columns, rows)
    if shape.role == "month" and any(column.role == "year" for column in columns):
        long_and_wide.check_order(shape.spread)
    own = [column for column in columns if column.index < len(header.names)]
    reshaping = replace(reshaping, constants=constants, repeats=dict(_repeats(grid, own, rows)))
    if shape.stacked:
        found = reshaping.element_names(header.last_line) if _names_elements(reshaping) else None
        found = [cell_variables.of_table(grid, shape, options)] if found is None else found
        value = header.names[long["value"]] if "value" in long else ""
        measures, more = cell_variables.columns(grid, shape, found, value, options)
        columns += [replace(column, index=column.index + len(names)) for column in measures]
        reshaping = replace(reshaping, elements=dict(enumerate(found, len(names))))
        names, notes = [*names, *found], [*notes, *more]
    elif options.variable:
        notes.append("Its headers name its variables, so --variable was not used.")
    periods = " ".join(column.header for column in columns if column.role in PERIOD_ROLES)
    height = _HEIGHT.search(" ".join(c.header for c in columns if c.role == "wind_speed"))
    return Layout(
        _format(grid, shape, columns),
        ["" if index in taken else name for index, name in enumerate(names)],
        header.last_line,
        [column for column in columns if column.role not in LONG_ROLES],
        places=[preamble.place(grid, header.first_line)],
        zone=headers.zone_in(periods) or preamble.zone(grid, header.first_line),
        stamps="start" if "start" in periods.lower() else None,
        notes=tuple(notes),
        wind_height=float(height[1]) if height else None,
        body=reshaping if shape.stacked or constants or reshaping.repeats else None,
        stacked=shape.stacked,
        dated_above=bool(constants),
    )


def _shape(grid: Grid, options: Options, *, values_needed: bool) -> TableShape:
    def fits(roles: set[str]) -> bool:
        return bool(roles & {*PERIOD_ROLES}) and (not values_needed or bool(roles & {*MEASURES}))

    plain = header_rows.find_header(grid, options, fits)
    bare = plain and not values_needed and not options.variable
    if not (bare and plain and "element" not in plain.roles(options.columns)) and (
        shape := long_and_wide.find(grid, options, plain)
    ):
        return shape
    if plain is None:
        raise header_rows.no_table(grid, options, "a date or time and a measured variable")
    return TableShape(plain, stacked=False)


def _format(grid: Grid, shape: TableShape, columns: Sequence[Column]) -> str:
    if shape.stacked:
        across = f"a column for each {shape.role}" if shape.spread else "one column of values"
        return f"table ({grid.kind}, {across})"
    canonical = all(header_rows.is_canonical(c) for c in columns if c.role in MEASURES)
    return f"{'canonical' if canonical else 'table'} ({grid.kind})"


def _names_elements(reshaping: Reshaping) -> bool:
    return "element" in reshaping.long or any(column.element for column in reshaping.spread)


def _own_columns(shape: TableShape, options: Options) -> tuple[list[Column], list[str]]:
    """Return the grid's columns that are read under their own headers, and any notes."""
    header = shape.header
    if not shape.stacked:
        return header_rows.columns_of(header, options, (*_LABELS, *MEASURES))
    settled = {*shape.found, *(column.index for column in shape.spread)}
    names = ["" if index in settled else name for index, name in enumerate(header.names)]
    roles = {*_LABELS, *LONG_ROLES} - {shape.role, *shape.found.values()}
    roles -= {"value"} if shape.spread else set()
    own, notes = header_rows.columns_of(
        replace(header, names=names), long_and_wide.without_variables(options), roles
    )
    found = (Column(i, header.names[i] or role, role) for i, role in shape.found.items())
    return [*own, *found], notes


def _with_ends(
    names: Sequence[str], columns: list[Column], rows: Sequence[GridRow], options: Options
) -> list[Column]:
    """Return the columns with a start and an end in place of the one that dates the rows."""
    ends = header_rows.start_and_end(names)
    dated = {column.index for column in columns if column.role in PERIOD_ROLES}
    if not ends or not dated <= {*ends} or layout.mapped(names, options.columns).keys() & {*ends}:
        return columns
    if not all(any(re.match(spans.MOMENT, row.cell(at)) for row in rows[:5]) for at in ends):
        return columns
    both = (Column(at, names[at], role) for at, role in zip(ends, ("time", END), strict=True))
    return [*both, *(column for column in columns if column.index not in ends)]


def _descriptions(
    shape: TableShape, columns: Sequence[Column], rows: Sequence[GridRow], options: Options
) -> list[int]:
    """Return the unread columns of words, which may say more of what a row holds."""
    names = shape.header.names
    read = {c.index for c in columns} | {c.index for c in shape.spread}
    read |= layout.mapped(names, options.columns).keys()
    return [
        index
        for index in range(len(names))
        if index not in read and any(re.search(r"[^\W\d]{3}", r.cell(index)) for r in rows[:40])
    ]


def _check_means(
    shape: TableShape,
    columns: Sequence[Column],
    described: Sequence[int],
    rows: Sequence[GridRow],
    options: Options,
) -> None:
    """Refuse a lone column of means whose rows another column calls maxima or minima."""
    names, measures = shape.header.names, [c for c in columns if c.role in MEASURES]
    chosen = layout.mapped(names, options.columns)
    for column in measures if not any(MEASURES[c.role].extreme_of for c in measures) else ():
        if column.index in chosen or MEASURES[column.role].over_hours != "mean":
            continue
        for index, cell in sorted({(i, row.cell(i)) for i in described for row in rows}):
            if headers.extreme_in(cell) and headers.narrowed(column.header, cell) != column.header:
                raise HeliofitError(
                    f"Column {column.header!r} would be read as means, but {names[index]!r} says "
                    f"{cell!r}. If every row is so, name its variable with "
                    f"{layout.map_option(column.header, 'NAME')}. If not, give "
                    f"{layout.map_option(column.header, 'value')} "
                    f"{layout.map_option(names[index], 'element')}, and name each element, as in "
                    f"{layout.map_option(cell, 'NAME')}."
                )


def _as_shown(column: Column, rows: Sequence[GridRow]) -> Column:
    """Return a column that states no unit as one in per cent, if its cells are written so."""
    cells = [cell for row in rows[:40] if (cell := row.cell(column.index))[:1].isdigit()]
    unsaid = not column.unit_stated or header_rows.is_canonical(column)
    if column.role in MEASURES and unsaid and cells and all(c.endswith("%") for c in cells):
        meaning = headers.with_unit(headers.Meaning(column.role, 0), "%")
        if meaning.unit:
            return Column(column.index, column.header, meaning.role, meaning.unit)
    return column


def _counts_rows(column: Column, rows: Sequence[GridRow], options: Options) -> bool:
    """Return whether a column called `id` merely numbers the rows."""
    if column.header.lower() != "id" or "station" in options.columns.values():
        return False
    ids = [int(cell) for row in rows[:20] if (cell := row.cell(column.index)).isdecimal()]
    return len(ids) > 1 and all(second == first + 1 for first, second in pairwise(ids))


def _holds(columns: Sequence[Column], role: str, rows: Sequence[GridRow], pattern: str) -> bool:
    cells = (row.cell(c.index) for c in columns if c.role == role for row in rows[:20])
    return any(re.search(pattern, cell) for cell in cells)


def _holds_dates(columns: Sequence[Column], role: str, rows: Sequence[GridRow]) -> bool:
    return _holds(columns, role, rows, r"\d{4}[-/.]\d|\d[-/. ]\w+[-/. ]\d|\d{5}")


def _date_parts(
    grid: Grid,
    shape: TableShape,
    columns: Sequence[Column],
    rows: Sequence[GridRow],
    options: Options,
) -> Iterator[tuple[str, int]]:
    """Yield the year and month that the columns lack, from the user or from above the header."""
    roles = {column.role for column in columns}
    numbered = _holds(columns, "date", rows, r"^\d\d?\.?$") and not _holds_dates(
        columns, "date", rows
    )
    yearless = _holds(columns, "date", rows, _DAY_AND_MONTH)
    if any(_holds_dates(columns, role, rows) for role in ("time", "day")) or (
        "date" in roles and not (numbered or yearless)
    ):
        return
    days, before = numbered or "day" in roles, shape.header.first_line
    if days and not roles & {"month", "day_of_year"}:
        if month := dating.stated(grid, before, "month"):
            yield "month", month
        elif "year" not in roles or (shape.role == "day" or _ends_a_month(columns, rows)):
            raise HeliofitError(
                "Its days have no month. Name the column that gives it with --map COLUMN=month, or "
                "add a line such as 'Month: January' above the header."
            )
    days = days or yearless or "day_of_year" in roles
    if (
        "year" in roles
        or _holds(columns, "month", rows, r"\d{4}")
        or not (days or "month" in roles)
    ):
        return
    if year := options.year or dating.stated(grid, before, "year", loosely=days):
        yield "year", int(year)
    elif days:
        raise HeliofitError(
            "Its days have no year. State it with --year, or name the column that gives it with "
            "--map COLUMN=year."
        )


def _ends_a_month(columns: Sequence[Column], rows: Sequence[GridRow]) -> bool:
    """Return whether days start again at 1 after a month's length, as days of a year do not."""
    days = [row.cell(c.index) for c in columns if c.role == "day" for row in rows]
    return any(day in ("28", "29", "30") and later == "1" for day, later in pairwise(days))


def _without_spare_periods(columns: list[Column], rows: Sequence[GridRow]) -> list[Column]:
    """Keep the columns that together give the period once."""
    roles = {column.role for column in columns}
    partial = "year" in roles or ("month" in roles and _holds(columns, "date", rows, r"^\d\d?$"))
    if _holds_dates(columns, "time", rows):
        kept = {"time"}
    elif "date" in roles and (not partial or _holds_dates(columns, "date", rows)):
        kept = {"date", "time", "hour", "minute"}
    elif _holds_dates(columns, "day", rows):
        dated = [column for column in columns if column.role != "date"]
        return _without_spare_periods(layout.changed(dated, "day", role="date"), rows)
    elif "month" in roles and ("day" in roles or not {"date", "day_of_year"} & roles):
        kept = set(PERIOD_ROLES) - {"date", "day_of_year"}
    elif "month" in roles and "date" in roles:
        return _without_spare_periods(layout.changed(columns, "date", role="day"), rows)
    elif "day" in roles and "day_of_year" not in roles and "year" in roles:
        return layout.changed(columns, "day", role="day_of_year")
    else:
        kept = set(PERIOD_ROLES) - {"month", "day"}
    return [c for c in columns if c.role in kept or c.role not in PERIOD_ROLES]


def _repeats(
    grid: Grid, columns: Collection[Column], rows: Sequence[GridRow]
) -> Iterator[tuple[int, Sequence[str]]]:
    """Yield the columns of labels in which cells stand for the one above, and those cells' texts.

    Blanks do where a label is written only when it changes.
    """
    roles = {column.role for column in columns}
    once = {*_SAID_ONCE, *(("date", "day") if roles & {"hour", "time", "element"} else ())}
    if (
        "day" not in roles
        and all(map(header_rows.is_canonical, columns))
        and not roles & {*LONG_ROLES}
    ):
        once.remove("year")  # in a canonical table, a month with no year is a long-term mean
    for column in columns if rows else ():
        cells = [row.cell(column.index) for row in rows]
        if column.role in MEASURES:
            continue
        if column.role in once and cells[0] and 2 * cells.count("") >= len(cells) > 2:
            yield column.index, ("", *DITTO_MARKS)
        elif grid.kind == "workbook" or not set(cells).isdisjoint(DITTO_MARKS):
            yield column.index, DITTO_MARKS
