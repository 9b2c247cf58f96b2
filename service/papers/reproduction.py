"""Lays the papers' figures out beside their recomputation."""

import polars as pl

from ...solar.errors import NotFoundError, did_you_mean
from . import hamza, khalil, khan, muzathik, saffaripour

PAPERS = {
    "khan": khan.figures,
    "khalil": khalil.figures,
    "hamza": hamza.figures,
    "saffaripour": saffaripour.figures,
    "muzathik": muzathik.figures,
}
_PLACES = dict(zip(("yemen", "al_baha", "gusau", "yazd", "terengganu"), PAPERS, strict=True))


def _find(name: str) -> str:
    key = name.strip().lower().replace("-", "_")
    if (paper := _PLACES.get(key, key)) not in PAPERS:
        raise NotFoundError(
            f"There is no paper {name!r}.{did_you_mean(key, PAPERS)} "
            f"Name one by its first author: {', '.join(PAPERS)}."
        )
    return paper


def figures(paper: str | None = None) -> pl.DataFrame:
    """A row for each figure of one paper, or of all. A reason stands only where the two differ."""
    rows = pl.DataFrame(
        [
            {
                "paper": name,
                "table": figure.table,
                "item": figure.item,
                "quantity": figure.quantity,
                "printed": float(figure.printed),
                "recomputed": figure.recomputed,
                "agrees": bool(figure.agrees),
                "reason": None if figure.agrees else figure.reason,
            }
            for name in ([_find(paper)] if paper else PAPERS)
            for figure in sorted(PAPERS[name](), key=lambda figure: figure.table)
        ],
        schema_overrides={"recomputed": pl.Float64, "reason": pl.String},
    ).with_columns(pl.col("recomputed").round(5))
    difference = (pl.col("recomputed") - pl.col("printed")).round(5)
    return rows.insert_column(6, difference.alias("difference"))


def summary(rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each table, with its count of agreeing figures and its worst one's reason."""
    size = pl.col("difference").abs()
    return rows.group_by("paper", "table", maintain_order=True).agg(
        figures=pl.len().cast(pl.Int64),
        agreeing=pl.col("agrees").sum().cast(pl.Int64),
        largest_difference=size.max(),
        reason=pl.col("reason").sort_by(size).drop_nulls().last(),
    )
