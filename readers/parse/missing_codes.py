"""Knows the numbers that stand for a missing value, such as -999."""

from collections.abc import Collection

import polars as pl

from ...solar.variables import MEASURES, Resolution
from ..detect.headers import POSITION
from ..detect.layout import Column, Layout
from ..options import DAY, HOUR

_LOW = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -32768)
_HIGH = (999.9, 8888, 9999, 9999.9, 99999, 32767)


def numbers_among(codes: Collection[str]) -> list[float]:
    """Return those of the user's codes that are numbers."""
    text = pl.Series(codes, dtype=pl.String).str.replace(",", ".")
    return text.cast(pl.Float64, strict=False).drop_nulls().to_list()


def removed(
    values: pl.Series, column: Column, layout: Layout, resolution: Resolution, given: list[float]
) -> tuple[pl.Series, int]:
    """Return a column's values without the format's codes and the `given` ones, and their count."""
    codes, count = [*layout.missing, *given], 0
    if not layout.network:
        codes += _impossible(column, resolution)
    low, high = values.min(), values.max()
    if isinstance(low, float) and isinstance(high, float):
        codes = [float(code) for code in codes if low <= code <= high]
        if codes and (found := values.is_in(codes)).any():
            values, count = values.set(found.fill_null(False), None), int(found.sum())
    for written, meant in column.codes:
        values = values.set(values.eq_missing(written), meant)
    return values, count


def _impossible(column: Column, resolution: Resolution) -> list[float]:
    """Return the usual codes for a missing value, except those that the column could hold."""
    unit = column.unit
    if unit is None or column.role in POSITION:
        return [-999, -999.9, -9999]
    variable = MEASURES[column.role]
    low, high = variable.plausible or variable.limits[:2]
    scale = unit.factor * (DAY if resolution != "hourly" else HOUR) ** unit.rate
    scale /= 31 if unit.monthly_total else 1
    return [code for code in (*_LOW, *_HIGH) if not low <= code * scale + unit.offset <= high]
