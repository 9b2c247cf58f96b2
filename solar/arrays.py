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
from .variables import FRACTION, LONG_TERM_YEAR, MEASURES

_RANGES = {name: v.plausible or v.limits[:2] for name, v in MEASURES.items()} | POSITION_RANGES
_UNKNOWN = -1e9  # a longitude or an altitude that, unlike NaN, equals itself
_RANGES |= {"month": (1, 12), "year": (1, 9999)}


def _is(value: object, kind: str) -> bool:
    """Whether a value is of a class such as `pandas.Series`. This does not import the library."""
    library, name = kind.split(".")
    return isinstance(value, getattr(sys.modules.get(library), name, ()))


def _numbers(name: str, values: Any) -> Floats:
    try:
        if _is(values, "pandas.Series"):
            values = values.to_numpy(dtype=np.float64, na_value=np.nan)
        numbers: Floats = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise HeliofitError(f"{name} must hold numbers: {error}.") from None
    low, high = _RANGES[name]
    if len(wrong := np.flatnonzero((numbers < low) | (numbers > high))):
        unit = f" {MEASURES[name].unit}" if name in MEASURES else ""
        raise HeliofitError(
            f"{name} is {numbers.flat[wrong[0]]:g} at position {wrong[0]}, and must lie from "
            f"{low:g} to {high:g}{unit}. Check its unit, and write a missing value as NaN."
        )
    return numbers


def _dates(values: Any) -> NDArray[Any]:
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
    pandas = _is(table, "pandas.DataFrame")
    if not (pandas or _is(table, "polars.DataFrame") or isinstance(table, Mapping)):
        raise HeliofitError(f"The table must be a DataFrame or a dict, not {type(table).__name__}.")
    dated_index = pandas and (table.index.dtype.kind == "M" or table.index.name == "date")
    if dated_index and "date" not in table:
        table = table.assign(date=table.index)
    period, *year = ["month", "year"] if "month" in table and "date" not in table else ["date"]
    sunshine = FRACTION if FRACTION in table and "sunshine" not in table else "sunshine"
    names = [*(sunshine if name == "sunshine" else name for name in needed), period]
    if missing := [name for name in names if name not in table]:
        raise HeliofitError(f"The table has no column {', '.join(missing)}.")
    extra = (sunshine if name == "sunshine" else name for name in optional)
    return {name: table[name] for name in (*names, *extra, *year) if name in table}


class GivenColumns:
    """A caller's columns, checked, and broadcast against each other into flat arrays."""

    def __init__(self, **given: Any) -> None:
        self._indexes = [v.index for v in given.values() if _is(v, "pandas.Series")]
        if not all(index.equals(self._indexes[0]) for index in self._indexes):
            raise HeliofitError("The pandas Series have different indexes. Align them first.")
        self._indexes += [v for v in given.values() if _is(v, "pandas.Index")]
        self._polars = any(_is(v, "polars.Series") for v in given.values())
        arrays = {n: _dates(v) if n == "date" else _numbers(n, v) for n, v in given.items()}
        try:
            self._shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.ndim)
            raise HeliofitError(f"The inputs differ in length: {shapes}.") from None
        flat = {name: np.broadcast_to(array, self._shape).ravel() for name, array in arrays.items()}
        if np.isnan(flat["latitude"]).any():
            raise HeliofitError("The latitude is missing.")
        if len(rows := np.flatnonzero(flat.get("temp_max", 99) < flat.get("temp_min", -99))):
            raise HeliofitError(f"temp_max is below temp_min at position {rows[0]}. Correct it.")
        self.resolution: FitResolution = "daily" if "date" in flat else "monthly"
        if "date" not in flat:
            year = np.nan_to_num(flat.pop("year", np.nan), nan=LONG_TERM_YEAR)
            flat["date"] = (12 * (year - 1970) + flat.pop("month") - 1).astype("datetime64[M]")
        self.dates: Dates = flat.pop("date")
        position = [flat.pop(name, np.full(len(self.dates), np.nan)) for name in POSITION_RANGES]
        self.places = np.nan_to_num(position, nan=_UNKNOWN)
        """Each row's latitude, longitude and altitude."""
        self._values = {"s" if name == FRACTION else name: v for name, v in flat.items()}

    def tables(self) -> Iterator[tuple[NDArray[np.intp], Table]]:
        """For each place, the positions of its dated rows in order of date, and their table."""
        rows = np.lexsort((self.dates, *self.places))
        rows = rows[~np.isnat(self.dates[rows])]
        starts = np.flatnonzero(np.diff(self.places[:, rows]).any(axis=0)) + 1
        for own in filter(len, np.split(rows, starts)):
            latitude, *others = self.places[:, own[0]].tolist()
            values = {name: column[own] for name, column in self._values.items()}
            site = Site(latitude, *(None if one == _UNKNOWN else one for one in others))
            yield own, of_station(site, self.dates[own], values, self.resolution)

    def like(self, values: Floats, name: str = "estimate") -> Any:
        """One value for each row, as the kind of series, array or number that the caller gave."""
        if self._indexes and self._shape == self._indexes[0].shape:
            return sys.modules["pandas"].Series(values, self._indexes[0], name=name)
        if self._polars and len(self._shape) == 1:
            return sys.modules["polars"].Series(name, values, nan_to_null=True)
        return values.reshape(self._shape) if self._shape else float(values[0])
