"""The commands for solar designers."""

import typer

commands = typer.Typer()
