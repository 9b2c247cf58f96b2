"""Refuses a table whose columns contradict each other, or whose rows compete for a period."""

from collections.abc import Sequence
from itertools import combinations

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.variables import MEASURES
from ..detect import header_rows, headers
from ..detect.layout import Column, Layout, map_option
from . import units
from .ordering import KEY

_RISING = ("temp_min", "temp_mean", "temp_max")
_MOST_ROWS = 0.8
_WIDEST_RANGE = 30  # °C; no climate's usual day spans more
_DEW_ABOVE = 5  # °C
_MANY_RIVALS = 0.1  # of a table's periods
_CROWDED = 3  # rows for each period
_CLOCK = r"(?i)^(([01]?\d|2[0-4])([:h]?[0-5]\d(:\d\d)?|h)?) ?(z|utc|[ap]m)?$"


def check_columns(rows: pl.DataFrame, columns: Sequence[Column]) -> None:
    """Refuse columns that cannot all be in their units. `rows` are in the stored units."""
    by_role = {column.role: column for column in columns}
    pairs = [(low, high, 1.0) for low, high in combinations(_RISING, 2)]
    pairs += [("dew_point", high, _DEW_ABOVE) for high in _RISING[1:]]
    for lower, upper, slack in pairs:
        if lower not in by_role or upper not in by_role:
            continue
        low, high = by_role[lower], by_role[upper]
        gap = (rows[upper] - rows[lower]).drop_nulls()
        if len(gap) < (
            5 if header_rows.is_canonical(low) and header_rows.is_canonical(high) else 2
        ):
            continue
        if (gap < -slack).sum() >= _MOST_ROWS * len(gap):
            raise _contradiction(low, high, "above")
        if lower != "dew_point" and (gap > _WIDEST_RANGE).sum() >= _MOST_ROWS * len(gap):
            raise _contradiction(high, low, f"over {_WIDEST_RANGE} °C above")
    _check_system(rows, columns)


def _contradiction(suspect: Column, other: Column, how: str) -> HeliofitError:
    assert suspect.unit
    assert other.unit
    unit = units.typed(other.unit) if other.unit != suspect.unit else "F"
    return HeliofitError(
        f"Columns {suspect.header!r} ({suspect.unit.label}) and {other.header!r} "
        f"({other.unit.label}) contradict each other: on most rows the first lies {how} the "
        f"second. If the first is in another unit, state it, as in {suspect.option(unit)}. If "
        "their headers are swapped, mend them. To load them as they are, give --trust-units."
    )


def _check_system(rows: pl.DataFrame, columns: Sequence[Column]) -> None:
    """Ask for the units of temperatures and rain that stand beside °F or tenths of a degree."""
    likely = {
        "°F": {"temperature": "F", "depth": "in"},
        "0.1 °C": {"temperature": "0.1 C", "depth": "0.1 mm"},
    }
    for stated in columns:
        system = likely.get(stated.unit.label if stated.unit else "", {})
        for column in columns:
            unit = system.get(MEASURES[column.role].family)
            if unit and not column.unit_stated and rows[column.role].count():
                assert column.unit
                raise HeliofitError(
                    f"Column {column.header!r} states no unit, and {stated.header!r} is not in "
                    f"°C. Give {column.option(unit)} or {column.option(units.typed(column.unit))}."
                )


def are_many(rivals: int, rows: int, periods: int, layout: Layout) -> bool:
    """Return whether so many rows contradict an earlier one that the table is not understood.

    Dry hours agree with each other, so few rivals are enough where periods have many rows.
    """
    expected = periods * (len(layout.measures) if layout.stacked else 1)
    crowded = not layout.stacked and rows > _CROWDED * expected
    return rivals > (0 if crowded else 1 + _MANY_RIVALS * expected)


def competition(
    rows: pl.DataFrame, rivals: pl.DataFrame, others: pl.DataFrame, layout: Layout
) -> HeliofitError:
    """Return the error for competing rows, which names the column that tells them apart.

    `others` has `line` and the cells of the columns that were not read, under their numbers.
    """
    first = rivals.sort("line").row(0, named=True)
    both = rows.select("line", *KEY).join(others, on="line")
    telling = [
        both[name].cast(pl.String).str.strip_chars().drop_nulls().unique().sort()
        for name in others.columns[1:]
        if both.n_unique([*KEY, name]) >= 0.95 * both.height > 0
    ]
    offers = (_offer(cells, layout) for cells in sorted(telling, key=len))
    return HeliofitError(
        f"{rivals.height:,} of its {rows.height:,} rows compete with another for the same station "
        f"and period, first line {first['line']}: {first['reason']}. "
        + next(
            filter(None, offers),
            "A column that gives the hour, the station or the element has to tell such rows apart. "
            "If they are corrections, or separate tables, load them from a file of their own.",
        )
    )


def _offer(cells: pl.Series, layout: Layout) -> str | None:
    """Return advice on a column that tells competing rows apart, given its distinct cells."""
    index = int(cells.name)
    meanings = filter(None, map(headers.recognise, cells.head(50)))
    numbers = cells.cast(pl.Float64, strict=False).drop_nulls()
    whole = len(numbers) == len(cells) > 0 and (numbers % 1 == 0).all()
    if any(meaning.role in MEASURES for meaning in meanings):
        role = "element"
    elif layout.column("month") and not layout.column("day") and whole and len(cells) > 24:
        role = "day"
    elif cells.str.contains(_CLOCK).all() and not (layout.column("hour") or layout.column("time")):
        role = "hour"
    elif layout.column("hour") and whole and numbers.is_between(0, 59).all():
        role = "minute"
    elif not layout.column("station") and (whole or numbers.is_empty()):
        role = "station"
    elif len(layout.measures) == 1 and (whole or numbers.is_empty()):
        role = "element"
    else:
        return None
    name = layout.header[index]
    option = map_option(name if name and layout.header.count(name) == 1 else index + 1, role)
    return f"Column {name!r} tells them apart: if it gives the {role}, say so with {option}."
