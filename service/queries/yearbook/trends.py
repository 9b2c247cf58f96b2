"""Each station's trend in annual totals, with the trend of its measured years beside it."""

from collections.abc import Sequence

import polars as pl

from ....solar.trends import Trend, trend
from .totals import MonthlyTotals

_MOST_FILLED_PERCENT = 10  # of a year's total, for the year to count as measured
_COLUMNS = {
    **dict.fromkeys(("first_year", "last_year", "years"), pl.Int32),
    **dict.fromkeys(Trend._fields, pl.Float64),
}


def trends(months: MonthlyTotals, years: tuple[int, int], *, measured_only: bool) -> pl.DataFrame:
    """Return a row for each station that has an annual total in these years."""
    lasting = months.rows.group_by("station", "year").agg(pl.sum("lasting_error").cast(pl.Float64))
    annual = months.totals("year").filter(pl.col("year").is_between(*years)).drop_nulls("total")
    annual = annual.join(lasting, on=["station", "year"], maintain_order="left")
    measured = pl.col("filled_percent").fill_null(0) <= _MOST_FILLED_PERCENT
    rows = []
    for (station,), own in annual.group_by("station", maintain_order=True):
        sound = own.filter(measured)
        used = sound if measured_only else own
        shares = used.select(
            (pl.col("filled_percent") * pl.col("total")).sum() / pl.sum("total"),
            doubtful=100 * pl.sum("doubtful_days") / pl.sum("days"),
        )
        rows.append((station, *_figures(used), *shares.fill_nan(None).row(0), *_figures(sound)[2:]))
    beside = {f"measured_{name}": kind for name, kind in list(_COLUMNS.items())[2:]}
    shared = dict.fromkeys(("filled_percent", "doubtful_percent"), pl.Float64)
    table = pl.DataFrame(rows, {"station": pl.String, **_COLUMNS, **shared, **beside}, orient="row")
    return table.with_columns(pl.col(pl.Float64).round(2))


def _figures(annual: pl.DataFrame) -> Sequence[object]:
    found = trend(*(annual[name].to_numpy() for name in ("year", "total", "lasting_error")))
    return annual["year"].min(), annual["year"].max(), annual.height, *(found or (None,) * 3)
