"""Arithmetic on spans of days, which are frames of `station, first_date, last_date`."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from . import register

COLUMNS = pl.Schema({"station": pl.String, "first_date": pl.Date, "last_date": pl.Date})
_FIRST, _LAST = pl.col("first_date"), pl.col("last_date")


def everything(names: Sequence[str]) -> pl.DataFrame:
    """Spans over all time at these stations."""
    return register.as_frame(names).with_columns(first_date=date.min, last_date=date.max)


def widened(spans: pl.DataFrame, before: int, after: int) -> pl.DataFrame:
    """The spans with so many more days before and after them."""
    return spans.select(
        "station",
        (_FIRST - pl.duration(days=before)).clip(lower_bound=date.min),
        (_LAST + pl.duration(days=after)).clip(upper_bound=date.max),
    )


def whole_years(spans: pl.DataFrame) -> pl.DataFrame:
    """The spans widened to calendar years."""
    return spans.with_columns(
        first_date=pl.date(_FIRST.dt.year(), 1, 1), last_date=pl.date(_LAST.dt.year(), 12, 31)
    )


def clipped(spans: pl.DataFrame, bounds: pl.DataFrame) -> pl.DataFrame:
    """The parts of the spans that lie within each station's one span in `bounds`."""
    return (
        spans.join(bounds, on="station")
        .select(
            "station",
            pl.max_horizontal(_FIRST, "first_date_right"),
            pl.min_horizontal(_LAST, "last_date_right"),
        )
        .filter(_FIRST <= _LAST)
    )


def merged(spans: pl.DataFrame, gap: int = 0) -> pl.DataFrame:
    """The spans, with those joined that have no more than `gap` days between them."""
    apart = (_FIRST - _LAST.cum_max().shift().over("station")).dt.total_days() > gap + 1
    return (
        spans.sort("station", "first_date")
        .with_columns(run=apart.fill_null(True).cum_sum())
        .group_by("station", "run", maintain_order=True)
        .agg(_FIRST.min(), _LAST.max())
        .drop("run")
    )


def of_days(rows: pl.DataFrame) -> pl.DataFrame:
    """The runs of days among rows with `station, date`."""
    return merged(rows.select("station", first_date="date", last_date="date"))


def span(spans: pl.DataFrame) -> tuple[date, date]:
    """The first and the last day of all the spans."""
    first, last = spans.select(_FIRST.min(), _LAST.max()).row(0)
    return first, last


def names(spans: pl.DataFrame) -> list[str]:
    """The stations of the spans, each once."""
    return spans["station"].unique(maintain_order=True).to_list()


def among(rows: pl.DataFrame, stations: Sequence[str]) -> pl.DataFrame:
    """The spans, or other rows, of these stations."""
    return rows.filter(pl.col("station").is_in(list(stations)))
