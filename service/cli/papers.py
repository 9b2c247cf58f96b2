"""Papers."""

import typer

commands = typer.Typer()
