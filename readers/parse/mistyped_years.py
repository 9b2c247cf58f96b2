"""Finds rows whose year must be mistyped, though their date can be read.

A station's record runs from its first day to its last, so one such row would add decades of
missing days. Rows are judged in islands: runs of days with no long gap in them.
"""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

import polars as pl

from ...solar.variables import LONG_TERM_YEAR, Resolution

Extents = Callable[[Sequence[str]], pl.DataFrame]
"""Gives `station, first_date, last_date` of what is stored for some stations."""

_FAR_YEARS = 5
_FAR = timedelta(days=round(_FAR_YEARS * 365.25))
_MONTH = timedelta(days=31)
_FUTURE = "its date, {}, lies in the future. Mend the year"
_APART = (
    f"its date, {{}}, lies over {_FAR_YEARS} years from the rest. Mend the year or, if it is "
    "right, load such rows in a file of their own"
)


def find(rows: pl.DataFrame, resolution: Resolution, stored: Extents) -> pl.DataFrame:
    """Return `line, station, reason` of the misdated rows among some that are sorted."""
    horizon, day = date.today() + _MONTH, pl.col("day")
    days = rows.select("line", "station", day=pl.col("period").dt.date())
    days = days.filter(day.dt.year() != LONG_TERM_YEAR)
    # A day's file has one row for each station, which only the other stations can show up.
    few = 1 if resolution == "monthly" else _MONTH.days
    found = pl.concat(_outlying(days, horizon, few, together=t) for t in (False, True))
    found = found.unique("line")
    if found.height:
        known = stored(found["station"].unique().to_list())
        near = day.is_between(pl.col("first_date") - _FAR, pl.col("last_date") + _FAR)
        found = found.join(known, on="station", how="left").remove(near & (day <= horizon))
    reason = pl.when(day > horizon).then(pl.format(_FUTURE, day)).otherwise(pl.format(_APART, day))
    return found.select("line", "station", reason=reason)


def _outlying(days: pl.DataFrame, horizon: date, few: int, *, together: bool) -> pl.DataFrame:
    """Return the rows in islands that last `few` days or lie in the future."""
    day, size = pl.col("day"), pl.col("size")
    keyed = days.with_columns(group=pl.lit("") if together else "station")
    counts = (
        keyed.group_by("day").agg(pl.first("group"), size=pl.len()).sort("day")
        if together
        else keyed.with_columns(size=1)
    )
    same = pl.col("group") == pl.col("group").shift()
    gap = day.diff()
    parted = same & ((gap > _FAR) | ((gap > _MONTH) & (day > horizon)))
    if not counts.select((parted | (day > horizon)).any()).item():
        return days.clear()
    islands = counts.group_by(island=(parted | ~same).fill_null(True).cum_sum()).agg(
        pl.first("group"), size.sum(), days=day.n_unique(), first=day.min(), last=day.max()
    )
    brief = pl.col("days") <= few
    lesser = size < size.max().over("group")
    odd = islands.filter(
        pl.when(pl.col("first") > horizon).then(brief | lesser).otherwise(brief & lesser)
    )
    inside = keyed.join(odd, on="group").filter(day.is_between("first", "last"))
    return inside.select(days.columns)
