"""Finds the settings: the environment over `heliofit.toml` over the defaults."""

import os
from dataclasses import fields
from pathlib import Path

from ...solar.errors import HeliofitError
from . import Settings

FILE_NAME = "heliofit.toml"


def read_settings(database: Path, named: str | os.PathLike[str] | None = None) -> Settings:
    """Return the settings from the named file, else the one beside the database or here."""
    named = named or os.environ.get("HELIOFIT_CONFIG")
    if named and not Path(named).is_file():
        raise HeliofitError(f"There is no settings file {named}. `heliofit init` writes one.")
    places = [Path(named)] if named else [database.parent / FILE_NAME, Path(FILE_NAME)]
    file = next((place for place in places if place.is_file()), None)
    prefixes = tuple(f"HELIOFIT_{section.name.upper()}_" for section in fields(Settings))
    variables = {name: text for name, text in os.environ.items() if name.startswith(prefixes)}
    if not file and not variables:
        return Settings()
    from .parsing import parse

    return parse(file, variables)
