"""The checks, each in the module that works out its evidence.

A check expects one column, its evidence, to stay between two limits. The evidence only measures;
the limits alone decide what is flagged.
"""

from dataclasses import dataclass, field
from typing import Literal

import polars as pl

Severity = Literal["suspect", "rejected"]
Suite = Literal["daily", "daily_record", "hourly", "monthly"]
"""`daily_record` judges a station's daily record month by month, not day by day."""
OWN = "heliofit; set on European, Korean and US records"


@dataclass(frozen=True)
class Check:
    """One expectation, and what a row that fails it means."""

    name: str
    variable: str
    """The variable that is flagged where the check fails."""
    low: float | None
    high: float | None
    severity: Severity | None
    """None for a check that reports but flags no value."""
    measures: str
    source: str
    against: tuple[str, ...] = ()
    """Variables that it is compared with. If one of them is impossible, that one is to blame."""
    scope: str = "all stations"
    evidence: pl.Expr | None = field(default=None, compare=False, repr=False)
    """The formula of the evidence. Without one, the check's module must supply the column."""

    @property
    def column(self) -> str:
        return self.variable if self.name == "range" else column(self.name, self.variable)

    @property
    def bounds(self) -> str:
        """Return the limits in words, such as `at least 0 and at most 24`."""
        ends = {"at least": self.low, "at most": self.high}
        return " and ".join(f"{word} {end:g}" for word, end in ends.items() if end is not None)


def column(name: str, variable: str) -> str:
    """Return the name of the column of evidence that a check expects."""
    return f"{variable}_{name}"
