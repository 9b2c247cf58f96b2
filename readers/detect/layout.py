"""A layout: what each column of a grid holds, and what is known about the file as a whole."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import polars as pl

from ...solar.errors import HeliofitError, did_you_mean
from ...solar.variables import MEASURES
from ..formats.grid import Body, Grid, GridRow
from ..parse import units
from ..parse.units import Unit
from . import headers

IGNORE = "ignore"
END = "period_end"
"""The role of a column with the ends of periods, beside a `time` with their starts."""
CELLS = "the cells"
"""The header of the values that `--variable` names."""


@dataclass(frozen=True)
class Column:
    """A column that is read."""

    index: int
    header: str
    role: str
    unit: Unit | None = None
    codes: tuple[tuple[float | None, float | None], ...] = ()
    """Written values that stand for others; None is a blank or missing one."""
    flag: tuple[int, str] | None = None
    """The column in which the agency flags this one's bad values, and the text of that flag."""
    yields_to: str | None = None
    """A stored variable which shows that the row holds this one from a better source."""
    unit_stated: bool = True
    """Whether the file or the user gives the unit. If not, the stored one is assumed."""

    @property
    def needs_unit(self) -> bool:
        """Return whether so many units are in use that none may be assumed."""
        return not self.unit_stated and units.default(self.role) is None

    def option(self, unit: str | None) -> str:
        """Return the option that reads this column in a unit or, for None, leaves it out."""
        target = f"{self.role}:{unit}" if unit else IGNORE
        if self.header == CELLS:
            return f"--variable {shlex.quote(target if unit else 'NAME:UNIT')}"
        return map_option(self.header, target)

    def __str__(self) -> str:
        name = self.header if self.header == self.role else f"{self.header} → {self.role}"
        return f"{name} [{self.unit.label}]" if self.unit else name


@dataclass(frozen=True)
class StatedPlace:
    """What a file says about a station."""

    station: str | None = None
    name: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    altitude: float | None = None
    wind_height: float | None = None


def as_frame(places: Iterable[StatedPlace]) -> pl.DataFrame:
    """Return a row for each place, with a column for each of its fields."""
    numbers = dict.fromkeys((*headers.POSITION, "wind_height"), pl.Float64)
    return pl.DataFrame(map(asdict, places), {"station": pl.String, "name": pl.String} | numbers)


@dataclass(frozen=True)
class Layout:
    """How to read a grid. One without columns describes stations, or holds nothing of use."""

    format: str
    header: Sequence[str] = ()
    after: int = 0
    """The last line above the data."""
    columns: Sequence[Column] = ()
    network: str | None = None
    """The agency whose format this is. Its units are never doubted."""
    places: Sequence[StatedPlace] = ()
    zone: str | None = None
    seconds: int | None = None
    """The time that a row covers, where the format fixes it."""
    missing: tuple[float, ...] = ()
    stamps: str | None = None
    """Whether a stamp is the `start` or the `end` of its interval, or a moment `within` it."""
    date_format: str | None = None
    has_sections: bool = False
    """Whether this named format puts several tables under one another."""
    modelled: bool = False
    """Whether the values come from a satellite, a reanalysis or another model."""
    numeric_ids: bool = False
    notes: tuple[str, ...] = ()
    wind_height: float | None = None
    """The height of the wind [m], where the agency's standard or the header gives it."""
    body: Body | None = None
    """Stands in for the grid's body, where a format splits or rewrites its rows in its own way."""
    stacked: bool = False
    """Whether the table is long or wide, so that `body` gives a row for each of its values."""
    dated_above: bool = False
    """Whether the year or month stands once for the whole table."""

    def column(self, role: str) -> Column | None:
        return next((column for column in self.columns if column.role == role), None)

    @property
    def measures(self) -> list[Column]:
        return [column for column in self.columns if column.role in MEASURES]

    @property
    def used(self) -> set[int]:
        """Return the indices of the columns that are read, and of those that hold their flags."""
        return {c.index for c in self.columns} | {c.flag[0] for c in self.columns if c.flag}

    @property
    def ignored(self) -> list[str]:
        used = self.used
        rest = (name for index, name in enumerate(self.header) if name and index not in used)
        return list(dict.fromkeys(rest))


def header_row(grid: Grid, *required: str) -> GridRow | None:
    """Return the first row with all of these headers. Alternatives are parted by `|`."""
    wanted = [set(map(headers.squeezed, spellings.split("|"))) for spellings in required]
    return next((row for row, cells in grid.worded_rows if all(cells & w for w in wanted)), None)


def first_below(grid: Grid, row: GridRow) -> GridRow:
    """Return the row under a header, or an empty row if there is none."""
    return next(
        (r for r in grid.head if r.line > row.line), GridRow(row.line + 1, (), "", row.line)
    )


def coded(
    header: Sequence[str], meanings: Mapping[str, str], flags: Mapping[str, str] = {}, bad: str = ""
) -> list[Column]:
    """Return the columns of a format whose headers are fixed.

    `meanings` maps headers, parted by `|`, to `role` or `role:unit`. A role's first header wins.
    `flags` maps a header to that of the column in which `bad` flags its bad values.
    """
    index = {headers.squeezed(name): i for i, name in reversed(list(enumerate(header)))}
    columns: dict[str, Column] = {}
    for spellings, target in meanings.items():
        role, unit = target_of(target)
        for at in (index.get(headers.squeezed(name)) for name in spellings.split("|")):
            if at is not None and role not in columns:
                flagged = index.get(headers.squeezed(flags.get(header[at], "")) or "?")
                flag = None if flagged is None else (flagged, bad)
                stated = unit or next(iter(units.choices(role)), None)
                columns[role] = Column(at, header[at], role, stated, flag=flag)
    return list(columns.values())


def column_named(header: Sequence[str], spellings: str) -> int | None:
    """Return the index of the first of these headers, parted by `|`, that a table has."""
    return next((column.index for column in coded(header, {spellings: "value"})), None)


def changed(columns: Iterable[Column], role: str, /, **changes: object) -> list[Column]:
    """Return the columns, with these changes made to the one that has this role."""
    return [replace(c, **changes) if c.role == role else c for c in columns]  # type: ignore[arg-type]


def map_option(key: str | int, target: str) -> str:
    """Return a `--map` as a shell takes it."""
    return "--map '{}'".format(f"{key}={target}".replace("'", "'\\''"))


def target_of(target: str) -> tuple[str, Unit | None]:
    """Return the role and unit in the right-hand side of a `--map`."""
    role, _, unit = (part.strip() for part in target.partition(":"))
    if role not in (*headers.ROLES, IGNORE):
        raise HeliofitError(
            f"--map cannot read a column as {role!r}.{did_you_mean(role, headers.ROLES)} "
            f"The choices are {', '.join(headers.ROLES)} and {IGNORE}."
        )
    parsed = units.parse(role, unit)
    if unit and not parsed:
        known = ", ".join(choice.label for choice in units.choices(role)) or "none"
        raise HeliofitError(f"{unit!r} is not a unit of {role}. Its units are: {known}.")
    return role, parsed


def mapped(header: Sequence[str], column_map: Mapping[str, str]) -> dict[int, str]:
    """Return the target of each column that a `--map` names, by header or by number from 1."""
    found = {}
    for key, target in column_map.items():
        tests = (
            [name == key for name in header],
            [headers.squeezed(name) == headers.squeezed(key) != "" for name in header],
            [
                headers.squeezed(name.split("(")[0]) == headers.squeezed(key) != ""
                for name in header
            ],
            [str(number) == key for number in range(1, len(header) + 1)],
        )
        if hits := next((test for test in tests if any(test)), None):
            found[hits.index(True)] = target
    return found


def with_column_map(
    header: Sequence[str], columns: Sequence[Column], column_map: Mapping[str, str]
) -> list[Column]:
    """Return the columns once the user's `--map` has overruled what was recognised."""
    targets, mapped_roles = mapped(header, column_map), dict[str, Column]()
    for index, target in targets.items():
        role, unit = target_of(target)
        if role in mapped_roles:
            raise HeliofitError(f"--map names two columns as {role}. Keep one of them.")
        same = (c for c in columns if (c.index, c.role) == (index, role))
        column = next(same, None) or Column(
            index, header[index], role, unit_in(header[index], role)
        )
        if role != IGNORE:
            mapped_roles[role] = replace(column, unit=unit or column.unit)
    kept = [c for c in columns if c.index not in targets and c.role not in mapped_roles]
    return sorted([*kept, *mapped_roles.values()], key=lambda column: column.index)


def unit_in(header: str, role: str) -> Unit | None:
    """Return the unit at the end of a header that is otherwise unknown."""
    ends = (header[i + 1 :] for i, character in enumerate(header) if character in " _([,")
    return next(filter(None, (units.parse(role, end) for end in ends)), None)
