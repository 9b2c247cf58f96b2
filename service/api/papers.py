"""The subset search, and the papers' tables."""

import polars as pl

from ..arguments import (
    Day,
    Names,
    StationId,
    as_id,
    as_names,
    as_period,
)
from .base import Api, reads


class PapersApi(Api):
    """What the five papers do besides fitting and predicting."""

    @reads
    def subsets(
        self,
        station: StationId,
        start: Day | None = None,
        end: Day | None = None,
        *,
        basis: str | None = None,
        variables: Names = None,
        best: int = 2,
    ) -> pl.DataFrame:
        """Regress radiation on every subset of Saffaripour's variables; keep the best of each size.

        `basis` is `daily`, `day_of_year`, `monthly` or `calendar_month`. Nothing is stored, but
        `refit` and `compare` take any name in the column `model`.
        """
        from ..queries import subsets

        period = as_period(start, end)
        rows = subsets.sample(self._context, as_id(station), *period, basis, as_names(variables))
        return subsets.search(rows, best)

    @reads
    def subsets_by_period(
        self,
        station: StationId,
        start: Day | None = None,
        end: Day | None = None,
        *,
        short_years: int = 3,
        basis: str | None = None,
        variables: Names = None,
        best: int = 2,
    ) -> pl.DataFrame:
        """The best subsets' coefficients over the whole period, beside those of its last years."""
        from ..queries import subsets

        period = as_period(start, end)
        rows = subsets.sample(self._context, as_id(station), *period, basis, as_names(variables))
        return subsets.side_by_side(rows, best, short_years)

    def reproduce(self, paper: str | None = None, *, summary: bool = False) -> pl.DataFrame:
        """The papers' printed figures beside heliofit's own. Needs no database.

        `paper` is a first author's name. With `summary`, there is one row for each table.
        """
        from ..papers import reproduction

        rows = reproduction.figures(paper)
        return reproduction.summary(rows) if summary else rows
