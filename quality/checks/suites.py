"""Gathers the checks into suites, and makes sure that each has its evidence."""

import polars as pl

from ...solar.variables import VARIABLES
from .evidence import Check, Suite, components, daily, hourly, months, physical
from .evidence.daily import SHARED
from .evidence.months import COUNTED

__all__ = ["COUNTED", "SHARED", "SUITES", "Check", "Suite", "with_evidence"]


def _ranges(suite: Suite) -> list[Check]:
    checks = []
    for name, v in VARIABLES.items():
        special = {"hourly": v.hourly_limits, "monthly": v.monthly_limits}
        low, high, source = special.get(suite) or v.limits
        checks.append(Check("range", name, low, high, "rejected", f"the value [{v.unit}]", source))
    return checks


SUITES: dict[Suite, tuple[Check, ...]] = {
    "daily": (*_ranges("daily"), *physical.SUN, *physical.AIR, *daily.CHECKS, *components.DAYS),
    "daily_record": months.CHECKS,
    "hourly": (*_ranges("hourly"), *physical.AIR, *hourly.CHECKS, *components.HOURS),
    "monthly": (*_ranges("monthly"), *physical.SUN, *physical.AIR, *components.DAYS),
}


def with_evidence(suite: Suite, rows: pl.DataFrame) -> pl.DataFrame:
    """Return the rows with each formula's column. Raise if a check has values but no evidence."""
    checks = SUITES[suite]
    rows = rows.with_columns(c.evidence.alias(c.column) for c in checks if c.evidence is not None)
    empty = {column.name for column in rows if not column.count()}
    for check in checks:
        if check.column not in rows.columns and empty.isdisjoint((check.variable, *check.against)):
            raise NotImplementedError(f"Nothing works out {check.column} for the {suite} suite.")
    return rows
