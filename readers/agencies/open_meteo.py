"""Open-Meteo's CSV, JSON and Excel files, and the frames of its Python client.

Its times keep one offset from UTC throughout, whatever the name of their zone.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from ..detect import modelled
from ..detect.headers import squeezed
from ..detect.layout import Column, Layout, column_named, first_below
from ..formats import lines
from ..formats.grid import Grid, GridRow
from ..options import DAY, HOUR
from ..parse import units
from ..parse.periods import offset_text

_OFFSET = "utcoffsetseconds"
_OWN = re.compile(
    r"(temperature_2m|relative_?humidity_2m|dew_?point_2m|wind_?(speed|gusts|direction)_10m"
    r"|(shortwave|direct|diffuse)_radiation|precipitation_(sum|hours)|weather_?code|pressure_msl"
    r"|apparent_temperature|et0_fao_evapotranspiration|direct_normal_irradiance)"
)
_UNMISTAKABLE = re.compile(
    r"shortwave_radiation_(sum|instant)|weather_?code|apparent_temperature|et0_fao_evapo"
    r"|temperature_2m_m(ax|in|ean)"
)
_RADIATION = re.compile(r"shortwave_radiation(?!_clear)(_sum|_instant)?\w*(?: \((.*)\))?", re.I)


def detect(grid: Grid) -> Layout | None:
    for row, cells in grid.worded_rows:
        if cells & {"time", "date", "timeiso8601", "timeunixtime"}:
            site = _site([above for above in grid.head if above.line < row.line])
            if _OFFSET in site or _has_own_names(row.cells):
                return _layout(grid, row, site)
    return None


def _has_own_names(header: Sequence[str]) -> bool:
    """Return whether the columns of a table without its first lines are those of Open-Meteo."""
    others = [name for name in header if name and not re.match(r"time|date|location_id", name)]
    own = [name for name in others if _OWN.match(name)]
    named = {found[1] for name in own if (found := _OWN.match(name))}
    marked = (
        any(map(_UNMISTAKABLE.match, own)) or {"temperature_2m", "shortwave_radiation"} <= named
    )
    return marked and 2 * len(own) >= len(others) and "station" not in header


def _site(rows: Sequence[GridRow]) -> dict[str, str]:
    """Return what stands in the cell under each key or, in JSON, in the cell beside it."""
    for keys, values in pairwise(rows):
        if _OFFSET in (names := [*map(squeezed, keys.cells)])[1:]:
            return dict(zip(names, values.cells, strict=False))
    return {squeezed(row.cell(0)): row.cell(1) for row in rows}


def _layout(grid: Grid, row: GridRow, site: dict[str, str]) -> Layout:
    at = column_named(row.cells, "time|date|time (iso8601)|time (unixtime)") or 0
    columns, kind = [Column(at, row.cells[at], "time")], None
    if (place := column_named(row.cells, "location_id")) is not None:
        columns.append(Column(place, row.cells[place], "station"))
    for index, found in enumerate(map(_RADIATION.fullmatch, row.cells)):
        if found:
            kind = (found[1] or "").lower()
            unit = units.parse(modelled.SATELLITE, found[2] or ("MJ" if kind == "_sum" else "W/m2"))
            columns.append(Column(index, found[0], modelled.SATELLITE, unit))
            break
    seconds = site.get(_OFFSET, "")
    offset = int(float(seconds)) if re.fullmatch(r"-?\d{1,5}(\.0+)?", seconds) else None
    east = site.get("longitude", "")
    longitude = float(east) if re.fullmatch(r"-?\d+\.?\d*", east) else None
    daily = kind == "_sum"
    stamp = _stamp(at, first_below(grid, row).cell(at), offset or 0, daily=daily)
    return Layout(
        "Open-Meteo",
        row.cells,
        row.line,
        columns,
        zone=None if offset is None else offset_text(str(offset / HOUR)),
        seconds=DAY if daily else None,
        stamps="within" if kind == "_instant" else None,
        notes=modelled.shifted_days(longitude, (offset or 0) / HOUR) if daily else (),
        body=lines.rewritten(grid.body, lambda rows: rows.with_columns(stamp)),
        has_sections=True,
        modelled=True,
    )


def _stamp(at: int, first: str, offset: int, *, daily: bool) -> pl.Expr:
    """Return times in ISO 8601. A day may be given as its local midnight, turned into UTC."""
    written = lines.cell(at)
    if re.fullmatch(r"-?\d{9,10}", first):
        moment = pl.from_epoch(written.cast(pl.Int64, strict=False) + offset, "s")
        return moment.dt.strftime("%F") if daily else moment.dt.strftime("%F %R")
    if not daily:
        return written
    moment = written.str.to_datetime("%Y-%m-%d %H:%M:%S+00:00", strict=False)
    return pl.coalesce((moment + pl.duration(hours=12)).dt.strftime("%F"), written)
