"""Finds the year and month that a hand-kept sheet gives once: above its header, or in its name."""

import re
from collections.abc import Iterator

from ...solar.errors import HeliofitError
from ..formats.grid import Grid
from . import headers

_YEAR = r"(?<![\d.,])((?:18|19|20)\d\d)(?![\d]|[.,]\d{2,})"
_WORD = r"([^\W\d_]{3,})"
_WHOLE_DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{2,4}"
    r"|(?<![\w-])\d\d?(st|nd|rd|th|\.)? (de )?(?P<name>[^\W\d_]+),? (de )?\d{4}"
)
_RANGE = re.compile(rf"{_YEAR} ?(-|–|/|to|a|bis) ?{_YEAR}")


def stated(grid: Grid, before: int, role: str, *, loosely: bool = True) -> int | None:
    """Return the `year` or the `month` of the table under a line, or None if nothing gives it.

    A line such as `Year: 2021` beats a title. Unless `loosely`, a title does not count.
    """
    lines = [_without_dates(" ".join(row.cells).strip()) for row in grid.head if row.line < before]
    keyed = {number for line in lines for number in _after_key(line, role)}
    titled = {number for line in lines for number in _in_title(line, role)} if loosely else set()
    named = set(_in_title(_without_dates(grid.title.replace("_", " ")), role, alone=True))
    found = (keyed or (titled if len(titled) == 1 else set())) | named
    if len(found) > 1:
        settle = "Give --year, or mend" if role == "year" else "Mend"
        raise HeliofitError(
            f"The sheet's name and the lines above its header give more than one {role}: "
            f"{' and '.join(map(str, sorted(found)))}. {settle} the wrong one."
        )
    return next(iter(found), None)


def _without_dates(text: str) -> str:
    """Return a line without spans of years and whole dates, such as the day of its printing."""

    def rest(found: re.Match[str]) -> str:
        return found[0] if found["name"] and not headers.month_in(found["name"]) else " "

    def month(found: re.Match[str]) -> str:  # a spreadsheet keeps a month as its first day
        key = headers.recognise(found[1] or "month")
        return f"month {found[3]} {found[2]}" if key and key.role == "month" else found[0]

    text = re.sub(r"(?:^|(\w+)\W+)(\d{4})-(\d\d)-01(?![\d ]*:)", month, text)
    return _RANGE.sub(" ", _WHOLE_DATE.sub(rest, text))


def _after_key(line: str, role: str) -> Iterator[int]:
    words = re.findall(r"[^\W_]+", line)
    keys = [meaning.role if (meaning := headers.recognise(word)) else "" for word in words]
    for key, word, later in zip(keys, [*words[1:], ""], [*words[2:], "", ""], strict=False):
        month = headers.month_in(word) or (
            int(word) if re.fullmatch(r"0?[1-9]|1[0-2]", word) else 0
        )
        if key == role == "month" and month:
            yield month
        elif role == "year" and key == "year" and re.fullmatch(_YEAR, word):
            yield int(word)
        elif role == "year" and key == "month" and month and re.fullmatch(_YEAR, later):
            yield int(later)


def _in_title(line: str, role: str, *, alone: bool = False) -> Iterator[int]:
    """Yield years, or months beside a year. A month that is `alone` needs no year."""
    if role == "year":
        # A number behind a key, such as a station's or its height, is no year.
        behind_key = any(
            (meaning := headers.recognise(key)) and meaning.role in ("station", "altitude")
            for key in re.findall(r"([^\W\d]+(?: [^\W\d]+)?)\W+\d{4}", line)
        )
        yield from () if behind_key else map(int, re.findall(rf"{_YEAR}(?! ?m\b)", line))
        return
    names = re.findall(_WORD if alone else rf"{_WORD}(?=\W+(?:de )?\d{{4}}|$)", line)
    whole = alone or re.search(_YEAR, line) or len(line.split()) == 1
    yield from filter(None, map(headers.month_in, names if whole else ()))
    for pair in re.findall(r"\b(\d\d?)[-/.]\d{4}\b|\b\d{4}[-/.](\d\d?)\b", line):
        yield from [month] if 1 <= (month := int("".join(pair))) <= 12 else ()
