"""Quality."""

import typer

commands = typer.Typer()
