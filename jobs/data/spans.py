"""Turns logged changes into windows of days to work on, and packs these into batches.

Windows are frames of `station, first_date, last_date`.
"""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import polars as pl

from ...quality.day_grid import Nearby
from ...solar.site import Site
from ...solar.variables import Resolution
from ...sql.store import Store
from ..runs import Context
from . import register
from .record import period_column

COLUMNS = pl.Schema({"station": pl.String, "first_date": pl.Date, "last_date": pl.Date})
_FIRST, _LAST = pl.col("first_date"), pl.col("last_date")
_CELLS_PER_STATION = 20_000
_YEAR = 366


def everything(names: Sequence[str]) -> pl.DataFrame:
    """Windows over the whole record of these stations."""
    return register.as_frame(names).with_columns(first_date=date.min, last_date=date.max)


def extents(store: Store, resolution: Resolution) -> pl.DataFrame:
    """Each station's record as a window, and whether it has `radiation`."""
    period = period_column(resolution)
    return store.read(
        f"select station, min({period})::date as first_date, max({period})::date as last_date,"
        f" count(global_radiation) > 0 as radiation from kept.{resolution} group by station"
    )


def widened(windows: pl.DataFrame, before: int, after: int) -> pl.DataFrame:
    return windows.select(
        "station",
        (_FIRST - pl.duration(days=before)).clip(lower_bound=date.min),
        (_LAST + pl.duration(days=after)).clip(upper_bound=date.max),
    )


def clipped(windows: pl.DataFrame, bounds: pl.DataFrame) -> pl.DataFrame:
    """What lies within each station's one window in `bounds`."""
    return (
        windows.join(bounds, on="station")
        .select(
            "station",
            pl.max_horizontal(_FIRST, "first_date_right"),
            pl.min_horizontal(_LAST, "last_date_right"),
        )
        .filter(_FIRST <= _LAST)
    )


def merged(windows: pl.DataFrame, gap: int = 0) -> pl.DataFrame:
    """The windows, with those joined that have no more than `gap` days between them."""
    apart = (_FIRST - _LAST.cum_max().shift().over("station")).dt.total_days() > gap + 1
    return (
        windows.sort("station", "first_date")
        .with_columns(run=apart.fill_null(True).cum_sum())
        .group_by("station", "run", maintain_order=True)
        .agg(_FIRST.min(), _LAST.max())
        .drop("run")
    )


def of_days(rows: pl.DataFrame) -> pl.DataFrame:
    """The runs of days among rows with `station, date`."""
    return merged(rows.select("station", first_date="date", last_date="date"))


def of_dependants(windows: pl.DataFrame, *nearby: Nearby) -> pl.DataFrame:
    """The same days at the stations that have these stations as neighbours."""
    pairs = {(name, one) for near in nearby for one, found in near.items() for name, _ in found}
    links = pl.DataFrame(list(pairs), {"station": pl.String, "other": pl.String}, orient="row")
    return windows.join(links, on="station").select(pl.col("other").alias("station"), _FIRST, _LAST)


def span(windows: pl.DataFrame) -> tuple[date, date]:
    """The first and the last day of all the windows."""
    first, last = windows.select(_FIRST.min(), _LAST.max()).row(0)
    return first, last


def names(windows: pl.DataFrame) -> list[str]:
    return windows["station"].unique(maintain_order=True).to_list()


@dataclass(frozen=True)
class Tile:
    """Windows that lie close in place and time, and so share one grid."""

    windows: pl.DataFrame
    cells: int


def batches(
    context: Context, windows: pl.DataFrame, sites: Mapping[str, Site], per_day: int = 1
) -> list[list[pl.DataFrame]]:
    """The windows as batches of tiles. A batch is bounded in rows, however long the records are."""
    room = context.settings.compute.batch_stations * _CELLS_PER_STATION // per_day
    packed: list[list[pl.DataFrame]] = []
    used = room
    for tile in _tiles(windows, sites, room, _YEAR // per_day):
        if used + tile.cells > room or not packed:
            packed.append([])
            used = 0
        packed[-1].append(tile.windows)
        used += tile.cells
    return packed


def _tiles(
    windows: pl.DataFrame, sites: Mapping[str, Site], room: int, least_days: int
) -> Iterator[Tile]:
    located = register.by_place([name for name in names(windows) if name in sites], dict(sites))
    rank = {name: number for number, name in enumerate(located)}

    def era(window: tuple[str, date, date]) -> int:
        return window[1].year if (window[2] - window[1]).days < _YEAR else 0

    def cells(count: int, first: date, last: date) -> int:
        return count * max((last - first).days + 1, least_days)

    rows = sorted(windows.select(*COLUMNS).rows(), key=lambda w: (era(w), rank.get(w[0], -1), w))
    for _, group in groupby(rows, era):
        held: list[tuple[str, date, date]] = []
        first, last = date.max, date.min
        for window in group:
            if held and cells(len(held) + 1, min(first, window[1]), max(last, window[2])) > room:
                yield Tile(pl.DataFrame(held, COLUMNS, orient="row"), cells(len(held), first, last))
                held, first, last = [], date.max, date.min
            held.append(window)
            first, last = min(first, window[1]), max(last, window[2])
        yield Tile(pl.DataFrame(held, COLUMNS, orient="row"), cells(len(held), first, last))


def checksum(*settings: object) -> int:
    return zlib.crc32(repr(settings).encode())


def unsettled(store: Store, job: str, checksums: Mapping[str, int]) -> list[str]:
    """The stations on which a job last worked under other settings than these."""
    used = store.read("select station, checksum from kept.settings_used where job = $job", job=job)
    return [station for station, old in used.rows() if checksums.get(station, old) != old]


def settle(store: Store, job: str, checksums: Mapping[str, int]) -> None:
    """Note the settings under which a job has now worked on these stations."""
    old = store.read("select station, checksum from kept.settings_used where job = $job", job=job)
    new = pl.DataFrame(list(checksums.items()), old.schema, orient="row")
    new = new.join(old, on=old.columns, how="anti")
    store.execute(
        "delete from kept.settings_used where job = $job and station in (select station from new)",
        job=job,
        new=new,
    )
    store.insert("kept.settings_used", new.with_columns(job=pl.lit(job)))
