"""How far a total can be trusted."""

import polars as pl

_DOUBTFUL_SHARE = 0.1  # of a period's days


def with_trust(totals: pl.DataFrame) -> pl.DataFrame:
    """Add whether a total is mostly `estimated`, and whether it is `doubtful`."""
    return totals.with_columns(
        estimated=(pl.col("filled_percent") > 50).fill_null(False),
        doubtful=pl.col("doubtful_days") > _DOUBTFUL_SHARE * pl.col("days"),
    )
