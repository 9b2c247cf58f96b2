"""Knows the headers of wide tables: a column for each hour, day, month or year."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise

from ...solar.errors import HeliofitError
from ...solar.variables import MEASURES
from ..parse.reshaping import Spread
from . import headers

Found = tuple[str, list[Spread]]
"""The role that the headers play, and the columns."""

DATE = re.compile(r"\d{4}[-/.]\d\d?([-/.]\d\d?)?( .+)?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|[12]\d{7}")
YEAR = re.compile(r"(18|19|20)\d\d")
_NUMBERED = re.compile(r"(\D*?)[\W_]*(?:\d\d? ?[-–] ?)?(\d\d?)(?::?00)?(?:st|nd|rd|th|h|\.)?(\D*)")
_VALUE_STEMS = ("", "d", "h", "m", "v", "x", "val", "value", "valor", "wert", "tgl")
_INITIALS = "jfmamjjasond"
_FEWEST = 3
_HOURS, _MONTHS, _SHORTEST_MONTH = 24, 12, 28


def periods(names: Sequence[str], roles: Collection[str]) -> Found | None:
    """Return the columns whose headers are periods, given the roles of the other columns."""
    months = None if {"date", "time", "month"} & {*roles} else _months(names)
    return months or _numbered(names, roles) or _dates(names, roles)


def _months(names: Sequence[str]) -> Found | None:
    found = {index: month for index, name in enumerate(names) if (month := headers.month_in(name))}
    initials = "".join(name.lower() if len(name) == 1 else " " for name in names)
    if (start := initials.replace("e", "j").find(_INITIALS)) >= 0:
        found = {start + month: month + 1 for month in range(_MONTHS)}
    if len(set(found.values())) < _FEWEST:
        return None
    return "month", [Spread(index, str(month)) for index, month in found.items()]


def check_order(months: Sequence[Spread]) -> None:
    """Refuse months that run past December, since their year is then open."""
    numbers = [int(column.label) for column in months]
    steps = {later - month for month, later in pairwise(numbers)}
    if steps == {1, 1 - _MONTHS}:
        raise HeliofitError(
            "Its months run past December, so a row's year does not hold for all of them. Give "
            "each calendar year a row from January to December."
        )


def _numbered(names: Sequence[str], roles: Collection[str]) -> Found | None:
    """Find runs such as `1, 2, 3`, `day01, day02` or `tmax_1, tmax_2`, also between their flags."""
    runs: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for index, name in enumerate(names):
        if found := _NUMBERED.fullmatch(name):
            runs[f"{found[1]} {found[3]}".strip()].append((index, int(found[2])))
    measured, plain, others = list[Found](), list[Found](), list[Found]()
    for stem, run in runs.items():
        meaning = headers.recognise(stem)
        said = meaning.role if meaning else ""
        said = "hour" if re.search(r"\d[:h]|\d ?[-–] ?\d", names[run[0][0]]) else said
        if role := _counted([number for _, number in run], said, roles):
            element = stem if meaning and meaning.role in MEASURES else ""
            columns = [Spread(index, str(number), element) for index, number in run]
            known = said or headers.squeezed(stem) in _VALUE_STEMS
            (measured if element else plain if known else others).append((role, columns))
    if measured:
        role = measured[0][0]
        return role, [column for same, run in measured if same == role for column in run]
    return plain[0] if plain else others[0] if len(others) == 1 else None


def _counted(numbers: Sequence[int], said: str, roles: Collection[str]) -> str | None:
    """Return what a run of numbers counts. `said` is what its headers call it, if anything."""
    first, count = min(numbers), len(numbers)
    if count < _FEWEST or sorted(numbers) != list(range(first, first + count)):
        return None
    days = {"date", "day", "day_of_year", "time"} & {*roles}
    if (
        said in ("hour", "day", "month")
        and said not in roles
        and (said == "hour" or "date" not in roles)
    ):
        return said
    if count == _HOURS and first <= 1 and days and not {"time", "hour"} & {*roles}:
        return "hour"
    if first == 1 and count == _MONTHS and not {"month", "date", "time"} & {*roles}:
        return "month"
    return "day" if first == 1 and _SHORTEST_MONTH <= count <= 31 and not days else None


def _dates(names: Sequence[str], roles: Collection[str]) -> Found | None:
    if {"date", "time", "year"} & {*roles}:
        return None
    role, form = ("year", YEAR) if {"month", "day", "day_of_year"} & {*roles} else ("date", DATE)
    columns = [Spread(index, name) for index, name in enumerate(names) if form.fullmatch(name)]
    numbers = sum(name[:1].isdigit() for name in names)
    return (role, columns) if len(columns) == numbers > 1 else None
