"""Makes a command of a function that turns the API into a table."""

import inspect
from collections.abc import Callable
from typing import Any

import polars as pl

from . import options
from .output import show


def tabular(rows_of: Callable[..., pl.DataFrame]) -> Callable[..., None]:
    """Add --db, --format and --output. The function gets the API first, and its result is shown."""

    def command(
        *,
        db: options.Database = None,
        form: options.Format = None,
        output: options.Output = None,
        **given: Any,
    ) -> None:
        with options.session(db) as heliofit:
            rows = rows_of(heliofit, **given)
        show(rows, form, output)

    _, *own = inspect.signature(rows_of).parameters.values()
    *shared, _ = inspect.signature(command).parameters.values()
    signature = inspect.Signature([*own, *shared])
    command.__name__, command.__doc__ = rows_of.__name__, rows_of.__doc__
    command.__signature__ = signature  # type: ignore[attr-defined]
    command.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
    return command
