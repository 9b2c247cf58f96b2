"""Looks stations up in the register."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...solar import neighbours, turbidity
from ...solar.errors import NotFoundError, did_you_mean
from ...solar.geometry import Floats
from ...solar.site import Site
from ..store import Store

_NAMED = 5
_GROUP = 100  # stations
_LONG_RUN = 500  # rows; runs this long are quicker to copy whole than row by row


def require(store: Store, stations: Collection[str]) -> None:
    """Refuse ids that are not in the register."""
    known = set(store.read("select station from kept.stations")["station"])
    for station in stations:
        if station not in known:
            raise NotFoundError(
                f"There is no station {station!r}.{did_you_mean(station, known)} "
                "`heliofit stations list` shows the register."
            )


def sites(store: Store, among: Collection[str] | None = None) -> dict[str, Site]:
    """The stations that have a latitude, in order of id."""
    sql = (
        "select station, latitude, longitude, altitude, climate, turbidity from kept.stations"
        " left join kept.turbidity using (latitude, longitude) where latitude is not null"
    )
    rows = store.read(sql) if among is None else store.read_among(among, sql)
    return {station: Site(*place) for station, *place in rows.sort("station").iter_rows()}


def store_turbidity(store: Store) -> None:
    """Look up the turbidity at the positions that lack it, so that no later reader has to."""
    places = store.read(
        "select distinct latitude, longitude from kept.stations"
        " anti join kept.turbidity using (latitude, longitude)"
        " where latitude is not null and longitude is not null"
    )
    if places.height:
        found = [turbidity.look_up(*place) for place in places.iter_rows()]
        with store.transaction():
            store.insert("kept.turbidity", places.with_columns(turbidity=pl.Series(found)))


def nearest(
    places: dict[str, Site], candidates: dict[str, Site], count: int, radius: float
) -> dict[str, list[tuple[str, float]]]:
    """For each place, the nearest other candidates within `radius`, with their distance [km].

    A site with no longitude has no neighbours and is nobody's neighbour.
    """

    def located(group: dict[str, Site]) -> tuple[list[str], Floats]:
        names = [name for name, site in group.items() if site.longitude is not None]
        rows = [(group[name].latitude, group[name].longitude) for name in names]
        return names, np.array(rows, dtype=float).reshape(-1, 2)

    (names, here), (others, there) = located(places), located(candidates)
    indices, distances = neighbours.nearest(here, there, count + 1, radius)
    found: dict[str, list[tuple[str, float]]] = {name: [] for name in places}
    for name, index, distance in zip(names, indices.tolist(), distances.tolist(), strict=True):
        pairs = zip(index, distance, strict=True)
        found[name] = [(others[i], km) for i, km in pairs if i >= 0 and others[i] != name][:count]
    return found


def by_place(stations: Sequence[str], places: Mapping[str, Site]) -> list[str]:
    """The stations ordered so that a run of them lies close together and shares neighbours."""

    def along_z_curve(station: str) -> int:
        site = places[station]
        row, column = int((site.latitude + 90) * 100), int(((site.longitude or 0) + 180) * 100)
        return int("0".join(f"{row:b}"), 2) << 1 | int("0".join(f"{column:b}"), 2)

    return sorted(stations, key=along_z_curve)


def in_groups(stations: Sequence[str]) -> list[Sequence[str]]:
    """Cut the ids into groups whose whole records fit in memory. No ids make one empty group."""
    return [stations[at : at + _GROUP] for at in range(0, max(len(stations), 1), _GROUP)]


def some(stations: Sequence[str] | pl.Series) -> str:
    """The first few ids as text, with a count of the others."""
    more = f" and {len(stations) - _NAMED:,} more" if len(stations) > _NAMED else ""
    return ", ".join(stations[:_NAMED]) + more


def as_frame(stations: Collection[str]) -> pl.DataFrame:
    """Ids as a one-column frame, to join against."""
    return pl.DataFrame({"station": list(stations)}, schema={"station": pl.String})


def spans_of(rows: pl.DataFrame) -> dict[str, slice]:
    """Where each station's rows lie, in a frame that is sorted by station."""
    spans, start = {}, 0
    for length, station in rows["station"].rle().struct.unnest().iter_rows():
        spans[station], start = slice(start, start + length), start + length
    return spans


def ordered(rows: pl.DataFrame, period: str) -> tuple[dict[str, slice], NDArray[np.intp]]:
    """Where each station's rows lie once they are sorted by station and period, and that order.

    The key is one whole number, which sorts far faster than text.
    """
    runs = rows["station"].rle().struct.unnest()
    ranks, lengths = runs["value"].rank("dense").to_numpy().astype(np.int64), runs["len"].to_numpy()
    when = rows[period].to_physical().to_numpy()
    key = np.repeat(ranks << 39, lengths) + (when // 10**6 if period == "time" else when)
    edges = np.bincount(ranks, lengths, 1).cumsum().astype(np.int64).tolist()
    spans = zip(runs["value"].unique().sort(), map(slice, edges, edges[1:]), strict=True)
    return dict(spans), key.argsort(kind="stable")  # nearly sorted, which a stable sort exploits


def in_order(rows: pl.DataFrame, period: str) -> pl.DataFrame:
    """The rows sorted by station and period."""
    _, order = ordered(rows, period)
    starts = np.flatnonzero(np.diff(order, prepend=-2) != 1)
    if len(starts) <= 1:
        return rows
    if len(starts) * _LONG_RUN > len(order):
        return rows[order]
    lengths = np.diff(starts, append=len(order))
    return pl.concat(map(rows.slice, order[starts].tolist(), lengths.tolist()), rechunk=True)
