"""Campbell Scientific's TOA5 logger files: names, units and processing in three header rows.

A total is preferred to a mean, and a mean to a sample. Maxima of radiation are not read.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.variables import MEASURES, RADIATION
from ..detect import headers
from ..detect.layout import Column, Layout, StatedPlace, mapped, target_of
from ..formats import lines
from ..formats.grid import Grid
from ..options import DAY, Options
from ..parse import units
from ..parse.units import Unit

# Names are matched without their underscores. Most may end in their unit.
_ENERGY = r"(k?w|mj|kj|j)(m2)?"
_STEMS = {
    RADIATION: r"(slr(fd|tf)?|sol(ar)?(rad(iation)?|flux|total)?|srad|sw(in|down|dn|top)|rs(in)?|rg"
    r"|ghi|glob(al)?(rad)?|incoming(sw|solar)|short(wave)?in|pyr(ano(meter)?)?"
    rf"|(cm3|sr01)up|cs3[02][01]|li200[xr]?|c?[ms]m?p\d\d?|sp\d{{3}}|splite2?)({_ENERGY})?",
    "diffuse_radiation": rf"(dhi|(sw|slr|sol(ar)?)?diff?(use)?(rad|horiz)?)({_ENERGY})?",
    "direct_normal": rf"(dni|dir(ect)?norm(al)?)({_ENERGY})?",
    "temp_mean": r"(airt(emp(erature)?)?|t(emp)?air|ta|amb(ient)?temp)(deg)?[cf]?",
    "humidity": r"(air)?(rh|relhum(idity)?)(pct|percent)?",
    "dew_point": r"(dewp(oin)?t|dp|tdew)[cf]?|td[cf]",
    "pressure": r"bp(mbar|mb|hpa|kpa|mmhg|inhg)?|baro(m(etric)?)?(press?(ure)?)?",
    "precipitation": r"(rain(fall)?|precip)(mm|in|cm)?",
    "sunshine": r"sun(shine)?(hrs|hours|dur(ation)?)",
    "wind_speed": r"(ws|wspd|windsp(ee)?d)(ms|mph|kph|kmh|knots)?s?",
}
# These may also be followed by the name of the sensor.
_PREFIXES = {
    "pressure": r"(bp|barometric_pressure)_",
    "wind_speed": r"ws_(ms|mph|kph)_(?!.*(max|gust|_u))",
}
# The names that Campbell's own programs give, which a station's main sensors usually keep.
_USUAL = re.compile(r"slr\w*[wj]|air_?t(emp)?_?[cf]?|rh|bp_[a-z]+|rain(_mm|_in|_cm)?|ws_ms(_s)?")
_PLACING = re.compile(r"(_\d+){1,3}$|\(\d+\)$|_\d+m$")
_EXTREMES = {(v.extreme_of, str(v.over_hours)): name for name, v in MEASURES.items()}
_SUMS = [name for name, variable in MEASURES.items() if variable.over_hours == "sum"]
_MISSING = (-7999, 7999, -6999, 6999)
_NOT_GLOBAL = re.compile(
    r"net|^rn|lw|long|^ir|cg3|out|par|uv|dif|dni|dhi|shf|soil|^(g|h|le)_", re.I
)
_LIT = 20e-6  # MW/m²; in less light, offsets and rounding outweigh a wrong multiplier
_TOLERANCE, _ROUNDING = 0.05, 0.001  # a share of the total, and MJ/m²
_MOST_AT_ODDS = 0.2


class Rank(NamedTuple):
    """Orders the fields that could play one role. The lowest is read."""

    kind: int
    """0 for a total or an extreme, 1 for a mean, and 2 for a sample."""
    unusual: bool
    numbered: bool
    """Whether the column's name ends in a sensor's number or height."""


def detect(grid: Grid) -> Layout | None:
    if len(grid.head) < 4 or grid.head[0].cell(0) != "TOA5":
        return None
    logger, header, stated, processing = grid.head[:4]
    labels = [f"{n} ({stated.cell(i)})" if i > 1 else n for i, n in enumerate(header.cells)]
    best = [column for ranked in _candidates(grid).values() for column in _best(ranked)]
    return Layout(
        "TOA5",
        labels,
        processing.line,
        [Column(0, labels[0], "time"), *best],
        places=[StatedPlace(logger.cell(1) or None)],
        seconds=DAY if _is_daily(grid) else None,
        missing=_MISSING,
        stamps="end",
    )


def _best(ranked: Sequence[tuple[Rank, Column]]) -> list[Column]:
    """Return the field to read, or several if the user has to choose between sensors."""
    first, *tied = (column for rank, column in ranked if rank == ranked[0][0])
    # Rain_in and Rain_cm are one gauge in two units.
    others = [c for c in tied if c.unit == first.unit or c.header[:3] != first.header[:3]]
    return [first, *others] if MEASURES[first.role].modelled else [first]


def _is_daily(grid: Grid) -> bool:
    logger, rows = grid.head[0], grid.head[4:]
    named = bool(re.search("da[iy]|24", logger.cell(7), re.I))
    return len({row.cell(0).partition(" ")[2] for row in rows}) == 1 and (len(rows) > 1 or named)


def _candidates(grid: Grid) -> dict[str, list[tuple[Rank, Column]]]:
    """Return the fields that could play each role, each with its rank, and the best first."""
    _, header, stated, processing, *rows = grid.head
    daily = _is_daily(grid)
    frequent = len({row.cell(0).partition(":")[2] for row in rows}) >= 4
    found: dict[str, list[tuple[Rank, Column]]] = {}
    for index, name in enumerate(header.cells):
        how, label = processing.cell(index).lower(), f"{name} ({stated.cell(index)})"
        bare = re.sub(rf"_({re.escape(how)}|wvt)(?=(\(\d+\))?$)", "", name.lower())
        stem = bare if headers.recognise(bare) else _PLACING.sub("", bare)
        for kind, role in _roles(stem, how, daily=daily, frequent=frequent):
            unit = _unit(role, stated.cell(index), stem)
            # A total of a flux, or a mean of totals, depends on how often the logger scans.
            if unit and (role not in _SUMS or bool(unit.rate) != (how == "tot")):
                rank = Rank(kind, not _USUAL.fullmatch(bare), stem != bare)
                found.setdefault(role, []).append((rank, Column(index, label, role, unit)))
    return {role: sorted(ranked, key=lambda pair: pair[0]) for role, ranked in found.items()}


def _unit(role: str, stated: str, stem: str) -> Unit | None:
    """Return the stated unit, or for radiation with none the unit that its name ends in."""
    named = re.search(rf"(?:slr|_){_ENERGY}$", stem) if role == RADIATION and not stated else None
    return units.parse(role, f"{named[1]}/m2" if named else re.sub("/met(er|re)", "/m", stated))


def _role(stem: str) -> str | None:
    plain = stem.replace("_", "")
    for role, pattern in _STEMS.items():
        if re.fullmatch(pattern, plain) or re.match(_PREFIXES.get(role, "(?!)"), stem):
            return role
    meaning = headers.recognise(stem)
    return meaning.role if meaning and meaning.role in MEASURES else None


def _roles(stem: str, how: str, *, daily: bool, frequent: bool) -> Iterator[tuple[int, str]]:
    """Yield a field's kind, as in `Rank`, and its role."""
    role = _role(stem)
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


def settled(grid: Grid, layout: Layout, options: Options) -> Layout:
    """Unless the user has chosen the radiation, hold a total against its mean, or offer fields."""
    targets = mapped(layout.header, options.columns)
    if any(target_of(target)[0] == RADIATION for target in targets.values()):
        return layout
    ranked = [pair for pair in _candidates(grid).get(RADIATION, ()) if pair[1].index not in targets]
    if not ranked:
        return replace(layout, notes=tuple(_offers(grid, layout, skip={*targets})))
    best, means = _best(ranked), [column for rank, column in ranked if rank.kind == 1]
    if means and ranked[0][0].kind == 0:
        _compare(grid, layout, best[0], means)
    return replace(layout, columns=[*(c for c in layout.columns if c.role != RADIATION), *best])


def _offers(grid: Grid, layout: Layout, skip: set[int]) -> Iterator[str]:
    """Yield the option that reads each mean or total which looks like global radiation."""
    _, header, stated, processing = grid.head[:4]
    for index, name in enumerate(header.cells):
        how, unit = processing.cell(index).lower(), units.parse(RADIATION, stated.cell(index))
        alike = unit or _role(name.lower().removesuffix(f"_{how}")) == RADIATION
        if (
            alike
            and how in ("avg", "tot", "smp")
            and index not in skip
            and not _NOT_GLOBAL.search(name)
        ):
            fits = unit and how != "smp" and bool(unit.rate) == (how == "avg")
            target = f"{RADIATION}:{unit.label if unit and fits else 'UNIT'}"
            yield (
                f"Left out {layout.header[index]}. If it is the mean or total global radiation "
                f"of each row, --map '{name}={target}' reads it."
            )


def _compare(grid: Grid, layout: Layout, total: Column, means: list[Column]) -> None:
    """Refuse a total that no mean flux bears out, as when a program's scan rate was changed."""
    stamp = lines.cell(0).str.head(19).str.to_datetime("%Y-%m-%d %H:%M:%S", strict=False)

    def in_megajoules(column: Column) -> pl.Expr:
        value = lines.cell(column.index).cast(pl.Float64, strict=False).fill_nan(None)
        factor = column.unit.factor if column.unit else 1
        return pl.when(~value.is_in([*map(float, _MISSING)])).then(value * factor)

    fields = [total, *means]
    blocks = grid.body(layout.after, layout.header, [0, *(column.index for column in fields)])
    parts = [block.select(stamp, *map(in_megajoules, fields)) for block in blocks]
    rows = pl.concat(parts) if parts else pl.DataFrame({"0": []}, {"0": pl.Datetime})
    steps = rows["0"].diff().dt.total_seconds()
    if not len(steps := steps.filter(steps > 0)):
        return
    seconds, ratios = layout.seconds or steps.mode().sort()[0], []
    for mean in means:
        both = rows.select(total=str(total.index), flux=str(mean.index)).drop_nulls()
        both = both.filter(pl.col("flux") > _LIT)
        expected = both["flux"] * seconds
        at_odds = (both["total"] - expected).abs() > _TOLERANCE * expected + _ROUNDING
        if at_odds.sum() <= max(1, _MOST_AT_ODDS * both.height):
            return
        ratios.append(median((both["total"] / expected).filter(at_odds)))
    names = [grid.head[1].cell(column.index) for column in fields]
    raise HeliofitError(
        f"{names[0]} is {ratios[0]:.3g} times what {names[1]} gives over {seconds:,} s. A total "
        "goes wrong when its multiplier does not fit the logger's scan rate. Choose the mean with "
        f"--map '{names[1]}={RADIATION}', or the total with --map '{names[0]}={RADIATION}'."
    )
