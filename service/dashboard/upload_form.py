"""The upload form's fields, which stand for the options of `heliofit load`, and its words."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...solar.errors import HeliofitError
from ..arguments import as_column_map


@dataclass(frozen=True)
class FormField:
    label: str
    example: str = ""
    choices: Sequence[str] = ()
    several: bool = False
    """Whether it takes one entry to a line."""


FIELDS = {
    "station": FormField("Station"),
    "map": FormField("Columns", "Rs=global_radiation:W/m2", several=True),
    "missing": FormField("Missing codes", "n/a", several=True),
    "variable": FormField("Variable", "sunshine:min"),
    "year": FormField("Year", "2024"),
    "date_format": FormField("Date format", "day-first"),
    "timezone": FormField("Time zone", "Europe/Zurich"),
    "interval": FormField("Interval", "10min"),
    "stamps": FormField("Time stamps", choices=("start", "end")),
    "decimal": FormField("Decimal mark", choices=("point", "comma")),
    "encoding": FormField("Encoding", "cp1251"),
    "sheet": FormField("Sheet"),
    "network": FormField("Network"),
    "trust_units": FormField("Trust the units", choices=("yes",)),
}
"""Each field, by the name of its option."""
_OF_A_LIST = ("columns", "decimal", "encoding", "sheet")
_REWORDED = {
    r"`heliofit stations import( FILE)?`": "an uploaded station list",
    r" ?`heliofit [a-z ]+` (shows|lists) [^.]*\.": "",
    r" ?The view rejected_rows shows [^.]*\.": "",
    r"(locked|cannot be read) \(.*?\)\.": r"\1.",  # a library's own words
    r"`(--[^`]*)`": r"\1",
}


def options(form: Mapping[str, str], *, of_a_list: bool) -> dict[str, Any]:
    """Return the fields that are filled in, as arguments of `load` or `import_stations`."""
    given: dict[str, Any] = {}
    for name, field in FIELDS.items():
        if text := form.get(name, "").strip():
            lines = [line.strip().strip("'") for line in text.splitlines() if line.strip()]
            given[name] = lines if field.several else text
    if "map" in given:
        given["columns"] = as_column_map(given.pop("map"))
    if "trust_units" in given:
        given["trust_units"] = True
    if "year" in given:
        if not re.fullmatch("[0-9]{4}", given["year"]):
            raise HeliofitError(f"--year takes four digits, not {given['year']!r}.")
        given["year"] = int(given["year"])
    if of_a_list and (odd := [name for name in given if name not in _OF_A_LIST]):
        raise HeliofitError(f"A station list takes no --{odd[0].replace('_', '-')}. Leave it out.")
    return given


def in_form_words(message: str | None) -> str:
    """Return a message for the command line with the form's fields in place of its options."""
    message = message or ""
    for pattern, words in _REWORDED.items():
        message = re.sub(pattern, words, message)

    def label(found: re.Match[str]) -> str:
        field = FIELDS.get((found[1] or "").replace("-", "_"))
        return f"“{field.label}”" if field else found[0]

    return re.sub(r"`heliofit [^`]*`|(?<![\w-])--([a-z-]+)", label, message)
