"""Adds up how each check fared in a run, stores that, and sums it up for the user."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ...quality.checks.evidence import components
from ...quality.checks.expectations import EXAMPLES, CheckResult
from ...quality.checks.inspection import SuiteResult
from ...quality.checks.suites import Check, Suite
from ...solar.variables import Resolution
from ...sql.record import register
from ...sql.store import Store, query
from ..runs import Run, counted

NOUNS: dict[Resolution, str] = {"hourly": "hour", "daily": "day", "monthly": "month"}
_NAMED = 5


class Results:
    """The results of all the batches of one run."""

    def __init__(self) -> None:
        self._rows: Counter[Resolution] = Counter()
        self.new_flags: Counter[str] = Counter()
        self._checks: dict[tuple[Suite, Check], CheckResult] = {}
        self.stations: set[str] = set()
        self._faulty: set[str] = set()

    def add(self, resolution: Resolution, outcome: SuiteResult) -> None:
        """Count what one suite found in one batch."""
        for result in outcome.results:
            if old := self._checks.get((result.suite, result.check)):
                result = replace(
                    result,
                    checked=old.checked + result.checked,
                    failed=old.failed + result.failed,
                    examples=(old.examples + result.examples)[:EXAMPLES],
                )
            self._checks[result.suite, result.check] = result
        faults = outcome.flags.drop_nulls("severity")
        if outcome.suite != "daily_record":
            self._rows[resolution] += outcome.rows
            faults = faults.filter(
                pl.col("check_name").is_in(["clock", "shadow", *components.FAULTS])
            )
        self._faulty.update(faults["station"].unique())

    def store(self, store: Store, run: Run) -> str:
        """Append a row for each check to `check_results`, and return the run's summary."""
        rows = [
            {
                "run_id": run.run_id,
                "suite": suite,
                "check_name": check.name,
                "variable": check.variable,
                "scope": check.scope,
                "severity": check.severity,
                "min_value": check.low,
                "max_value": check.high,
                "checked": result.checked,
                "failed": result.failed,
                "examples": list(result.examples),
            }
            for (suite, check), result in self._checks.items()
            if result.checked
        ]
        schema = store.read("from kept.check_results limit 0").schema
        store.insert("kept.check_results", pl.DataFrame(rows, schema))
        sizes = " and ".join(counted(n, NOUNS[name]) for name, n in self._rows.items() if n)
        stations = counted(len(self.stations - set(run.failures)), "station")
        summary = (
            f"Checked {sizes or 'no rows'} for {stations}: "
            f"{counted(self.new_flags['rejected'], 'value')} newly rejected, "
            f"{self.new_flags['suspect']:,} newly suspect."
        )
        return " ".join([summary, *self._warnings(store)])

    def _warnings(self, store: Store) -> Iterator[str]:
        if not self._faulty:
            return
        found = store.read(query("check/faulty_records"), concerned=register.as_frame(self._faulty))
        yield from found["message"].head(_NAMED)
        if found.height > _NAMED:
            yield f"`heliofit diagnoses` shows {found.height - _NAMED:,} more."
