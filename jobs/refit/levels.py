"""Keeps each station's level up to date, from its own months and from its neighbours'."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ...solar import level
from ...solar.site import Site
from ...sql.record import changes, register, spans
from ...sql.record.extents import DailyExtent, whole_extents
from ...sql.store import Store, query
from .. import periods, workers
from ..incremental import Dependencies, Driver, Step, checksum
from ..runs import Context
from . import history
from .drifted import DriftSpan, drift_spans

_STEP = Step("levels", {})
"""The step reads no days: a checksum of the evidence is among each station's conditions."""
_NEIGHBOURS = 12
_EDGE_DAYS = 90  # an event that starts so soon after the first measurement starts the record
_KEY = ["station", "inputs"]


@dataclass(frozen=True)
class _LevelMonths:
    """A station's months, counted from January 1970."""

    first: int
    last: int
    """The record's last complete month."""
    closed: int
    """The month in which its shape's period ends."""
    breaks: tuple[int, ...]
    lasting: tuple[tuple[int | None, int | None, float], ...]
    """The first month, the month after the last, and the log shift of each event to hedge."""


def _month(day: date) -> int:
    return 12 * (day.year - 1970) + day.month - 1


def _lasting(
    record: DailyExtent, events: Sequence[DriftSpan]
) -> tuple[tuple[int | None, int | None, float], ...]:
    """Return the unresolved events of many years that start or end a station's measurements."""
    first, last, found = record.first_measured or date.max, record.last_measured or date.min, []
    for event in events:
        starts = (event.onset - first).days < _EDGE_DAYS
        lasted = ((event.ended_on or last) - event.onset).days >= level.LASTING_DAYS
        if event.undecided and lasted and starts == bool(event.ended_on):
            stop = _month(event.ended_on) + 1 if event.ended_on else None
            # A finer shift would alter the level with every new dekad.
            shift = round(math.log1p(event.shift_percent / 100), 2)
            found.append((None if starts else _month(event.onset), stop, shift))
    return tuple(found)


def update(context: Context, driver: Driver, sites: dict[str, Site]) -> int:
    """Bring the levels in line with the data and the champions. Return how many stations' moved."""
    store = context.store
    records = whole_extents(store)
    shapes = store.read("from kept.shapes order by station")
    closed = {n: end for n, end, _ in shapes.iter_rows() if n in sites and n in records}
    ends = {name: periods.last_complete(records[name].last_day, "month") for name in closed}
    calibrated = {
        name: sites[name] for name in shapes.filter("calibrated")["station"] if name in closed
    }

    drifted, calendars = drift_spans(store), {}
    for name, end in closed.items():
        normals = (_month(s.onset) for s in drifted.get(name, ()) if s.status == "new_normal")
        first = min(_month(records[name].first_day), _month(end))
        last = max(_month(ends[name]), _month(end))
        calendars[name] = _LevelMonths(
            first, last, _month(end), tuple(normals), _lasting(records[name], drifted.get(name, ()))
        )
    radius = context.settings.refit.pool_radius_km
    nearby = register.nearest(
        {name: sites[name] for name in closed}, calibrated, _NEIGHBOURS, radius
    )
    evidence = dict(store.read(query("refit/level_checksums")).iter_rows())
    marks = {name: checksum((evidence.get(name), calendars[name])) for name in closed}
    stations = {
        name: Dependencies(checksum((marks[name], [(marks[n], n, km) for n, km in nearby[name]])))
        for name in closed
    }
    due, moved = spans.names(driver.pending(_STEP, stations)), 0
    if gone := [name for name in due if name not in closed]:
        moved += _store(store, driver, gone, None)
    placed = register.by_place([name for name in due if name in closed], sites)
    for names in workers.batches(context, placed, workers.LIGHT):
        moved += _store(store, driver, names, _levels(context, names, nearby, calendars))
    return moved


def _levels(
    context: Context,
    names: Sequence[str],
    nearby: Mapping[str, Sequence[tuple[str, float]]],
    calendars: Mapping[str, _LevelMonths],
) -> pl.DataFrame:
    """Return these stations' rows of `kept.levels`."""
    store, years = context.store, context.settings.refit.long_window_years
    heard = list(dict.fromkeys([*names, *(other for name in names for other, _ in nearby[name])]))
    row_of, own = {name: row for row, name in enumerate(heard)}, slice(len(names))
    times = [calendars[name] for name in heard]
    # A pooled shape's years may start before the record does.
    start = min(min(one.first, one.closed - 12 * years) for one in times)
    months = np.arange(start, max(one.last for one in times) + 1)
    closed = np.array([one.closed for one in times])
    breaks = np.array(
        [np.isin(months, one.breaks) if one.breaks else months < start for one in times]
    )
    anchor = (months <= closed[own, None]) & (months > closed[own, None] - 12 * years)
    neighbours, km = (
        np.zeros((len(names), _NEIGHBOURS), np.intp),
        np.full((len(names), _NEIGHBOURS), np.inf),
    )
    for row, name in enumerate(names):
        for column, (other, distance) in enumerate(nearby[name]):
            neighbours[row, column], km[row, column] = row_of[other], distance
    evidence = store.read("from kept.evidence_in_force where station in $heard", heard=heard)
    found = []
    for inputs, wander in level.WANDER.items():
        rows, sums = evidence.filter(inputs=inputs), np.zeros((3, *breaks.shape))
        at = rows["station"].replace_strict(row_of, return_dtype=pl.Int64).to_numpy()
        when = rows["month"].to_numpy().astype("datetime64[M]").astype(np.intp) - start
        sums[:, at, when] = rows.select("days", "measured", "estimated").to_numpy().T
        ratio, noise = level.observed(sums[0], sums[1], sums[2], wander)
        steps = level.steps_shown(level.Observations(ratio, noise, closed - start, breaks), wander)
        seen = level.Observations(ratio[own], noise[own], closed[own] - start, breaks[own])
        results = level.estimate(seen, *level.regional(steps, neighbours, km), anchor, wander)
        for row, one in enumerate(times[own]):
            for *edges, shift in one.lasting:
                event = slice(*(None if edge is None else edge - start for edge in edges))
                level.hedged(results[0][row], results[1][row], event, shift)
        results = level.as_stored(*results)
        shows = np.count_nonzero(~np.isnan(steps), axis=1)
        for row, name in enumerate(names):
            one, others = times[row], [n for n, _ in nearby[name] if shows[row_of[n]]]
            kept = (part[row, one.first - start : one.last - start + 1] for part in results)
            found.append((name, inputs, one.first, *kept, others))
    station, kind, first, *numbers, others_of = zip(*found, strict=True)
    lists = zip(("levels", "errors", "from_neighbours"), numbers, strict=True)
    return pl.DataFrame(
        [
            pl.Series("station", station),
            pl.Series("inputs", kind),
            pl.Series("first_month", np.array(first, "datetime64[M]").astype("datetime64[D]")),
            *(history.column(name, list(values)) for name, values in lists),
            history.column("neighbours", list(others_of)),
        ]
    )


def _store(store: Store, driver: Driver, names: Sequence[str], new: pl.DataFrame | None) -> int:
    """Replace these stations' levels, log the months that moved, and count those stations."""
    old = store.read(
        "select * exclude (run_id) from kept.levels where station in $names", names=list(names)
    )
    new = old.clear() if new is None else new
    if new.sort(_KEY).equals(old.sort(_KEY)):
        return 0
    run = driver.start()
    moved = store.read(query("refit/moved_levels"), old=old, new=new)
    store.execute("delete from kept.levels where station in $names", names=list(names))
    store.insert("kept.levels", new.with_columns(run_id=run.run_id))
    changes.record(store, moved, "level")
    return moved.height
