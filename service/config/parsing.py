"""Turns the settings file and environment variables into validated settings."""

import json
import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, get_origin, get_type_hints

from ...jobs.settings import Settings
from ...jobs.settings.service import ScheduleSettings
from ...solar.errors import HeliofitError, did_you_mean


@dataclass(frozen=True)
class _Entry:
    origin: str
    section: str
    key: str
    value: Any
    typed: bool
    """TOML has types; a variable's text has yet to be given one."""


def parse(file: Path | None, variables: Mapping[str, str]) -> Settings:
    """The defaults, overridden by the file and then by the variables."""
    entries = [*(_from_file(file) if file else ()), *_from_variables(variables)]
    settings = Settings()
    for name in dict.fromkeys(entry.section for entry in entries):
        section = _section(getattr(settings, name), [e for e in entries if e.section == name])
        settings = replace(settings, **{name: section})
    return settings


def _require(name: str, known: Collection[str], complaint: str) -> None:
    if name not in known:
        hint = did_you_mean(name, known) or f" There are: {', '.join(known)}."
        raise HeliofitError(f"{complaint} {name!r}.{hint}")


def _from_file(file: Path) -> Iterator[_Entry]:
    try:
        document = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise HeliofitError(f"{file} is not valid TOML in UTF-8: {error}") from None
    for section, table in document.items():
        if not isinstance(table, dict):
            raise HeliofitError(f"{file}: {section!r} must stand under a [section] heading.")
        _require(section, [f.name for f in fields(Settings)], f"{file}: there is no section")
        for key, value in table.items():
            yield _Entry(str(file), section, key, value, typed=True)


def _from_variables(variables: Mapping[str, str]) -> Iterator[_Entry]:
    for name, text in variables.items():
        _, section, key = name.lower().split("_", 2)
        yield _Entry(name, section, key, text, typed=False)


def _section(defaults: Any, entries: list[_Entry]) -> Any:
    types = get_type_hints(type(defaults))
    known = [field.name for field in fields(defaults)]
    values = {}
    for entry in entries:
        _require(entry.key, known, f"{entry.origin}: [{entry.section}] has no setting")
        values[entry.key] = _validated(entry, types[entry.key])
    try:
        section = replace(defaults, **values)
        if isinstance(section, ScheduleSettings):
            from ...jobs.schedule.cron import triggers

            triggers(section)
    except (ValueError, HeliofitError) as error:
        origins = ", ".join(dict.fromkeys(entry.origin for entry in entries))
        raise HeliofitError(f"{origins}: in [{entries[0].section}], {error}") from None
    return section


def _validated(entry: _Entry, kind: Any) -> Any:
    from pydantic import ConfigDict, TypeAdapter, ValidationError

    config = ConfigDict(allow_inf_nan=False, extra="forbid")
    adapter = TypeAdapter(tuple[kind], config=config)  # only a container takes a config
    try:
        if entry.typed:
            # Strict in JSON's sense: a list may stand for a tuple, but true is not 1.
            return adapter.validate_json(json.dumps([entry.value], default=str), strict=True)[0]
        return adapter.validate_python([_untyped(entry.value, kind)])[0]
    except ValidationError as error:
        reason = error.errors()[0]["msg"]
        raise HeliofitError(
            f"{entry.origin}: {entry.section}.{entry.key} cannot be {entry.value!r}. {reason}."
        ) from None


def _untyped(text: str, kind: Any) -> Any:
    if kind is not str and text.startswith(("[", "{")):
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            return text
    if get_origin(kind) in (tuple, list, frozenset):
        return [item.strip() for item in text.split(",") if item.strip()]
    return text
