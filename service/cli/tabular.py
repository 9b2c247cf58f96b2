"""Makes the commands that print a table, with their shared options and their way to print."""

import inspect
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import polars as pl
import typer

from ..api import Heliofit
from ..formats import Content
from ..parameters import NETWORK, OFFERS, Offer, Option, chooses_stations, plain_type
from . import options
from .output import format_for, note, show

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


def with_options(function: Command) -> Command:
    """Let a command that is not `tabular` have parameters that are annotated with an `Option`."""
    return _signed(function, inspect.signature(function).parameters.values())


def add_offered(group: typer.Typer, name: str = "") -> None:
    """Add the commands that the API's methods declare under a group's name, or at the top."""
    for offer in OFFERS:
        parent, _, own = (offer.command or "").rpartition(" ")
        if own and parent == name:
            command = _command(offer.method, offer.parameters, partial(_call, offer))
            group.command(own, help=offer.summary)(command)


def _call(offer: Offer, session: Session) -> None:
    file = None if session.form else session.output
    if offer.document and file and file.suffix.lower() == offer.document.ending:
        rows = offer.method(session.heliofit, **session.options, output=file)
    else:
        session.show(rows := offer.method(session.heliofit, **session.options))
    for remark in offer.remarks(rows, session.options) if offer.remarks else ():
        note(remark)


def _for_typer(parameter: inspect.Parameter) -> inspect.Parameter:
    """Return a parameter with its `Option`, if it has one, in Typer's form."""
    parameter = parameter.replace(kind=parameter.KEYWORD_ONLY)
    if not any(isinstance(part, Option) for part in get_args(parameter.annotation)):
        return parameter
    kind, option = plain_type(parameter, str)
    if option.positional:
        info = typer.Argument(help=option.help, metavar=option.metavar)
    else:
        names = [f"--{option.name or parameter.name.replace('_', '-')}", option.short]
        info = typer.Option(*filter(None, names), help=option.help, metavar=option.metavar)
    return parameter.replace(annotation=Annotated[kind, info])


def _command(
    function: Callable[..., object], own: list[inspect.Parameter], run: Callable[[Session], None]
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
    command.__name__, command.__doc__ = function.__name__, function.__doc__
    return _signed(command, [*own, *shared])


def _taking_networks(command: Command) -> Command:
    """Return the command with --network, whose stations join those of --station."""

    @wraps(command)
    def with_network(*, network: list[str] | None = None, **given: Any) -> None:
        if network:
            heliofit = Heliofit(given["db"])
            given["station"] = heliofit._with_networks(
                given["station"], network, given.get("edition")
            )
        command(**given)

    return with_network


def _signed(command: Command, parameters: Iterable[inspect.Parameter]) -> Command:
    parameters = list(parameters)
    if places := [at for at, parameter in enumerate(parameters) if chooses_stations(parameter)]:
        command = _taking_networks(command)
        parameters.insert(places[0] + 1, NETWORK)
    signature = inspect.Signature([*map(_for_typer, parameters)])
    command.__signature__ = signature  # type: ignore[attr-defined]
    command.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
    return command
