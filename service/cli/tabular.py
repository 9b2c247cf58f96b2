"""Gives a command that prints a table its shared options, its API and its way to print."""

import inspect
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import polars as pl
import typer

from ..api import Heliofit
from ..formats import Content
from . import options
from .output import format_for, show

Command = Callable[..., None]


class Session(ExitStack):
    """One run of a command. It displays progress until the result is shown."""

    def __init__(
        self, db: Path | None, form: str | None, output: Path | None, *, export: bool = False
    ) -> None:
        super().__init__()
        self.form, self.output = form, output
        self.as_table = format_for(form, output, export=export).name == "table"
        self.heliofit = Heliofit(db, progress=options.Display(self))
        self.options: dict[str, Any] = {}
        """The command's own options, by the names of its parameters."""

    def show(self, result: pl.DataFrame | Content, brief: pl.DataFrame | None = None) -> None:
        """Show the result in the chosen format. A table has only `brief`, if that is given."""
        self.close()
        show(brief if self.as_table and brief is not None else result, self.form, self.output)


def tabular(function: Command) -> Command:
    """Add --db, --format and --output to a command whose first parameter is its `Session`."""
    _, *own = inspect.signature(function).parameters.values()
    return _command(function, own, lambda session: function(session, **session.options))


def calls(method: Callable[..., pl.DataFrame]) -> Callable[[Command], Command]:
    """Make a command that passes its options to a method of the API, and shows the result.

    The decorated function needs no body. Its parameters have the names of the method's.
    """

    def decorate(function: Command) -> Command:
        own = inspect.signature(function).parameters
        inspect.signature(method).bind(None, **own)  # a misnamed option fails on import
        return _command(
            function, [*own.values()], lambda s: s.show(method(s.heliofit, **s.options))
        )

    return decorate


def _command(
    function: Command, own: list[inspect.Parameter], run: Callable[[Session], None]
) -> Command:
    def command(
        *,
        context: typer.Context,
        db: options.Database = None,
        form: options.Format = None,
        output: options.Output = None,
        **given: Any,
    ) -> None:
        if context.invoked_subcommand:
            options.choose_database(db)
            return
        with Session(db, form, output) as session:
            session.options = given
            run(session)

    *shared, _ = inspect.signature(command).parameters.values()
    signature = inspect.Signature([*own, *shared])
    command.__name__, command.__doc__ = function.__name__, function.__doc__
    command.__signature__ = signature  # type: ignore[attr-defined]
    command.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
    return command
