"""Reads numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping

import polars as pl

from ...solar.errors import HeliofitError
from ..detect.layout import Column
from ..formats.grid import DITTO
from . import units

UNREADABLE = math.inf
"""Stands for a cell that is neither a number nor a sign of a missing one."""
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""Could have three decimals, or a mark between thousands."""

_MISSING = re.compile(
    rf"[-–—*/?._x]*|#?n[/.]?a\.?|nan|null|none|nil|nd|[ns]/d|m|missing|no ?data|{DITTO}"
)
_MARKS = re.compile(r"(?<=\d) ?[*#†‡]+$")  # footnotes, such as "estimated"
_DURATION = re.compile(r"(\d{1,3}) ?[:h] ?([0-5]\d)(?::([0-5]\d(?:\.\d+)?)| ?m(?:in)?)?")
_ZERO = {"precipitation": ("t", "tr", "trace"), "wind_speed": ("calm",)}
_NUMBER = re.compile(r"([-+]?[\d.,' ]*\d\.?(?:e[-+]?\d+)?) ?(.*)", re.S)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_ANGLE = re.compile(
    r"([nsew])? ?([-+])?(\d+(?:[.,]\d+)?)"
    r"(?:[°:d ]+(\d+(?:[.,]\d+)?)(?:[′'’:m ]+(\d+(?:[.,]\d+)?))?)?"
    r"""[°′'’"” ]*([nsew])?"""
)
# As in 4730N, 0083015E or, with thousandths of a second, 473015000N. Longitudes such as 15309E,
# which may be 153°09′ or 1°53′09″, fit no form.
_PACKED = re.compile(r"(?![1-9]\d{4} ?[nsew])(\d{2,3})(\d\d)(?:(\d\d)(\d{3})?)? ?([nsew])")
_SIGNS = {"latitude": {"n": 1, "s": -1}, "longitude": {"e": 1, "w": -1}}


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).strip().lower()
    return _MARKS.sub("", re.sub(r"^[−–] ?(?=[\d.,])", "-", text))


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(_tidy(text)))


def decimal_mark(text: str) -> str | None:
    """Return the decimal mark that a number proves, if it proves one."""
    found = _NUMBER.fullmatch(_tidy(text))
    if not found or GROUPED.fullmatch(found[1]):
        return None
    if grouped := _THOUSANDS.fullmatch(found[1]):
        return grouped[2] or {".": ",", ",": "."}.get(grouped[1])
    return next((mark for mark in ".," if found[1].count(mark) == 1), None)


def parse(text: str, decimal: str, column: Column) -> float | None:
    """Return a cell's number, None if it is missing, or `UNREADABLE`."""
    text = _tidy(text)
    if _MISSING.fullmatch(text):
        return None
    if text in _ZERO.get(column.role, ()):
        return 0.0
    if column.role in _SIGNS and not re.fullmatch(r"[-+\d.,e]+\d", text):
        return _angle(text, _SIGNS[column.role])
    unit = column.unit
    if unit and re.fullmatch(r"h(/.+)?", unit.label) and (time := _DURATION.fullmatch(text)):
        return round(int(time[1]) + int(time[2]) / 60 + float(time[3] or 0) / 3600, 6)
    found = _NUMBER.fullmatch(text)
    if not found:
        return UNREADABLE
    own = units.parse(column.role, found[2]) if found[2] else unit
    if own != unit and not (own and found[2] == "%"):
        return UNREADABLE
    scale = own.factor / unit.factor if own and unit else 1
    digits = found[1]
    grouped = _THOUSANDS.fullmatch(digits)
    if grouped and not (GROUPED.fullmatch(digits) and grouped[1] == decimal):
        digits = digits.replace(grouped[1], "")
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        return UNREADABLE
    return number if scale == 1 else round(number * scale, 9)


def _angle(text: str, signs: Mapping[str, int]) -> float:
    """Return the degrees in a text that may also have minutes, seconds and a hemisphere."""
    if packed := _PACKED.fullmatch(text):
        text = "{} {} {}.{} {}".format(*(part or "0" for part in packed.groups()))
    found = _ANGLE.fullmatch(text)
    if not found:
        return UNREADABLE
    degrees, minutes, seconds = (float((found[i] or "0").replace(",", ".")) for i in (3, 4, 5))
    side = found[1] or found[6]
    if max(minutes, seconds) >= 60 or (side and (side not in signs or found[2] == "-")):
        return UNREADABLE
    sign = -1 if found[2] == "-" else signs.get(side, 1)
    return sign * round(degrees + minutes / 60 + seconds / 3600, 7)


class NumberReader:
    """Reads one file's numbers block by block, learning its decimal mark as it goes."""

    def __init__(self, decimal: str | None, missing: Collection[str]) -> None:
        self._given = {"point": ".", "comma": ","}.get(decimal or "")
        self._missing = [code.strip() for code in missing]
        self._proofs: dict[int, Counter[str]] = {}

    def read(self, cells: pl.DataFrame, columns: Collection[Column]) -> list[pl.Series]:
        """Return each column's numbers as written, under its role."""
        written = {c: cells[str(c.index)].alias(c.role) for c in columns}
        plain = pl.DataFrame(list(written.values())).cast(pl.Float64, strict=False)
        plain = plain.with_columns(
            text.str.strip_chars().cast(pl.Float64, strict=False)
            for text in written.values()
            if text.null_count() < plain[text.name].null_count()
        )
        odd = {c: _odd_cells(text, plain[c.role]) for c, text in written.items()}
        commas = self._given == "," or any("," in cell for found in odd.values() for cell in found)
        if commas or self._proofs:
            for column, text in written.items():
                if text.dtype == pl.String:
                    odd[column] = text.drop_nulls().unique().to_list()
                    proofs = self._proofs.setdefault(column.index, Counter())
                    proofs.update(filter(None, map(decimal_mark, odd[column])))
        return [self._numbers(written[c], plain[c.role], odd[c], c) for c in columns]

    def _numbers(
        self, text: pl.Series, plain: pl.Series, odd: list[str], column: Column
    ) -> pl.Series:
        if odd:
            decimal = self._decimal(column, odd)
            found = [None if c.strip() in self._missing else parse(c, decimal, column) for c in odd]
            plain = text.replace_strict(odd, found, default=plain, return_dtype=pl.Float64)
        if column.unit and column.unit.packed:
            lettered = text.cast(pl.String).str.contains(r"(?i)\d{4} ?[nsew]|[°:]").fill_null(False)
            plain = plain.zip_with(lettered, _unpacked(plain, column.unit.packed))
        return plain.fill_nan(None)

    def _decimal(self, column: Column, cells: Iterable[str]) -> str:
        """Return the decimal mark that the user, else this column, else the others give."""
        proofs = self._proofs.get(column.index) or sum(self._proofs.values(), Counter[str]())
        if self._given or proofs:
            return self._given or proofs.most_common(1)[0][0]
        for cell in cells:
            if "," in cell and GROUPED.fullmatch(_tidy(cell)):
                if column.role in _SIGNS:
                    return ","
                raise HeliofitError(
                    f"In column {column.header!r}, {cell!r} may have a decimal comma or a comma "
                    "between thousands. Settle it with --decimal comma or --decimal point."
                )
        return "."


def _unpacked(angles: pl.Series, degree: int) -> pl.Series:
    """Return the degrees in numbers such as 473015, in which one degree is written `degree`."""
    digits = (pl.lit(angles).abs() * (10_000 / degree)).round(4)
    minutes, seconds = digits // 100 % 100, digits % 100
    degrees = (digits // 10_000 + minutes / 60 + seconds / 3600).round(7) * pl.lit(angles).sign()
    impossible = pl.max_horizontal(minutes, seconds) >= 60
    return pl.select(pl.when(impossible).then(UNREADABLE).otherwise(degrees)).to_series()


def _odd_cells(text: pl.Series, plain: pl.Series) -> list[str]:
    """Return the distinct cells that are not plain numbers."""
    if text.null_count() == plain.null_count():
        return []
    return text.filter(plain.is_null()).drop_nulls().unique().cast(pl.String).to_list()
