"""Finds the header of a table that has no column for each variable: a long or a wide one."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

from ...solar.errors import HeliofitError
from ...solar.variables import MEASURES
from ..formats.grid import DITTO, NUMERIC, Grid, GridRow
from ..options import Options
from ..parse import numbers, units
from ..parse.reshaping import Spread
from . import header_rows, headers, layout, preamble, vocabulary
from .header_rows import Header
from .headers import PERIOD_ROLES

_SEARCHED = 60  # rows
_BETWEEN = 6  # rows, such as names and positions, between a header and its values
_CROSSING = ("element", "month", "year")  # what may stand under a corner called `Day`
_WHOLE_MONTH = re.compile(r"\d{4}[-/]?\d\d(-01)?|\w+\W\d{4}")
_CLOCK_TIME = re.compile(r"\d\d?(:\d\d|\d\d ?z| ?(h|utc|[ap]m))", re.I)
Found = tuple[str, list[Spread]]
"""The role that the headers play, and the columns."""

DATE = re.compile(
    r"(1[789]|2[01])\d\d[-/.](0?[1-9]|1[0-2])([-/.]\d\d?)?( .+)?"
    r"|\d\d?[-/.]\d\d?[-/.]\d{2,4}|[12]\d{7}"
)
YEAR = re.compile(r"(18|19|20)\d\d")
_NUMBERED = re.compile(r"(\D*?)[\W_]*(?:\d\d? ?[-–] ?)?(\d\d?)(?::?00)?(?:st|nd|rd|th|h|\.)?(\D*)")
_VALUE_STEMS = ("", "d", "h", "m", "v", "x", "val", "value", "valor", "wert", "tgl")
_INITIALS = "jfmamjjasond"
_FEWEST = 3
_HOURS, _MONTHS, _SHORTEST_MONTH = 24, 12, 28


@dataclass(frozen=True)
class TableShape:
    """A header, and where the measurements stand if no column is named for them."""

    header: Header
    found: Mapping[int, str] = field(default_factory=dict)
    """The roles that columns show by their cells."""
    role: str = ""
    """The role, such as month or station, that the headers of the `spread` columns play."""
    spread: Sequence[Spread] = ()
    stacked: bool = True
    """Whether the table is long or wide. If not, it has a column for each variable."""


def without_variables(options: Options) -> Options:
    """Return the options without the entries of `--map` that name a variable."""
    kept = {k: t for k, t in options.columns.items() if layout.target_of(t)[0] not in MEASURES}
    return replace(options, columns=kept)


def find(grid: Grid, options: Options, plain: Header | None) -> TableShape | None:
    """Return the shape of a long or wide table. `plain` is any header that names variables."""
    bare = without_variables(options)
    named = plain is not None and bool(plain.roles(bare.columns) & {*MEASURES})
    if plain and named and not options.variable:
        return _under_groups(grid, plain, bare)
    rows = [row for row in grid.head[:_SEARCHED] if sum(map(bool, row.cells)) > 1]
    header = next(filter(None, (_dated(grid, row, bare) for row in rows)), None)
    # The rows under a header with a column of values, or of variables, are no headers themselves.
    above = plain if named else header if header and "value" in header.roles(bare.columns) else None
    for row in rows:
        if not (above and above.last_line < row.line) and (shape := _by_period(grid, row, bare)):
            return shape
    header = header or header_rows.find_header(grid, bare, lambda roles: "value" in roles)
    shape = _by_element_or_station(grid, header, options) if header else None
    return shape or (_under_groups(grid, plain, bare) if plain and named else None)


def _roles(names: Sequence[str], options: Options) -> dict[int, str]:
    known = {i: meaning.role for i, n in enumerate(names) if (meaning := headers.recognise(n))}
    targets = layout.mapped(names, options.columns)
    return known | {index: layout.target_of(target)[0] for index, target in targets.items()}


def _cells(grid: Grid, header: Header, index: int) -> list[str]:
    """Return a column's filled cells near the top, but for labels of totals."""
    cells = (row.cell(index) for row in grid.head if row.line > header.last_line)
    return [cell for cell in cells if cell and cell != DITTO and not headers.is_summary(cell)]


def _role_of(cells: Sequence[str]) -> str | None:
    """Return the role that most of a column's cells show."""
    if not any(map(NUMERIC.fullmatch, cells)) and any(
        meaning and meaning.role in MEASURES for meaning in map(headers.recognise, set(cells))
    ):
        return "element"
    tests: dict[str, Callable[[str], object]] = {
        "month": headers.month_in,
        "year": YEAR.fullmatch,
        "date": DATE.fullmatch,
    }
    if cells[:3] == ["1", "2", "3"] and "28" in cells:
        return "day"
    fitting = (
        role for role, test in tests.items() if 2 * sum(map(bool, map(test, cells))) > len(cells)
    )
    return next(fitting, None)


def _as_header(row: GridRow) -> Header:
    return Header([row.cells[0].lstrip("# "), *row.cells[1:]], row.line, row.last_line)


def _by_period(grid: Grid, row: GridRow, options: Options) -> TableShape | None:
    """Return the shape of a table whose header, in this row, has a column for each period."""
    header = _as_header(row)
    roles, found = _roles(header.names, options), dict[int, str]()
    if any(NUMERIC.fullmatch(row.cell(i)) for i, role in roles.items() if role in PERIOD_ROLES):
        return None
    for index, name in enumerate(header.names[:4]):
        # The corner of such a table is often empty, or names both of its sides.
        open_ = index not in roles or re.search(r"[/\\]", name)
        if not name[:1].isdigit() and not headers.month_in(name):
            role = _role_of(_cells(grid, header, index))
            crossed = roles.get(index) in ("day", "month", "date") and role in _CROSSING
            if role and (open_ or crossed) and (index == 0 or role == "element"):
                found[index] = role
    for index in (index for index, role in roles.items() if role == "time"):
        if all(map(_CLOCK_TIME.match, _cells(grid, header, index)[:12])):
            roles[index] = "hour"
    dates = [index for index, role in (roles | found).items() if role == "date"]
    cells = _cells(grid, header, dates[0])[:12] if dates else []
    if cells and all(re.fullmatch(r"\d\d?\.?", cell) for cell in cells):
        found[dates[0]] = "day"
    spread = periods(header.names, {*(roles | found).values()})
    if cells and all(map(_WHOLE_MONTH.fullmatch, cells)) and (not spread or spread[0] == "day"):
        found[dates[0]] = "month"
        spread = periods(header.names, {*(roles | found).values()})
    if not spread or not any(_cells(grid, header, column.index) for column in spread[1]):
        return None
    kept = [column for column in spread[1] if roles.get(column.index) != layout.IGNORE]
    return TableShape(header, found, spread[0], kept) if kept else None


def _dated(grid: Grid, row: GridRow, options: Options) -> Header | None:
    """Return the row as a header, if it names a period and such periods stand below it."""
    header = _as_header(row)
    roles = _roles(header.names, options)
    if not row.cells[0] and _role_of(_cells(grid, header, 0)[:5]) == "date":
        roles[0] = "date"
        header = replace(header, names=["date", *header.names[1:]])
    for index in (index for index, role in roles.items() if role in PERIOD_ROLES):
        own = row.cell(index)
        below = (r.cell(index) for r in grid.head if r.line > row.line and r.cell(index))
        for cell in () if own[:1].isdigit() or headers.month_in(own) else islice(below, _BETWEEN):
            if (re.match(r"\d|[^\W\d]+[-/. ]+\d", cell)) or headers.month_in(cell):
                return header
            if (
                meaning := headers.recognise(cell.partition(":")[0])
            ) and meaning.role in PERIOD_ROLES:
                break
    return None


def _by_element_or_station(grid: Grid, header: Header, options: Options) -> TableShape | None:
    """Return the shape of a table with one column of values, or with one for each station."""
    roles = _roles(header.names, without_variables(options))
    cells = {index: _cells(grid, header, index) for index in range(len(header.names))}
    found: dict[int, str] = {}
    if "element" not in roles.values():
        unsure = (i for i in cells if i not in roles or header.names[i].lower() == "code")
        found = dict([(i, "element") for i in unsure if _role_of(cells[i]) == "element"][:1])
    roles |= found
    given = set(roles.values())
    values = [i for i in cells if i not in roles and _holds_measurements(header.names[i], cells[i])]
    mapped = _roles(header.names, options).items() - roles.items()
    variables = sum(role in MEASURES for _, role in {*mapped, *roles.items()} if role)
    placed = given & {"station", "name"} or preamble.place(grid, header.first_line).station
    long = "element" in given
    if long and "value" in given:
        return TableShape(header, found)
    of_stations = options.variable and not (placed or options.station) and variables < len(values)
    if variables and not (of_stations or (long and variables == 1 == len(values))):
        return None
    if "value" in given:
        return TableShape(header, found)
    if len(values) == 1 and (long or options.variable):
        return TableShape(header, found | {values[0]: "value"})
    if len(values) < 2 or "latitude" in given:
        return None
    names = [header.names[index] for index in values]
    if placed or options.station or any(map(_CLOCK_TIME.fullmatch, names)):
        if long or options.variable:
            raise HeliofitError(
                f"Its values may be in any of the columns {', '.join(names[:12])}. Choose one, as "
                f"in {layout.map_option(names[0], 'value')}."
            )
        return None
    # A station may be called like a variable.
    values += [index for index, role in roles.items() if role in MEASURES]
    spread = [Spread(index, _station_in(header.names[index], options)) for index in sorted(values)]
    return TableShape(header, found, "station", spread)


def _station_in(name: str, options: Options) -> str:
    """Return a station's header without the unit or the name of the variable that it holds."""
    role = (options.variable or "").partition(":")[0]
    if (found := re.fullmatch(r"(.+?) ?[(\[](.+)[)\]]", name)) and units.parse(role, found[2]):
        name = found[1]
    for gap in re.finditer("_", name):
        ends = name[: gap.start()], name[gap.end() :]
        for variable, station in (ends, ends[::-1]):
            if station and (meaning := headers.recognise(variable)) and meaning.role == role:
                return station
    return name


def _holds_measurements(name: str, cells: Sequence[str]) -> bool:
    words = re.sub(r"[\W_]+", " ", headers.folded(name))
    aside = re.fullmatch(r"n[or]?|index|record", words.strip()) or "flag" in words
    if not words.strip() or aside or re.fullmatch(vocabulary.SUMMARIES, words.strip()):
        return False
    filled = [cell for cell in cells if not numbers.is_missing(cell)]
    return 2 * sum(bool(re.match(r"[-+.,]?\d", cell)) for cell in filled) >= len(filled)


def _under_groups(grid: Grid, header: Header, options: Options) -> TableShape | None:
    """Return the shape of a table that repeats its variables under each month or station."""
    roles = _roles(header.names, options)
    measured = [index for index, role in roles.items() if role in MEASURES]
    upper = next((row for row in reversed(grid.head) if row.line < header.first_line), None)
    if not upper or 2 * len({roles[index] for index in measured}) > len(measured):
        return None
    starts = [
        index
        for index, cell in enumerate(upper.cells)
        if cell and roles.get(index) not in PERIOD_ROLES
    ]
    labels = [upper.cell(max((s for s in starts if s <= i), default=10**6)) for i in measured]
    pairs = {(label, roles[index]) for label, index in zip(labels, measured, strict=True)}
    if not all(labels) or len(pairs) < len(measured):
        return None
    role = "month" if all(map(headers.month_in, labels)) else "station"
    timed = any(_CLOCK_TIME.fullmatch(label) or headers.recognise(label) for label in labels)
    placed = options.station or preamble.place(grid, upper.line).station
    if role in roles.values() or (
        role == "station" and (timed or placed or "name" in roles.values())
    ):
        return None
    spread = [
        Spread(
            index,
            str(headers.month_in(label)) if role == "month" else label,
            header.names[index],
        )
        for index, label in zip(measured, labels, strict=True)
    ]
    return TableShape(replace(header, first_line=upper.line), {}, role, spread)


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
    forms = {len(re.findall(r"\d+", column.label)) for column in columns}
    return (role, columns) if len(columns) == numbers > 1 and len(forms) == 1 else None
