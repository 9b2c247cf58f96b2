"""Keeps each month's sound radiation beside what the champions estimate for those days."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from ...solar.daily.input_sets import PINNED
from ...solar.daily.prediction import Predictor, Series, Stack
from ...solar.fitting.training import LEAST_H0
from ...solar.level import WANDER
from ...solar.rows import stacks
from ...solar.site import Site
from ...solar.variables import RADIATION
from ...sql.record import champions, estimates, measurements, register, series
from .. import periods, workers
from ..incremental import Dependencies, Driver, Step
from ..runs import Context
from .drifted import DriftSpan, drift_spans, without_drifted
from .plan import CAUSES

_STEP = Step("level_evidence", {"daily": (*CAUSES, "refit")})
_RECENT_DAYS = 400


@dataclass(frozen=True)
class _MonthsBatch:
    windows: Mapping[str, tuple[date, date]]
    days: measurements.Record
    sites: Mapping[str, Site]
    spans: Mapping[str, Sequence[DriftSpan]]
    shapes: champions.Predictors


def update(
    context: Context, driver: Driver, sites: Mapping[str, Site], ends: Mapping[str, date]
) -> None:
    """Work the months out again that have changed, at the calibrated stations.

    ends: the last day of each calibrated station's last complete month
    """
    store = context.store
    # A month's days arrive before it is complete, so its last day's arrival redoes all of it.
    pending = driver.pending(_STEP, {name: Dependencies(sites[name]) for name in ends})
    firsts = pending.group_by("station").agg(pl.min("first_date")).sort("first_date", "station")
    stored = (
        dict(store.read("select station, max(month) from kept.level_evidence group by all").rows())
        if firsts.height
        else {}
    )
    windows = {}
    for name, first in firsts.iter_rows():
        start = periods.start_of(first, "month")
        if start <= max(ends.get(name, date.min), stored.get(name, date.min)):
            windows[name] = start, ends.get(name, date.min)
    if not windows:
        return
    run, drifted = driver.start(), drift_spans(store)
    since = register.as_frame(windows).with_columns(
        start=pl.Series([a for a, _ in windows.values()])
    )
    store.execute(
        "delete from kept.level_evidence as e using since"
        " where e.station = since.station and month >= start",
        since=since,
    )
    due = [name for name, (first, last) in windows.items() if first <= last]
    reader = measurements.Reader(store, "daily", "trusted", due)

    def batch(names: Sequence[str]) -> _MonthsBatch:
        own = {name: windows[name] for name in names}
        period = estimates.with_margin(own[names[0]][0], max(last for _, last in own.values()))
        return _MonthsBatch(
            own,
            reader.rows(names, *period),
            {name: sites[name] for name in names},
            {name: drifted.get(name, ()) for name in names},
            champions.shapes(store, names, "daily"),
        )

    recent = [name for name in due if (windows[name][1] - windows[name][0]).days < _RECENT_DAYS]
    groups = [
        *workers.batches(context, recent, workers.LIGHT),
        *workers.batches(context, [name for name in due if name not in set(recent)]),
    ]
    for parts, failures in workers.map_batches(
        context, "Levelling", _sums, map(batch, groups), len(groups)
    ):
        run.failures |= failures
        store.insert("kept.level_evidence", pl.concat(parts) if parts else pl.DataFrame())


def _sums(batch: _MonthsBatch) -> tuple[list[pl.DataFrame], dict[str, str]]:
    records = series.placed(batch.days, batch.sites)

    def days(name: str) -> Series:
        # The day after the last is left out, so that its arrival alters nothing.
        first, last = batch.windows[name]
        own = records[name].between(estimates.with_margin(first, last)[0], last)
        return without_drifted(own, batch.spans[name])

    def work(names: Sequence[str]) -> Iterator[pl.DataFrame]:
        own = [days(name) for name in names]
        for part in stacks([len(one.dates) for one in own]):
            firsts = [batch.windows[name][0] for name in names[part]]
            shapes = [batch.shapes.get(name, []) for name in names[part]]
            yield from _of_stack(names[part], own[part], firsts, shapes)

    return workers.isolating(work, list(records))


def _of_stack(
    names: Sequence[str],
    records: Sequence[Series],
    firsts: Sequence[date],
    shapes: Sequence[Sequence[Predictor]],
) -> Iterator[pl.DataFrame]:
    pairs = zip(records, firsts, strict=True)
    wanted = np.concatenate(
        [(r.dates >= np.datetime64(first)) & ~np.isnan(r.column(RADIATION)) for r, first in pairs]
    )
    if not wanted.any():
        return
    stack = Stack(records, "daily", wanted)
    months, measured = stack.days.dates.astype("datetime64[M]"), stack.days.column(RADIATION)
    starts = np.flatnonzero(np.r_[True, (months[1:] != months[:-1]) | (np.diff(stack.owners) > 0)])
    for inputs in WANDER:
        own = [
            [_bare(p) for p in one if p.inputs == inputs and p.input_set != PINNED]
            for one in shapes
        ]
        if formulas := [p.declination for one in own for p in one]:
            estimate = stack.predict(own).estimate
            used = (estimate > 0) & (stack.table(formulas[0])["h0"] >= LEAST_H0)
            days, *sums = np.add.reduceat(np.where(used, [used, measured, estimate], 0), starts, 1)
            at = starts[days > 0]
            yield pl.DataFrame(
                {
                    "station": pl.Series(names).gather(stack.owners[at]),
                    "inputs": inputs,
                    "month": months[at].astype("datetime64[D]"),
                    "days": days[days > 0],
                    "measured": sums[0][days > 0].round(2),
                    "estimated": sums[1][days > 0].round(2),
                }
            )


def _bare(predictor: Predictor) -> Predictor:
    """Return a predictor without its interval, which takes as long to work out as its estimate."""
    return replace(predictor, equation=replace(predictor.equation, interval=None))
