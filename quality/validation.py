"""Runs a suite through Great Expectations, and turns its row-level results into flags."""

import gc
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

import numpy as np
import polars as pl

from .settings import Limit, in_force
from .suites import Check, Suite

EXAMPLES = 5
_ROW_LEVEL = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "return_unexpected_index_query": False,
}
_GX_SEVERITY = {"rejected": "critical", "suspect": "warning", None: "info"}
_FAILURES = pl.Schema(
    {
        "row": pl.UInt32,
        "variable": pl.String,
        "check_name": pl.String,
        "severity": pl.String,
        "evidence": pl.Float64,
    }
)


@dataclass(frozen=True)
class Tally:
    """How one expectation fared."""

    suite: Suite
    check: Check
    checked: int
    failed: int
    examples: tuple[float, ...]


@contextmanager
def _collector_paused() -> Iterator[None]:
    # GX makes a great many small objects, and collecting among them takes a fifth of its time.
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@cache
def library() -> Any:
    """Great Expectations, which takes seconds to import."""
    with _collector_paused():
        import great_expectations

    return great_expectations


def data_context() -> Any:
    """A GX context that lives in memory, sends no analytics and draws no progress bars."""
    gx = library()
    types = gx.data_context.types.base
    config = types.DataContextConfig(
        analytics_enabled=False,
        progress_bars=types.ProgressBarsConfig(globally=False),
        store_backend_defaults=types.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
    )
    return gx.data_context.EphemeralDataContext(project_config=config)


@cache
def _batch_definition() -> Any:
    context = data_context()
    library().data_context.data_context.context_factory.project_manager.set_project(context)
    asset = context.data_sources.add_pandas("heliofit").add_dataframe_asset("measurements")
    return asset.add_batch_definition_whole_dataframe("batch")


def expectation(check: Check, **options: object) -> Any:
    """The check as Great Expectations runs and shows it."""
    return library().expectations.ExpectColumnValuesToBeBetween(
        column=check.column,
        min_value=check.low,
        max_value=check.high,
        severity=_GX_SEVERITY[check.severity],
        notes=escape(f"For {check.scope}: {check.measures}. Source: {check.source}."),
        **options,
    )


def validate(
    suite: Suite, rows: pl.DataFrame, limits: Mapping[str, tuple[Limit, ...]]
) -> tuple[pl.DataFrame, list[Tally]]:
    """Judge rows that have `station` and the suite's columns, under each station's limits.

    The failures are `row, variable, check_name, severity, evidence`.
    """
    sets = {limit_set: number for number, limit_set in enumerate(dict.fromkeys(limits.values()))}
    users: dict[Check, list[int]] = defaultdict(list)
    for limit_set, number in sets.items():
        for check in in_force(suite, limit_set):
            if check.column in rows.columns and rows[check.column].count():
                users[check].append(number)
    if not users:
        return _FAILURES.to_frame(), []
    columns = {check.column: rows[check.column].to_numpy() for check in users}
    if len(sets) > 1:
        numbers = {station: sets[limit_set] for station, limit_set in limits.items()}
        columns["limit_set"] = rows["station"].replace_strict(numbers).to_numpy()
    results = _run(suite, columns, users, len(sets))
    failed = {
        check: np.array(result.get("unexpected_index_list", []), dtype=np.uint32)
        for check, result in results.items()
    }
    tallies = [
        Tally(
            suite,
            check,
            result["element_count"] - (result.get("missing_count") or 0),
            len(failed[check]),
            tuple(columns[check.column][failed[check][:EXAMPLES]].tolist()),
        )
        for check, result in results.items()
    ]
    return _failures(failed, columns), tallies


def _run(
    suite: Suite, columns: dict[str, np.ndarray], users: dict[Check, list[int]], sets: int
) -> dict[Check, dict[str, Any]]:
    gx = library()
    import pandas as pd

    in_set = gx.expectations.row_conditions.Column("limit_set").is_in
    checks = list(users)
    expectations = [
        expectation(
            check,
            meta={"number": number},
            row_condition=in_set(users[check]) if len(users[check]) < sets else None,
        )
        for number, check in enumerate(checks)
    ]
    with _collector_paused():
        validator = gx.validator.v1_validator.Validator(
            _batch_definition(), _ROW_LEVEL, {"dataframe": pd.DataFrame(columns, copy=False)}
        )
        outcome = validator.validate_expectation_suite(
            gx.ExpectationSuite(name=suite, expectations=expectations)
        )
    results = {}
    for one in outcome.results:
        check = checks[one.expectation_config.meta["number"]]
        if not one.result:
            raise RuntimeError(f"the expectation on {check.column} broke: {one.exception_info}")
        results[check] = one.result
    return results


def _failures(failed: dict[Check, np.ndarray], columns: dict[str, np.ndarray]) -> pl.DataFrame:
    impossible: dict[str, list[int]] = defaultdict(list)
    for check, rows in failed.items():
        if check.severity == "rejected" and not check.against:
            impossible[check.variable] += rows.tolist()
    frames = [_FAILURES.to_frame()]
    for check, rows in failed.items():
        blamed = rows[~np.isin(rows, [row for name in check.against for row in impossible[name]])]
        if len(blamed):
            found = {
                "row": blamed,
                "variable": check.variable,
                "check_name": check.name,
                "severity": check.severity,
                "evidence": columns[check.column][blamed],
            }
            frames.append(pl.DataFrame(found).cast(_FAILURES))
    return pl.concat(frames)
