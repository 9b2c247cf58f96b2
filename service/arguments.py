"""Turns what callers give the Python API into the few types that the code works with."""

import math
import re
import sys
from collections.abc import Collection, Iterable
from datetime import date, datetime
from numbers import Real
from typing import TYPE_CHECKING, Any, SupportsFloat, Union

import polars as pl

from ..solar.errors import HeliofitError, did_you_mean

if TYPE_CHECKING:
    import pandas

Frame = Union[pl.DataFrame, "pandas.DataFrame"]
Day = date | str
"""A date, or its ISO 8601 text."""
StationId = str | SupportsFloat
"""A station's id, as text or as a whole number."""
Names = StationId | Iterable[StationId] | None
"""One name or id, several, or None for all."""


def require_choice(what: str, value: str | None, choices: Collection[str]) -> None:
    """Refuse a value that is given and is none of the choices."""
    if value is not None and value not in choices:
        hint = did_you_mean(str(value), choices)
        raise HeliofitError(f"The {what} is one of {', '.join(choices)}, not {value!r}.{hint}")


def as_date(value: Day) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise HeliofitError(f"{value!r} is not a date. Write it as YYYY-MM-DD.") from None


def as_period(start: Day | None, end: Day | None) -> tuple[date, date]:
    """Return both ends as dates. A year counts whole, and an end that is not given is left open."""

    def day(value: Day, of_year: str) -> date:
        return as_date(f"{value}-{of_year}" if re.fullmatch(r"\d{4}", str(value)) else value)

    first = date.min if start is None else day(start, "01-01")
    last = date.max if end is None else day(end, "12-31")
    if first > last:
        raise HeliofitError(f"The period starts on {first}, after its end on {last}.")
    return first, last


def as_id(value: object) -> str:
    """Return an id as text, so that 260, 260.0 and "260" name the same station."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0:
        return str(math.floor(value))
    raise HeliofitError(f"{value!r} is not a name or an id. Give text or a whole number.")


def as_names(names: Names) -> list[str]:
    """Return one name, or several, as a list of text with no repeats."""
    if isinstance(names, Iterable) and not isinstance(names, str | bytes):
        return list(dict.fromkeys(map(as_id, names)))
    return [] if names is None else [as_id(names)]


def as_column_map(pairs: Iterable[str] | None) -> dict[str, str]:
    """Return what each column holds, from `--map` texts such as `Rs=global_radiation:W/m2`."""
    parts = [pair.rpartition("=") for pair in pairs or ()]
    for column, _, target in parts:
        if not column:
            raise HeliofitError(f"Write --map as COLUMN=NAME or COLUMN=NAME:UNIT, not {target!r}.")
    return {column.strip(): target for column, _, target in parts}


def from_pandas(source: Any) -> Any:
    """Return a pandas frame as a polars frame, with no need of pyarrow, and the rest unchanged.

    A named index becomes a column. So does an index of dates or times, if no column holds those.
    """
    pandas = sys.modules.get("pandas")  # whoever has such a frame has imported it
    if pandas is None or not isinstance(source, pandas.DataFrame):
        return source
    if source.columns.has_duplicates:
        raise HeliofitError("Some of the frame's columns share a name. Give each its own.")
    columns = {str(name): column for name, column in source.items()}
    for level, name in enumerate(source.index.names):
        index = source.index.get_level_values(level)
        if name is None and not {"date", "time"} & set(columns):
            if isinstance(index, pandas.DatetimeIndex) and (index == index.normalize()).all():
                name, index = "date", index.tz_localize(None)
            elif index.inferred_type in ("date", "datetime64", "period"):
                name = "time" if isinstance(index, pandas.DatetimeIndex) else "date"
        if name is not None:
            columns.setdefault(str(name), pandas.Series(index))
    return pl.DataFrame([_as_series(name, column) for name, column in columns.items()])


def _as_series(name: str, column: Any) -> pl.Series:
    """Convert a pandas column. What NumPy does not hold goes as text, as it would in a file."""
    if column.dtype.kind in "iufM" and type(column.dtype).__module__.startswith("numpy"):
        values = column.to_numpy()
        values = values.astype("datetime64[us]") if column.dtype.kind == "M" else values
        return pl.Series(name, values, nan_to_null=True)
    cells = zip(column.tolist(), column.isna(), strict=True)
    texts = [
        None if missing else str(cell).removesuffix(".0" * isinstance(cell, float))
        for cell, missing in cells
    ]
    return pl.Series(name, texts, pl.String)
