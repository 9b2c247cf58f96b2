"""The expectation that a run gives Great Expectations for each check.

It rests on the same metric as `ExpectColumnValuesToBeBetween`, which the Data Docs show. That stock
expectation takes five times as long, since it also counts and lists the failures in several ways.
"""

from typing import Any

import pandas as pd
from great_expectations.core.batch import Batch
from great_expectations.exceptions.exceptions import MetricResolutionError
from great_expectations.execution_engine.pandas_execution_engine import PandasExecutionEngine
from great_expectations.expectations.expectation import BatchExpectation
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from great_expectations.validator.metric_configuration import MetricConfiguration
from great_expectations.validator.validator import ValidationDependencies, Validator

from ...solar.errors import HeliofitError
from ...solar.geometry import Floats
from .evidence import Check

_FAILED_ROWS = "column_values.between.unexpected_index_list"


class ExpectColumnValuesToBeWithinLimits(BatchExpectation):
    """Expect a column's values to lie within two limits, and name the rows that do not."""

    column: str
    min_value: float | None = None
    max_value: float | None = None

    def get_validation_dependencies(self, *_: Any, **__: Any) -> ValidationDependencies:
        limits = {"min_value": self.min_value, "max_value": self.max_value}
        metric = MetricConfiguration(
            _FAILED_ROWS,
            {"column": self.column},
            limits | {"result_format": {"result_format": "COMPLETE"}},
        )
        return ValidationDependencies({_FAILED_ROWS: metric})

    def _validate(self, metrics: Any, *_: Any, **__: Any) -> dict[str, Any]:
        rows = metrics[_FAILED_ROWS]
        return {"success": not rows, "result": {"unexpected_index_list": rows}}


def failed_rows(check: Check, values: Floats, context: Any) -> list[int]:
    """Run one check on its evidence, and return the positions of the values that fail it.

    The batch holds only that column, for GX copies all of a batch to skip one column's nulls. It
    is handed over ready made, which spares GX hashing it, and as float64, which alone GX compares
    without a Python loop.
    """
    batch = Batch(data=pd.DataFrame({check.column: values}, copy=False))
    validator = Validator(PandasExecutionEngine(), batches=[batch], data_context=context)
    arguments = {"column": check.column, "min_value": check.low, "max_value": check.high}
    expected = ExpectationConfiguration("expect_column_values_to_be_within_limits", arguments)
    try:
        (outcome,) = validator.graph_validate([expected], {"catch_exceptions": False})
    except MetricResolutionError as error:
        raise HeliofitError(
            f"The check {check.name} cannot judge {check.variable}, which is to be "
            f"{check.bounds} ({error}). Look at [[quality.limits]] in the settings."
        ) from error
    return list(outcome.result["unexpected_index_list"])
