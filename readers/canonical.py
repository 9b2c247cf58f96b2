"""Reads a whole file or frame as one canonical frame, for rows that are not to be stored."""

from pathlib import Path
from typing import Any

import polars as pl

from ..solar.errors import HeliofitError
from ..solar.variables import LONG_TERM_YEAR, MEASURES
from .detect import sniff
from .detect.headers import POSITION
from .formats import tables
from .formats.grid import Grid
from .options import HOUR, NoTableError, Options, Profile
from .reading import Reading
from .settings import LoadSettings


def read_rows(
    source: str | Path | pl.DataFrame,
    *,
    profile: str | Path | None = None,
    limits: LoadSettings | None = None,
    **options: Any,
) -> pl.DataFrame:
    """Return the rows of a file or frame in canonical form and file order, or refuse a bad row.

    The columns are `station` if one is named; `date`, `time`, or `month` with any `year`; and
    those of the variables, `sunshine_fraction`, `latitude`, `longitude` and `altitude` that the
    source gives. `options` are the fields of `Options`.
    """
    name = tables.FRAME if isinstance(source, pl.DataFrame) else str(source)
    chosen = Profile.of(profile, **options).options(name)
    return tables.only_table(
        source, chosen, limits or LoadSettings(), lambda grid: _rows(grid, chosen)
    )


def _rows(grid: Grid, options: Options) -> pl.DataFrame:
    layout = sniff.layout_of(grid, options, values_needed=False)
    if not layout.columns:
        raise NoTableError(f"It holds no rows, only {layout.format}.")
    reading = Reading(grid, layout, options, named=False)
    rows = reading.in_file_order()
    for line, _, reason, _ in reading.rejected.head(1).rows():
        raise HeliofitError(f"line {line}: {reason}. Mend or remove that row.")
    if rows.is_empty():
        raise HeliofitError("It has a header but no rows.")
    if "seconds" in rows.columns and (rows["seconds"] < HOUR).any():
        raise HeliofitError("Its rows are less than an hour apart. Give days, hours or months.")
    period = pl.col("period")
    periods = {
        "daily": [period.alias("date")],
        "hourly": [period.alias("time")],
        "monthly": [
            period.dt.year().cast(pl.Int64).replace(LONG_TERM_YEAR, None).alias("year"),
            period.dt.month().cast(pl.Int64).alias("month"),
        ],
    }[reading.resolution]
    named = ["station"] if rows["station"][0] else []
    rows = rows.select(*named, *periods, *(n for n in (*MEASURES, *POSITION) if n in rows.columns))
    return rows.drop("year") if "year" in rows.columns and not rows["year"].count() else rows
