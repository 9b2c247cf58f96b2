"""Reads a caller's scalars, arrays and frames, and gives results back in the same kind."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .daily.table import FitResolution, Table, of_station
from .errors import HeliofitError
from .geometry import Dates, Floats
from .site import POSITION_RANGES, Site
from .variables import FRACTION, LONG_TERM_YEAR, VARIABLES

_RANGES = {name: v.plausible or v.limits[:2] for name, v in VARIABLES.items()} | POSITION_RANGES
_RANGES |= {FRACTION: (0, 1.1), "month": (1, 12), "year": (1, 9999)}


def _is(value: object, library: str, kind: str) -> bool:
    """Whether a value is of a library's class. This does not import the library."""
    return isinstance(value, getattr(sys.modules.get(library), kind, ()))


def _numbers(name: str, values: Any) -> Floats:
    try:
        if _is(values, "pandas", "Series"):
            values = values.to_numpy(dtype=np.float64, na_value=np.nan)
        numbers: Floats = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise HeliofitError(f"{name} must hold numbers: {error}.") from None
    low, high = _RANGES[name]
    if len(wrong := np.flatnonzero((numbers < low) | (numbers > high))):
        unit = f" {VARIABLES[name].unit}" if name in VARIABLES else ""
        raise HeliofitError(
            f"{name} is {numbers.flat[wrong[0]]:g} at position {wrong[0]}, and must lie from "
            f"{low:g} to {high:g}{unit}. Check its unit, and write a missing value as NaN."
        )
    return numbers


def _dates(values: Any) -> Dates:
    """Calendar dates, NaT where missing. A stamp with a time zone counts on its local date."""
    zoned = getattr(getattr(values, "dtype", None), "time_zone", None)  # polars would give UTC
    array = np.asarray(values.dt.date() if zoned else values)
    if array.dtype.kind != "M":
        texts = (str(value).strip() for value in array.flat)
        missing = ("", "None", "nan", "NaT", "<NA>")
        try:
            days = [None if t in missing else datetime.fromisoformat(t).date() for t in texts]
        except ValueError as error:
            raise HeliofitError(f"date must hold dates such as 2023-05-15. {error}.") from None
        array = np.array(days).reshape(array.shape)
    return array.astype("datetime64[D]")


def columns_from(table: Any, needed: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Any]:
    """The dates or months of a frame or a mapping, with the columns of these variables."""
    if not isinstance(table, Mapping) and not any(
        _is(table, x, "DataFrame") for x in ("pandas", "polars")
    ):
        raise HeliofitError(
            f"The table must be a DataFrame or a dict of columns, not a {type(table).__name__}."
        )
    if (
        "date" not in table
        and _is(table, "pandas", "DataFrame")
        and (table.index.dtype.kind == "M" or table.index.name == "date")
    ):
        table = table.assign(date=table.index)
    by_month = "month" in table and "date" not in table
    fraction = FRACTION in table and "sunshine" not in table
    names = [FRACTION if name == "sunshine" and fraction else name for name in needed]
    names.append("month" if by_month else "date")
    if missing := [name for name in names if name not in table]:
        raise HeliofitError(f"The table has no column {', '.join(missing)}.")
    return {
        name: table[name] for name in (*names, *optional, *["year"] * by_month) if name in table
    }


class Columns:
    """A caller's columns, checked, and broadcast against each other into flat arrays."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        indexes = [v.index for v in given.values() if _is(v, "pandas", "Series")]
        if not all(index.equals(indexes[0]) for index in indexes):
            raise HeliofitError("The pandas Series have different indexes. Align them first.")
        self._index = next(
            iter(indexes + [v for v in given.values() if _is(v, "pandas", "Index")]), None
        )
        self._polars = any(_is(v, "polars", "Series") for v in given.values())
        arrays = {n: _dates(v) if n == "date" else _numbers(n, v) for n, v in given.items()}
        try:
            self._shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.ndim)
            raise HeliofitError(f"The inputs differ in length: {shapes}.") from None
        values: dict[str, Any] = {
            n: np.broadcast_to(a, self._shape).ravel() for n, a in arrays.items()
        }
        if np.isnan(arrays["latitude"]).all() and arrays["latitude"].size:
            raise HeliofitError("The latitude is missing.")
        if len(
            swapped := np.flatnonzero(
                values.get("temp_max", np.inf) < values.get("temp_min", -np.inf)
            )
        ):
            raise HeliofitError(
                f"temp_max is below temp_min at position {swapped[0]}. Correct them, or write NaN."
            )
        self.resolution: FitResolution = "daily" if "date" in values else "monthly"
        if "date" not in values:
            year = np.nan_to_num(values.pop("year", np.nan), nan=LONG_TERM_YEAR)
            values["date"] = (12 * (year - 1970) + values.pop("month") - 1).astype("datetime64[M]")
        self.dates: Dates = values.pop("date")
        self._places = (
            values.pop("latitude"),
            np.nan_to_num(values.pop("altitude", 0 * self.dates.view(int))),
        )
        self._values = {"s" if name == FRACTION else name: v for name, v in values.items()}

    def tables(self) -> Iterator[tuple[NDArray[np.intp], Table]]:
        """For each place, the positions of its dated rows in order of date, and their table."""
        rows = np.lexsort((self.dates, *self._places))
        rows = rows[~np.isnat(self.dates[rows]) & ~np.isnan(self._places[0][rows])]
        places = np.column_stack(self._places)
        starts = np.flatnonzero(np.diff(places[rows], axis=0).any(axis=1)) + 1
        for own in filter(len, np.split(rows, starts)):
            site = Site(places[own[0], 0], altitude=places[own[0], 1])
            values = {name: column[own] for name, column in self._values.items()}
            yield own, of_station(site, self.dates[own], values, self.resolution)

    def like(self, values: Floats) -> Any:
        """One value for each row, as the kind of series, array or number that the caller gave."""
        if self._index is not None and self._shape == (len(self._index),):
            return sys.modules["pandas"].Series(values, self._index, name="estimate")
        if self._polars and len(self._shape) == 1:
            return sys.modules["polars"].Series("estimate", values, nan_to_null=True)
        return values.reshape(self._shape) if self._shape else float(values[0])
