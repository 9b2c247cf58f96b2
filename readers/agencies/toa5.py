"""Campbell Scientific's TOA5 logger files: names, units and processing in three header rows."""

import re
from collections.abc import Iterator

from ...solar.variables import MEASURES
from ..detect import headers
from ..detect.layout import Column, Layout, StatedPlace
from ..formats.grid import Grid
from ..options import DAY
from ..parse import units

_STEMS = {
    "global_radiation": r"slr(k?w|mj|kj)?|sol(ar)?(rad)?(k?w|mj|kj)?|swin|swdown",
    "temp_mean": r"air_?t(emp)?_?[cf]?|t_?air_?[cf]?",
    "humidity": r"rh",
    "dew_point": r"dewp(oin)?t_?[cf]?|td[cf]",
    "pressure": r"bp(_\w+)?|baro(m(etric)?)?_?(press?(ure)?)?",
    "precipitation": r"rain(_mm|_in)?",
    "sunshine": r"sun_?hrs",
    "wind_speed": r"(ws|wspd|wind_?sp(ee)?d)(_(ms|mph|kph|kmh|knots))?(_s)?",
}
_EXTREMES = {(v.extreme_of, str(v.over_hours)): name for name, v in MEASURES.items()}
_SUMS = [name for name, variable in MEASURES.items() if variable.over_hours == "sum"]


def detect(grid: Grid) -> Layout | None:
    if len(grid.head) < 4 or grid.head[0].cell(0) != "TOA5":
        return None
    logger, header, stated, processing, *rows = grid.head
    clocks = {row.cell(0).partition(" ")[2] for row in rows}
    daily = len(clocks) == 1 and (
        len(rows) > 1 or bool(re.search("da[iy]|24", logger.cell(7), re.I))
    )
    frequent = len({clock.partition(":")[2] for clock in clocks}) >= 4
    labels = [f"{n} ({stated.cell(i)})" if i > 1 else n for i, n in enumerate(header.cells)]
    found: dict[str, list[tuple[int, Column]]] = {}
    for index, name in enumerate(header.cells):
        how = processing.cell(index).lower()
        for rank, role in _roles(name, how, daily=daily, frequent=frequent):
            unit = units.parse(role, stated.cell(index))
            # A total of a flux, or a mean of totals, depends on how often the logger scans.
            if unit and (role not in _SUMS or bool(unit.rate) != (how == "tot")):
                found.setdefault(role, []).append((rank, Column(index, labels[index], role, unit)))
    best = []
    for role, ranked in found.items():
        tied = [column for rank, column in ranked if rank == min(r for r, _ in ranked)]
        best += tied if MEASURES[role].modelled else tied[:1]
    return Layout(
        "TOA5",
        labels,
        processing.line,
        [Column(0, labels[0], "time"), *best],
        places=[StatedPlace(logger.cell(1) or None)],
        seconds=DAY if daily else None,
        missing=(-7999, 7999, -6999, 6999),
        stamps="end",
    )


def _roles(name: str, how: str, *, daily: bool, frequent: bool) -> Iterator[tuple[int, str]]:
    """Yield a field's role and rank. A total beats a mean, and a mean beats a sample."""
    stem = re.sub(rf"_({re.escape(how)}|wvt)$", "", name.lower())
    role = next((role for role, pattern in _STEMS.items() if re.fullmatch(pattern, stem)), None)
    if role is None and (meaning := headers.recognise(stem)) and meaning.role in MEASURES:
        role = meaning.role
    if role is None:
        return
    if extreme := _EXTREMES.get((role, how)) or (role.endswith(f"_{how}") and role):
        yield 0, extreme
    elif how == "avg" or (how == "tot" and role in _SUMS):
        yield int(how == "avg"), role
    elif how == "wvc" and stem.endswith("_s"):  # the scalar mean among a wind vector's fields
        yield 1, role
    elif how == "smp" and not daily and (frequent or role not in _SUMS):
        yield 2, role
