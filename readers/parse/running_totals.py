"""Knows a total that runs on from row to row, such as rain since midnight, and undoes it.

Rows are sorted, and have `seconds` unless they are days.
"""

import polars as pl

from ...solar.variables import MEASURES
from ..detect.layout import Column
from ..options import DAY, HOUR
from .ordering import SLACK, same_station

_KEPT = 0.98  # of the total; a weighing gauge wavers, and its water evaporates
_LEAST_RISES = 3
_STILL_HOURS, _STILL_DAYS = 4, 3
_LONG_STILL, _LONG_RISE = 6, 15  # h
_RARE_RESET = 20  # days; such a counter is emptied by hand, or with the month
_AT_ONE_TIME = 0.8  # of the resets
_CLOCK = pl.col("period").dt.epoch("s") % DAY


def note(column: Column) -> str:
    return (
        f"Column {column.header!r} holds a running total, so what each row adds was stored. "
        "If it does not, undo this load and give --trust-units."
    )


def holds(rows: pl.DataFrame, column: Column, *, by_values: bool) -> bool:
    """Return whether a column holds a running total, by its unit or else `by_values`."""
    unit = column.unit
    assert unit
    adds_up = unit.rate < 0 or (MEASURES[column.role].over_hours == "sum" and not unit.rate)
    return adds_up and (unit.running or (by_values and _looks_like_one(rows, column)))


def _looks_like_one(rows: pl.DataFrame, column: Column) -> bool:
    """Return whether values rise, stand still for long, and fall only as a counter is reset."""
    assert column.unit
    timed, value = "seconds" in rows.columns, pl.col(column.role)
    rows = rows.drop_nulls(column.role).with_columns(before=_before(value))
    steps = rows.filter(pl.col("before") > 0).with_columns(
        hours=pl.col("seconds") / HOUR if timed else 24, reset=value < _KEPT * pl.col("before")
    )
    resets, hours = steps.filter("reset"), steps["hours"].sum()
    rare = resets.height * _RARE_RESET * 24 <= hours
    if not (rare or (timed and _are_daily(resets))):
        return False
    rises = steps.filter(value > pl.col("before")).height
    still = steps.filter(value == pl.col("before"))["hours"].sum()
    stands = still >= (_STILL_HOURS if timed else _STILL_DAYS * 24)
    if column.role == "precipitation":
        # One shower is enough, if its total stands for most of the time.
        seen = rises or resets.height or (rows[column.role].min() == 0 and still >= _LONG_STILL)
        shown = rises >= _LEAST_RISES or (timed and seen and still >= hours / 2)
        return bool(stands and shown and (timed or still >= hours / 5))
    if rises < _LEAST_RISES or not steps.select(value.max() > 3 * pl.col("before").min()).item():
        return False
    if timed and column.role != "sunshine":
        # Radiation neither stands still, as its total does by night, nor rises all day long.
        return bool((stands and still >= hours / 10) or hours >= _LONG_RISE * max(resets.height, 1))
    # Sunshine and smooth daily series may look the same, but they stay within what a row can hold.
    most = MEASURES[column.role].limits[1] * (pl.col("hours") / 24)
    return steps.filter(column.unit.stored(value, DAY) > 1.1 * most).height >= _LEAST_RISES


def _before(value: pl.Expr) -> pl.Expr:
    return pl.when(same_station()).then(value.shift())


def _are_daily(resets: pl.DataFrame) -> bool:
    """Return whether resets come once a day at most, and at one time but for daylight saving."""
    apart = (pl.col("period") - _before(pl.col("period"))).dt.total_seconds()
    off = (_CLOCK - _CLOCK.mode().min().over("station") + DAY // 2) % DAY - DAY // 2
    regular = (off.abs() <= HOUR + SLACK) & (apart.fill_null(DAY) >= DAY - 2 * HOUR)
    return bool(resets.select(regular.mean() >= _AT_ONE_TIME).item())


def increments(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    """Return the rows with what each adds to the total. After a gap, that is unknown."""
    timed, value, before = "seconds" in rows.columns, pl.col(name), pl.col("before")
    seconds = pl.col("seconds") if timed else pl.lit(DAY)
    start = pl.col("period").cast(pl.Datetime("us", "UTC"))
    steps = rows.select("station", "period", name, seconds=seconds, start=start).drop_nulls(name)
    steps = steps.with_columns(
        before=_before(value),
        joined=(pl.col("start") - _before(pl.col("start"))).dt.total_seconds()
        <= pl.col("seconds") * 1.5,
    ).with_columns(reset=(value < _KEPT * before).fill_null(True))
    if timed:
        steps = steps.with_columns(reset=pl.col("reset") | _hidden_reset(steps, name))
    peak = value.cum_max().over(pl.col("reset").cum_sum())
    added = pl.when("reset").then(value).otherwise(peak - peak.shift()).round(9)
    steps = steps.with_columns(added=added)
    known = pl.when(pl.col("joined").fill_null(False) | (pl.col("added") == 0)).then("added")
    found = steps.select(known).to_series()
    return rows.with_columns(rows[name].clone().scatter(rows[name].is_not_null().arg_true(), found))


def _hidden_reset(steps: pl.DataFrame, name: str) -> pl.Series:
    """Return where a daily reset does not show, since the new total at once passed the old one."""
    seen = pl.when("reset", "joined").then(_CLOCK)
    around = seen.forward_fill(), seen.backward_fill()
    due = pl.all_horizontal(near.fill_null(_CLOCK) == _CLOCK for near in around)
    steps = steps.with_columns(due=(due.over("station") & (pl.col("before") > 0)).fill_null(False))
    daily = pl.col("reset").filter("due").mean().over("station") > 0.5
    risen = pl.col(name) > pl.col("before")
    return steps.select((pl.col("due") & daily & risen).fill_null(False)).to_series()
