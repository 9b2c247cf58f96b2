"""Finds dates whose day and month a spreadsheet has swapped, and puts them back.

A spreadsheet that expects the month first makes 3 January of a typed 01/03, and leaves 13/03 as
text. So the dates that it made all have a day up to 12, and run on only when swapped back.
"""

import polars as pl

from ...solar.errors import HeliofitError
from .dates import SWAPPED

_ENOUGH = 3
_MONTHS = 12


class Swaps:
    """Decides on a file's first block whether its dates are swapped, and holds to that."""

    def __init__(self, date_format: str | None, *, ask: bool) -> None:
        """With `ask`, dates that may be swapped are refused where no text date settles it."""
        self._ask = ask
        self.swapped = date_format == SWAPPED
        self._decided = self.swapped or "%" in (date_format or "")

    def undone(self, written: pl.Series, days: pl.Series) -> pl.Series:
        """Return the days that were meant, given distinct stamps and the days that they name."""
        if self._decided and not self.swapped:
            return days
        made = written.str.contains(r"^\d{4}-\d\d-\d\d") & days.is_not_null()
        turned = days.dt.strftime("%Y-%d-%m").str.to_date("%F", strict=False)
        meant = turned.zip_with(made & turned.is_not_null(), days)
        if not self._decided:
            self._decided = True
            if made.any() and not turned.filter(made).has_nulls():
                self._decide(days, meant, days.filter(~made & written.str.contains(r"^\d\d?\D")))
        return meant if self.swapped else days

    def _decide(self, days: pl.Series, meant: pl.Series, texts: pl.Series) -> None:
        if _followed(meant) <= _followed(days):
            return
        distinct = days.drop_nulls().unique().sort()
        monthly = len(distinct) >= _MONTHS and (distinct.dt.day() == 1).all()
        if texts.count() and (texts.dt.day() > _MONTHS).all():
            self.swapped = True
        elif self._ask and _followed(meant) >= max(_ENOUGH - 1, len(distinct) / 2) and not monthly:
            raise HeliofitError(
                f"Its dates ({distinct[0]}, {distinct[1]}, …) follow each other only with day and "
                "month swapped, as a spreadsheet does to typed dates. If it did, give "
                "--date-format swapped. If they are right, state what a row covers with "
                "--interval 1d or --interval 1mo."
            )


def _followed(days: pl.Series) -> int:
    """Return how many of these days have their next day among them."""
    return int((days.drop_nulls().unique().sort().to_physical().diff() == 1).sum())
