"""Reads JSON as a grid: a list of records, one record a line, or an object of columns."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from ...solar.errors import HeliofitError
from ..options import NoTableError
from ..settings import LoadSettings
from . import grid
from .decoding import UNDECODED
from .grid import Grid
from .workbook import as_text

Rows = list[list[Any]]
_ENDS = 2000  # characters
_DATED = re.compile(r"(19|20)\d\d-?\d\d-?\d\d(T.+)?")
_SURROGATE = re.compile("[\ud800-\udfff]")


def read(name: str, text: str, limits: LoadSettings) -> Grid:
    """Return a document's longest table as a grid, with plain values beside it as a preamble."""
    try:
        document = _parsed(text)
        found = list(_tables(document, limits))
    except (ValueError, RecursionError) as error:
        raise HeliofitError(f"It is not valid JSON: {error}. Mend it or export it again.") from None
    if not found:
        raise NoTableError("The JSON holds no list of records and no object of columns.")
    beside = document.items() if isinstance(document, dict) else ()
    preamble = [[key, value] for key, value in beside if not isinstance(value, dict | list)]
    table = max(found, key=len)
    if len(table) == 2 and table[0] == [key for key, _ in preamble]:
        preamble = []
    rows = [[_cell(value) for value in row] for row in preamble + table]
    others = f"Only the longest of its {len(found)} tables was read."
    made = grid.of_rows(name, "JSON", rows, -len(preamble), (others,) if found[1:] else ())
    # A bare list of records says nothing of itself.
    return replace(made, about=text[:_ENDS] + text[-_ENDS:]) if isinstance(document, dict) else made


def _cell(value: object) -> str:
    """Return a value as text, without the half surrogate pairs that JSON can spell."""
    text = as_text(value)
    return text if text.isascii() else _SURROGATE.sub(UNDECODED, text)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.split("\n") if line.strip()]


def _tables(node: Any, limits: LoadSettings, units: Any = None) -> Iterator[Rows]:
    """Yield every table in a document, as a header and rows."""
    if isinstance(node, list) and node and all(isinstance(item, list) for item in node):
        yield node
    elif isinstance(node, list) and node and all(isinstance(item, dict) for item in node):
        keys = list(dict.fromkeys(key for record in node for key in record))
        grid.check_width(len(keys), limits)
        yield [keys, *([record.get(key) for key in keys] for record in node)]
    elif isinstance(node, dict) and node:
        grid.check_width(len(node), limits)
        yield from _tables_in_object(node, limits, units if isinstance(units, dict) else {})


def _tables_in_object(
    node: dict[str, Any], limits: LoadSettings, units: dict[str, Any]
) -> Iterator[Rows]:
    def flat(value: Any, kind: type) -> bool:
        items = value.values() if isinstance(value, dict) else value
        return isinstance(value, kind) and not any(isinstance(i, dict | list) for i in items)

    columns = {key: value for key, value in node.items() if flat(value, list)}
    if "columns" in columns and isinstance(node.get("data"), list):
        yield from _tables([node["columns"], *node["data"]], limits)
    elif len(columns) > 1:
        if len({len(column) for column in columns.values()}) > 1:
            raise ValueError("its columns differ in length")
        header = [f"{key} ({units[key]})" if key in units else key for key in columns]
        yield [header, *map(list, zip_longest(*columns.values()))]
    elif all(flat(value, dict) for value in node.values()):
        labels = dict.fromkeys(label for column in node.values() for label in column)
        if all(map(_DATED.fullmatch, labels)):
            node = {"date": {label: label for label in labels}} | node
        yield [list(node), *([column.get(label) for column in node.values()] for label in labels)]
    elif flat(node, dict):
        yield [list(node), list(node.values())]
    else:
        for key, value in node.items():
            if not flat(value, dict):
                yield from _tables(value, limits, node.get(f"{key}_units", node.get("units")))
