"""Reads a list of stations."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import get_args

import polars as pl

from ..solar.errors import HeliofitError
from ..solar.site import Climate
from ..solar.variables import MEASURES
from . import agencies, station_history
from .detect import header_rows, preamble
from .detect.headers import PERIOD_ROLES, PLACE_ROLES
from .detect.layout import Column, Layout, as_frame, with_column_map
from .formats.grid import Grid
from .options import Options
from .parse.numbers import NumberReader
from .parse.rows import TOTAL, id_problem, ids, number_problem

_RANGES = preamble.RANGES | {"longitude": (-180, 360), "utc_offset": (-12, 14)}
_MISSING = (-999.0, -999.9, -9999.0)
_SHOWN = 5
_ANGLES = ("latitude", "longitude")
_MANY_DECIMALS = 12  # so many true decimals all stay below .60 once in 500 lists


@dataclass(frozen=True)
class StationList:
    """Rows with `station` and whichever of the register's other columns the list has."""

    rows: pl.DataFrame
    layout: Layout
    remarks: Mapping[str, str] = field(default_factory=dict)
    """What the user should know about some of the stations, by id."""


def is_list(grid: Grid, options: Options) -> bool:
    """Return whether a grid, which is no table of measurements, gives the positions of stations."""

    def fits(roles: set[str]) -> bool:
        return "latitude" in roles and not roles & {*PERIOD_ROLES, *MEASURES}

    return bool(agencies.station_list(grid) or header_rows.find_header(grid, options, fits))


def read(grid: Grid, options: Options) -> StationList:
    """Return the stations in a grid. One bad row refuses them all, as positions must be right."""
    known = agencies.detect(grid, options)
    if known and known.places and not known.columns:
        return StationList(
            as_frame(known.places).with_columns(network=pl.lit(known.network)), known
        )
    layout = _layout(grid, options)
    terms = station_history.terms(layout)
    wanted = sorted({*layout.used, *terms.values()})
    blocks = list((layout.body or grid.body)(layout.after, layout.header, wanted))
    rows = _parsed(pl.concat(blocks), layout, options) if blocks else pl.DataFrame()
    if rows.is_empty():
        raise HeliofitError("It has a header but no stations.")
    rows, remarks = station_history.latest(rows, terms)
    rows = _checked(rows, layout)
    if layout.network and "network" not in rows.columns:
        rows = rows.with_columns(network=pl.lit(layout.network))
    if doubt := _dotted_minutes(rows, layout):
        remarks = {name: f"{remarks.get(name, '')} {doubt}".strip() for name in rows["station"]}
    return StationList(rows, layout, remarks)


def _layout(grid: Grid, options: Options) -> Layout:
    roles = ("station", *PLACE_ROLES)
    if layout := agencies.station_list(grid):
        columns = with_column_map(layout.header, layout.columns, options.columns)
    elif header := header_rows.find_header(grid, options, _names_stations):
        columns, _ = header_rows.columns_of(header, options, roles)
        layout = Layout("station list", header.names, header.last_line)
    if not (layout and any(column.role == "station" for column in columns)):
        raise header_rows.no_table(grid, options, "a station and its latitude")
    return replace(layout, columns=[header_rows.with_unit(c) for c in columns if c.role in roles])


def _names_stations(roles: set[str]) -> bool:
    return bool(roles & {"station", "name"}) and len(roles & {"station", *PLACE_ROLES}) > 1


def _parsed(cells: pl.DataFrame, layout: Layout, options: Options) -> pl.DataFrame:
    numeric = [column for column in layout.columns if column.role in _RANGES]
    numbers = NumberReader(options.decimal, options.missing).read(cells, numeric) if numeric else []
    texts = (ids(cells[str(c.index)]).alias(c.role) for c in layout.columns if c not in numeric)
    rows = cells.with_columns(*numbers, *texts).with_columns(
        pl.when(~pl.col(c.role).is_in([*_MISSING, *(float(n or 0) for n, _ in c.codes)])).then(
            c.unit.stored(pl.col(c.role), 1)
        )
        for c in numeric
        if c.unit
    )
    return _without_remarks(rows, layout)


def _without_remarks(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Drop blank rows and comments, and the prose or totals under the last station."""
    station = pl.col("station").fill_null("")
    others = [c.role for c in layout.columns if c.role != "station"]
    bare = pl.all_horizontal(True, *(pl.col(role).is_null() for role in others))
    numbers = (pl.col(role).is_finite().fill_null(False) for role in others if role in _RANGES)
    ragged = pl.col("problem").is_not_null() & ~pl.any_horizontal(False, *numbers)
    prose = ragged | (bare & station.str.contains(r" .* |[:©]"))
    blank = bare & ((station == "") | station.str.starts_with("#"))
    footer = (blank | prose | station.str.contains(TOTAL + r"\W*$")).cum_min(reverse=True)
    return rows.filter(~(blank | footer))


def _checked(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    roles = [column.role for column in layout.columns if column.role != "station"]
    reasons = [pl.col("problem"), id_problem(pl.col("station"))]
    for column in layout.columns:
        if column.role in _RANGES:
            (low, high), value = _RANGES[column.role], pl.col(column.role)
            outside = pl.format(f"{column.role} {{}} is not between {low} and {high}", value)
            reasons += [number_problem(column), pl.when(~value.is_between(low, high)).then(outside)]
    if "climate" in roles:
        climate = pl.col("climate").str.to_lowercase().str.replace("mid-", "mid")
        rows = rows.with_columns(climate.str.replace_all(r"[\s-]+", "_"))
        choices = f"climate '{{}}' is not one of {', '.join(get_args(Climate))}"
        reasons.append(
            pl.when(~pl.col("climate").is_in(get_args(Climate))).then(pl.format(choices, "climate"))
        )
    for role in roles:
        differs = pl.col(role) != pl.col(role).drop_nulls().first().over("station")
        reasons.append(pl.when(differs).then(pl.lit(f"an earlier row gives it another {role}")))
    bad = rows.select("line", "station", reason=pl.coalesce(reasons)).drop_nulls("reason")
    if bad.height:
        shown = (
            f"line {n}{f' ({name})' if name else ''}: {why}"
            for n, name, why in bad.head(_SHOWN).rows()
        )
        more = f"; and {bad.height - _SHOWN:,} more" if bad.height > _SHOWN else ""
        raise HeliofitError(
            f"{'; '.join(shown)}{more}. No station was imported: mend the list."
            + "".join(_packing(rows, column) for column in layout.columns)
        )
    if "longitude" in roles:
        east = pl.col("longitude")
        rows = rows.with_columns(pl.when(east > 180).then((east - 360).round(9)).otherwise(east))
    return rows.group_by("station", maintain_order=True).agg(pl.col(roles).drop_nulls().first())


def _packing(rows: pl.DataFrame, column: Column) -> str:
    """Return advice on a column of angles that are far too large to be degrees, or nothing."""
    size = rows[column.role].abs().median() if column.role in _ANGLES else None
    if not isinstance(size, float) or not 360 < size < 2e6:
        return ""
    form = "ddmmss" if size > 18_000 else "ddmm"
    return f" If {column.header!r} packs degrees and minutes together, give {column.option(form)}."


def _dotted_minutes(rows: pl.DataFrame, layout: Layout) -> str:
    """Return a note if no position's decimals reach .60, as when 47.30 stands for 47°30′."""
    columns = [c for c in layout.columns if c.role in _ANGLES and c.unit and not c.unit.packed]
    angles = pl.Series(
        [abs(v) for c in columns for v in rows[c.role].drop_nulls()], dtype=pl.Float64
    )
    decimals = (angles % 1).round(6).unique()
    if len(decimals) < _MANY_DECIMALS or angles.floor().n_unique() < 4 or (decimals >= 0.6).any():
        return ""
    options = " ".join(column.option("dd.mm") for column in columns)
    return f"No decimals in the list reach .60. If they are minutes, import it with {options}."
