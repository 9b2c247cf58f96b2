"""How far a total can be trusted."""

import polars as pl

_DOUBTFUL_PERCENT = 10  # of a period's days


def with_trust(rows: pl.DataFrame) -> pl.DataFrame:
    """Add whether each total or normal is mostly `estimated`, and whether it is `doubtful`."""
    share = pl.col("doubtful_percent")
    if "doubtful_days" in rows.columns:
        share = 100 * pl.col("doubtful_days") / pl.col("days")
    return rows.with_columns(
        estimated=(pl.col("filled_percent") > 50).fill_null(False),
        doubtful=(share > _DOUBTFUL_PERCENT).fill_null(False),
    )
