"""Describes every setting from its docstring, as a table or as a commented `heliofit.toml`."""

import ast
import inspect
import json
import textwrap
from collections.abc import Mapping
from dataclasses import asdict, fields, is_dataclass
from itertools import pairwise
from typing import Any

import polars as pl

from ...jobs.settings import Settings

_HEADING = """\
## Settings for heliofit. Each is shown at its default: remove the # to change it.
## An environment variable overrides this file: HELIOFIT_SERVER_PORT for port under [server].
## A relative path is taken from the database's folder.
"""


def _meanings(section: type) -> dict[str, str]:
    """Each field's docstring, which Python does not keep."""
    (definition,) = ast.parse(inspect.getsource(section)).body
    assert isinstance(definition, ast.ClassDef)
    meanings = {}
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                meanings[name] = " ".join(text.split())
    return meanings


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
    """`section, key, value, meaning` for every setting, with values as TOML."""
    rows = []
    for name, section in vars(settings).items():
        meanings = _meanings(type(section))
        for key in (field.name for field in fields(section)):
            value = getattr(section, key)
            rows.append((name, key, None if value is None else _toml(value), meanings.get(key, "")))
    return pl.DataFrame(rows, schema=["section", "key", "value", "meaning"], orient="row")


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 98, initial_indent="## ", subsequent_indent="## ")


def commented_file() -> str:
    """A settings file that changes nothing until a line is uncommented."""
    defaults = Settings()
    lines = [_HEADING]
    for (name,), rows in table(defaults).group_by("section", maintain_order=True):
        summary = (getattr(defaults, str(name)).__doc__ or "").splitlines()[0]
        lines += [*_comment(summary), f"[{name}]", ""]
        for _, key, value, meaning in rows.iter_rows():
            setting = f"# {key} = {value}" if value else f"## {key} is not set by default."
            lines += [*_comment(meaning), setting, ""]
    return "\n".join(lines)
