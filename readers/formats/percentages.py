"""Finds the cells that a workbook shows as per cent. It stores them a hundred times smaller.

The formats of `.xls` and `.xlsb` cells cannot be seen. The check on units guards those files, since
it refuses a column in % that never passes 1.
"""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

Cells = set[tuple[int, int]]
"""Rows and columns, counted from 0."""
DAMAGE = (ElementTree.ParseError, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError)
"""The exceptions that reading a damaged workbook can raise."""

_BUILT_IN = {"9", "10"}  # 0% and 0.00% in ECMA-376
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_MOST_REPEATS = 1000


def cells(path: Path) -> dict[str, Cells]:
    """Return such cells for each sheet of an Excel or OpenDocument file, by the sheet's name."""
    with zipfile.ZipFile(path) as archive:
        members = archive.namelist()
        if "content.xml" in members:
            return dict(_of_open_document(archive.read("content.xml")))
        if not {"xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= {*members}:
            return {}
        styles = _styles(ElementTree.fromstring(archive.read("xl/styles.xml")))
        sheets = _sheets(archive) if styles else {}
        return {
            title: set(_styled(archive.read(member), styles))
            for title, member in sheets.items()
            if member in members
        }


def _attribute(element: ElementTree.Element, name: str) -> str:
    """Return an attribute, whatever its namespace."""
    return next((v for k, v in element.attrib.items() if k.rpartition("}")[2] == name), "")


def _styles(root: ElementTree.Element) -> set[bytes]:
    """Return the numbers of the cell styles that show per cent."""
    formats = _BUILT_IN | {
        _attribute(own, "numFmtId")
        for own in root.iterfind("{*}numFmts/{*}numFmt")
        if "%" in _LITERAL.sub("", _attribute(own, "formatCode"))
    }
    styles = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % n for n, style in styles if style.get("numFmtId") in formats}


def _sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the member that holds each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): PurePosixPath("/xl", link.get("Target", "")) for link in links}
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    return {
        _attribute(sheet, "name"): str(targets.get(_attribute(sheet, "id"), "")).lstrip("/")
        for sheet in book.iterfind("{*}sheets/{*}sheet")
    }


def _styled(sheet: bytes, styles: set[bytes]) -> Iterator[tuple[int, int]]:
    for cell in re.finditer(rb"<(?:\w+:)?c( [^>]*[^>/])>", sheet):
        style = re.search(rb' s="(\d+)"', cell[1])
        if style and style[1] in styles and (at := re.search(rb' r="([A-Z]+)(\d+)"', cell[1])):
            yield int(at[2]) - 1, column_number(at[1]) - 1


def _of_open_document(content: bytes) -> Iterator[tuple[str, Cells]]:
    def repeated(element: ElementTree.Element, what: str) -> int:
        count = _attribute(element, f"number-{what}-repeated")
        return int(count) if count.isdecimal() else 1

    if b'"percentage"' not in content:
        return
    for table in ElementTree.fromstring(content).iterfind(".//{*}table"):
        found, top = Cells(), 0
        for row in table.iterfind(".//{*}table-row"):
            height, left = repeated(row, "rows"), 0
            for cell in row:
                width = repeated(cell, "columns")
                if _attribute(cell, "value-type") == "percentage":
                    down, across = (range(min(n, _MOST_REPEATS)) for n in (height, width))
                    found.update((top + i, left + j) for i in down for j in across)
                left += width
            top += height
        yield _attribute(table, "name"), found


def column_number(letters: bytes) -> int:
    """Return the number of a column's letters, where A is 1 and AA is 27."""
    return sum(26**place * (code - ord("A") + 1) for place, code in enumerate(reversed(letters)))
