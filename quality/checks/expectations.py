"""Runs a suite through Great Expectations, and turns its row-level results into flags."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
import polars as pl

from ...solar.geometry import Floats
from ..settings import Limit, in_force
from .suites import Check, Suite

EXAMPLES = 5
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


def library() -> Any:
    """Return Great Expectations. It takes seconds to import, so only work that needs it does so."""
    return import_module("great_expectations")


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


def expectation(check: Check) -> Any:
    """Return the check as Great Expectations shows it."""
    # Data Docs read a note as a template and as HTML, and the scope holds a user's text.
    scope = re.sub(r"[^\w .,/()-]", "?", check.scope)
    return library().expectations.ExpectColumnValuesToBeBetween(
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
    for check, stations in users.items():
        if not (values := rows[check.column]).count():
            continue
        applies = values.is_not_null()
        if len(stations) < len(limits):
            applies &= rows["station"].is_in(stations)
        judged = values.filter(applies).to_numpy().astype(np.float64, copy=False)
        if len(judged):
            at = _failed_rows(check, judged)
            examples = tuple(judged[at[:EXAMPLES]].tolist())
            results.append(CheckResult(suite, check, len(judged), len(at), examples))
            if at:
                failed[check] = applies.arg_true().gather(at)
    flags = (
        pl.DataFrame({"row": at, "evidence": rows[c.column].gather(at)}).with_columns(
            variable=pl.lit(c.variable), check_name=pl.lit(c.name), severity=pl.lit(c.severity)
        )
        for c, at in _blamed(failed).items()
    )
    return pl.concat([_NO_FLAGS, *flags], how="vertical_relaxed"), results


def _failed_rows(check: Check, values: Floats) -> list[int]:
    from .within_limits import failed_rows

    return failed_rows(check, values, _validating_context())


def _blamed(failed: Mapping[Check, pl.Series]) -> dict[Check, pl.Series]:
    """Take the rows that fail each check, and return those that the check flags.

    A comparison flags nothing in a row where the value that it compares with is itself rejected.
    """
    impossible = [c for c in failed if c.severity == "rejected" and not c.against]
    flagged = dict(failed)
    for check, rows in failed.items():
        if others := [failed[c] for c in impossible if c.variable in check.against]:
            flagged[check] = rows.filter(~rows.is_in(pl.concat(others).implode()))
    return flagged
