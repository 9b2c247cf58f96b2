"""Works out which variables the cells of a long or wide table hold."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...solar.errors import HeliofitError
from ...solar.variables import MEASURES
from ..formats.grid import Grid
from ..options import NoTableError, Options
from ..parse import units
from ..parse.units import Unit
from . import header_rows, headers, layout, left_out, preamble
from .header_rows import Header
from .layout import CELLS, Column
from .long_and_wide import TableShape

_MOST_ELEMENTS = 1000
# A table that is called by the first may well hold one of the others.
_NARROWED = {"temp_mean": ("temp_min", "temp_max"), "sunshine": ("sunshine_fraction",)}


def of_table(grid: Grid, shape: TableShape, options: Options) -> str:
    """Return the name of what all of a table's cells hold, or refuse the table if none is given."""
    pairs = preamble.pairs(grid, shape.header.first_line)
    said = {meaning.role: value for key, value in pairs if (meaning := headers.recognise(key))}
    for name in (said.get("element", ""), grid.title):
        if (meaning := headers.recognise(name)) and meaning.role in MEASURES:
            return f"{name} ({said['unit']})" if "unit" in said and not meaning.unit else name
    if options.variable:
        return CELLS
    option = "--variable NAME[:UNIT], such as sunshine:h or global_radiation:MJ/m2"
    if not shape.spread:
        raise NoTableError(f"It has one column of values. Say what they are with {option}.")
    labels = ", ".join(shape.header.names[column.index][:30] for column in shape.spread[:4])
    if shape.role != "station":
        raise HeliofitError(
            f"It has a column for each {shape.role} ({labels}, …). Say what its cells hold with "
            f"{option}."
        )
    raise NoTableError(
        " ".join(
            (
                "No header names a measured variable.",
                *left_out.warnings(shape.header.names, (), ()),
                f"If its columns ({labels}) are stations, say what their cells hold with {option}. "
                "If they are variables, name each with --map COLUMN=NAME.",
            )
        )
    )


def columns(
    grid: Grid, shape: TableShape, names: Sequence[str], value: str, options: Options
) -> tuple[list[Column], list[str]]:
    """Return a column, counted from 0, for each of the elements that is a variable, and notes.

    `value` is the header of the column of values, if the table has one.
    """
    if len(names) > _MOST_ELEMENTS:
        raise HeliofitError(
            f"Its column of elements has over {_MOST_ELEMENTS:,} different names, so it holds "
            "something else. Name the right one with --map COLUMN=element."
        )
    targets = _targets(names, value, options)
    for name in names if options.variable else ():
        targets = _as_given(grid, shape, name, options, only=len(names) == 1) | targets
    found, notes = header_rows.columns_of(
        Header(names, 0, 0), replace(options, columns=targets), MEASURES
    )
    if not found:
        hints = left_out.warnings(names, (), ())
        raise HeliofitError(
            f"None of its elements is a known variable: {', '.join(names[:20]) or 'none'}. "
            + " ".join([*notes, *hints, "Name each one with --map ELEMENT=NAME[:UNIT]."])
        )
    if options.variable and layout.target_of(options.variable)[0] not in {c.role for c in found}:
        notes.append(f"No element is {options.variable}; --map ELEMENT=NAME names one.")
    return found, notes


def _targets(names: Sequence[str], value: str, options: Options) -> dict[str, str]:
    """Return the entries of `--map` that name elements. A number is an element's code."""
    targets: dict[str, str] = {}
    for key, target in options.columns.items():
        role = layout.target_of(target)[0]
        codes = [name.split(" (")[0] for name in names]
        if role in MEASURES and value and headers.squeezed(key) == headers.squeezed(value):
            if len(names) > 1:
                raise HeliofitError(
                    f"Column {value!r} holds several elements ({', '.join(names[:8])}), so it is "
                    f"not all {role}. Leave its --map out; --map ELEMENT=NAME names an element."
                )
            targets |= dict.fromkeys(names, target)
        elif role in (*MEASURES, layout.IGNORE) and (key in codes or not key.isdigit()):
            targets[key] = target
    return targets


def _units_stated(grid: Grid, shape: TableShape, role: str) -> set[Unit]:
    """Return the role's units that stand in brackets or behind `Unit:`, or under the header."""
    last = shape.header.last_line
    above = " ".join(" ".join(row.cells) for row in grid.head if row.line <= last)
    found = re.findall(r"[(\[]([^)\]]+)|\bunits? ?: +(\S+)", above, re.I)
    below = next((row for row in grid.head if row.line == last + 1), None)
    under = [below.cell(column.index) for column in shape.spread] if below else []
    texts = [*map("".join, found), *(under if not any(c[:1].isdigit() for c in under) else ())]
    return set(filter(None, (units.parse(role, text) for text in texts if not text.isdecimal())))


def _as_given(
    grid: Grid, shape: TableShape, name: str, options: Options, *, only: bool
) -> dict[str, str]:
    """Return the target that `--variable` gives to an element, if it is about that one."""
    role, unit = layout.target_of(options.variable or "")
    meaning = headers.recognise(name)
    own = meaning.role if meaning and meaning.role in MEASURES else None
    if own != role and not only:
        return {}
    if own and role not in (own, *_NARROWED.get(own, ())):
        raise HeliofitError(
            f"It says that it holds {name!r}, which is not {role}. Leave out --variable, or choose "
            "the sheet that is meant with --sheet."
        )
    stated = _units_stated(grid, shape, role)
    if len(stated) > 1 and not unit:
        raise HeliofitError(
            f"It states more than one unit: {' and '.join(sorted(u.label for u in stated))}. Load "
            f"its columns apart, or state the unit of them all with --variable {role}:UNIT."
        )
    unit = unit or layout.unit_in(name, role) or next(iter(stated or units.choices(role)))
    return {name: f"{role}:{unit.label}"}
