"""Drift."""

import typer

commands = typer.Typer()
