"""Describes every setting from its docstring, as a table or as a commented `heliofit.toml`."""

import json
import textwrap
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

import polars as pl
from pydantic import ConfigDict, TypeAdapter

from . import Settings

_HEADING = """\
## Settings for heliofit. Each is shown at its default: remove the # to change it.
## An environment variable overrides this file: HELIOFIT_SERVER_PORT for port under [server].
## A relative path is taken from the database's folder.
"""


def _toml(value: Any) -> str:
    if is_dataclass(value) and not isinstance(value, type):
        return _toml(asdict(value))
    if isinstance(value, Mapping):
        pairs = (f"{_toml(k)} = {_toml(v)}" for k, v in value.items() if v is not None)
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, tuple | list | frozenset):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str)


def table(settings: Settings) -> pl.DataFrame:
    """Return `section, key, value, meaning` for every setting, with the values as TOML."""
    # Python keeps no docstring of a field, but pydantic reads them into a schema.
    adapter = TypeAdapter(tuple[Settings], config=ConfigDict(use_attribute_docstrings=True))
    schemas, rows = adapter.json_schema()["$defs"], []
    for name, section in vars(settings).items():
        for key, schema in schemas[type(section).__name__]["properties"].items():
            value, meaning = getattr(section, key), " ".join(schema.get("description", "").split())
            rows.append((name, key, None if value is None else _toml(value), meaning))
    return pl.DataFrame(rows, schema=["section", "key", "value", "meaning"], orient="row")


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 98, initial_indent="## ", subsequent_indent="## ")


def commented_file() -> str:
    """Return the text of a settings file that changes nothing until a line is uncommented."""
    defaults = Settings()
    lines = [_HEADING]
    for (name,), rows in table(defaults).group_by("section", maintain_order=True):
        summary = (getattr(defaults, str(name)).__doc__ or "").splitlines()[0]
        lines += [*_comment(summary), f"[{name}]", ""]
        for _, key, value, meaning in rows.iter_rows():
            setting = f"# {key} = {value}" if value else f"## {key} is not set by default."
            lines += [*_comment(meaning), setting, ""]
    return "\n".join(lines)
