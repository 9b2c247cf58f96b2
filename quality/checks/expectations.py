"""Runs a suite through Great Expectations, and turns its row-level results into flags."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from ..settings import Limit, in_force
from .flags import blamed
from .importing import collector_paused, library
from .suites import Check, Suite

EXAMPLES = 5
_ROW_LEVEL = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "return_unexpected_index_query": False,
}
_GX_SEVERITY = {"rejected": "critical", "suspect": "warning", None: "info"}
_NO_FLAGS = pl.DataFrame(
    schema={"row": pl.UInt32, "evidence": pl.Float64}
    | dict.fromkeys(("variable", "check_name", "severity"), pl.String)
)


@dataclass(frozen=True)
class CheckResult:
    """How many values one expectation judged and failed, with some that failed."""

    suite: Suite
    check: Check
    checked: int
    failed: int
    examples: tuple[float, ...]


def data_context() -> Any:
    """Return a GX context that lives in memory, sends no analytics and draws no progress bars."""
    gx = library()
    types = gx.data_context.types.base
    config = types.DataContextConfig(
        analytics_enabled=False,
        progress_bars=types.ProgressBarsConfig(globally=False),
        store_backend_defaults=types.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
    )
    return gx.data_context.EphemeralDataContext(project_config=config)


_validating_context = cache(data_context)


@cache
def _between_for_runs() -> Any:
    """Return GX's expectation with a cached configuration, which saves a third of a short run."""
    from great_expectations.compatibility.pydantic import PrivateAttr

    stock = library().expectations.ExpectColumnValuesToBeBetween

    class ExpectColumnValuesToBeWithinLimits(stock):  # type: ignore[misc, valid-type]
        _configuration: Any = PrivateAttr(None)

        @property
        def configuration(self) -> Any:
            if self._configuration is None:
                self._configuration = super().configuration
            return self._configuration

    return ExpectColumnValuesToBeWithinLimits


def expectation(check: Check, kind: Any = None) -> Any:
    """Return the check as Great Expectations runs and shows it."""
    # Data Docs read a note as a template and as HTML, and the scope holds a user's text.
    scope = re.sub(r"[^\w .,/()-]", "?", check.scope)
    return (kind or library().expectations.ExpectColumnValuesToBeBetween)(
        column=check.column,
        min_value=check.low,
        max_value=check.high,
        severity=_GX_SEVERITY[check.severity],
        description=f"{check.name}: {check.measures} is {check.bounds}, for {scope}.",
        notes=f"Source: {check.source}.",
    )


def validate(
    suite: Suite, rows: pl.DataFrame, limits: Mapping[str, tuple[Limit, ...]]
) -> tuple[pl.DataFrame, list[CheckResult]]:
    """Judge rows that have `station` and the suite's columns, under each station's limits.

    Return the flags as `row, evidence, variable, check_name, severity`, and each check's result.
    """
    alike: dict[tuple[Limit, ...], list[str]] = defaultdict(list)
    for station, own in limits.items():
        alike[own].append(station)
    users: dict[Check, list[str]] = defaultdict(list)
    for own, stations in alike.items():
        for check in in_force(suite, own):
            if check.column in rows.columns:
                users[check] += stations
    failed, results = {}, []
    with collector_paused():
        for check, stations in users.items():
            applies = rows[check.column].is_not_null()
            if len(stations) < len(limits):
                applies &= rows["station"].is_in(stations)
            if applies.any():
                result = _run(check, rows[check.column].filter(applies))
                failed[check] = applies.arg_true().gather(result["unexpected_index_list"])
                examples = tuple(result["unexpected_list"][:EXAMPLES])
                counts = result["element_count"], result["unexpected_count"]
                results.append(CheckResult(suite, check, *counts, examples))
    flags = (
        pl.DataFrame({"row": at, "evidence": rows[c.column].gather(at)}).with_columns(
            variable=pl.lit(c.variable), check_name=pl.lit(c.name), severity=pl.lit(c.severity)
        )
        for c, at in blamed(failed).items()
    )
    return pl.concat([_NO_FLAGS, *flags], how="vertical_relaxed"), results


def _run(check: Check, values: pl.Series) -> dict[str, Any]:
    """Run one check on its evidence, and return GX's result.

    Each gets a batch of its own column, for GX copies all of a batch to skip one column's nulls.
    It is handed over ready made, which spares GX hashing it, and as float64, which alone GX
    compares without a Python loop.
    """
    gx = library()
    import pandas as pd

    frame = pd.DataFrame({check.column: values.cast(pl.Float64).to_numpy()}, copy=False)
    validator = gx.validator.validator.Validator(
        gx.execution_engine.PandasExecutionEngine(),
        batches=[gx.core.batch.Batch(data=frame)],
        data_context=_validating_context(),
    )
    (outcome,) = validator.graph_validate(
        [expectation(check, _between_for_runs()).configuration], {"result_format": dict(_ROW_LEVEL)}
    )
    if not outcome.result:
        raise RuntimeError(f"the expectation on {check.column} broke: {outcome.exception_info}")
    return dict(outcome.result)
