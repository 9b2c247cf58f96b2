"""Commands for SQL access and the care of the database."""

from typing import Annotated

import typer

from . import options
from .output import show

commands = typer.Typer()


@commands.command()
def sql(
    query: Annotated[str, typer.Argument(help="One read-only statement.")],
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Run read-only SQL on the database's views."""
    with options.session(db) as heliofit:
        rows = heliofit.sql(query)
    show(rows, form, output)
