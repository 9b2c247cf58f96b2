"""Fitting."""

import typer

commands = typer.Typer()
