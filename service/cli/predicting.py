"""Predicting."""

import typer

commands = typer.Typer()
