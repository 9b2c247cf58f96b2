"""The commands for places between the stations."""

import typer

commands = typer.Typer()
