"""Turns the settings file and environment variables into validated settings."""

import json
import tomllib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, get_origin, get_type_hints

from ...solar.errors import HeliofitError, did_you_mean
from . import Settings
from .serving import ScheduleSettings

_SECTIONS: dict[str, Any] = get_type_hints(Settings)


def parse(file: Path | None, variables: Mapping[str, str]) -> Settings:
    """Return the defaults, overridden by the file and then by the environment variables."""
    values: dict[str, dict[str, Any]] = defaultdict(dict)
    origins = defaultdict(list)
    from_variables = ((n, *n.lower().split("_", 2)[1:], text) for n, text in variables.items())
    for origin, section, key, value in (*(_from_file(file) if file else ()), *from_variables):
        known = [field.name for field in fields(_SECTIONS[section])]
        _require(key, known, f"{origin}: [{section}] has no setting")
        kind, label = get_type_hints(_SECTIONS[section])[key], f"{origin}: {section}.{key}"
        values[section][key] = _validated(value, kind, label, typed=origin not in variables)
        origins[section].append(origin)
    return Settings(**{name: _section(name, values[name], origins[name]) for name in values})


def _require(name: str, known: Collection[str], complaint: str) -> None:
    if name not in known:
        hint = did_you_mean(name, known) or f" There are: {', '.join(known)}."
        raise HeliofitError(f"{complaint} {name!r}.{hint}")


def _from_file(file: Path) -> Iterator[tuple[str, str, str, Any]]:
    try:
        document = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise HeliofitError(f"{file} is not valid TOML in UTF-8: {error}") from None
    for section, table in document.items():
        if not isinstance(table, dict):
            raise HeliofitError(f"{file}: {section!r} must stand under a [section] heading.")
        _require(section, _SECTIONS, f"{file}: there is no section")
        yield from ((str(file), section, key, value) for key, value in table.items())


def _section(name: str, values: Mapping[str, Any], origins: list[str]) -> Any:
    try:
        section = _SECTIONS[name](**values)
        if isinstance(section, ScheduleSettings):
            from .cron import triggers

            triggers(section)
    except (ValueError, HeliofitError) as error:
        where = ", ".join(dict.fromkeys(origins))
        raise HeliofitError(f"{where}: in [{name}], {error}") from None
    return section


def _validated(value: Any, kind: Any, label: str, *, typed: bool) -> Any:
    """Return the value as a `kind`. TOML values are `typed`, and a variable's text is not."""
    from pydantic import ConfigDict, TypeAdapter, ValidationError

    config = ConfigDict(allow_inf_nan=False, extra="forbid")
    adapter = TypeAdapter(tuple[kind], config=config)  # only a container takes a config
    try:
        if typed:
            # Strict in JSON's sense: a list may stand for a tuple, but true is not 1.
            return adapter.validate_json(json.dumps([value], default=str), strict=True)[0]
        return adapter.validate_python([_untyped(value, kind)])[0]
    except ValidationError as error:
        reason = error.errors()[0]["msg"]
        raise HeliofitError(f"{label} cannot be {value!r}. {reason}.") from None


def _untyped(text: str, kind: Any) -> Any:
    if kind is not str and text.startswith(("[", "{")):
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            return text
    if get_origin(kind) in (tuple, list, frozenset):
        return [item.strip() for item in text.split(",") if item.strip()]
    return text
