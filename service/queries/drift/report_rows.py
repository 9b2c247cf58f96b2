"""The one shape that every section of the drift report takes."""

import polars as pl

SEVERITIES = ("critical", "warning", "info", "ok")
_SCHEMA = {
    "station": pl.String,
    "kind": pl.String,
    "severity": pl.String,
    "message": pl.String,
    "value": pl.Float64,
    "since": pl.Date,
    "event_id": pl.Int64,
}


def as_report_rows(rows: pl.DataFrame) -> pl.DataFrame:
    """The report's columns, null where a section has nothing to put in one."""
    return rows.with_columns(
        (pl.col(name) if name in rows.columns else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in _SCHEMA.items()
    ).select(list(_SCHEMA))


def figure(value: pl.Expr, decimals: int = 1) -> pl.Expr:
    """A number as text."""
    return value.round(decimals).cast(pl.String if decimals else pl.Int64).cast(pl.String)


def either(condition: pl.Expr, then: str, otherwise: str) -> pl.Expr:
    return pl.when(condition).then(pl.lit(then)).otherwise(pl.lit(otherwise))
