"""Fits each station's hourly shape, and puts it in use where it beats the published one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from ...solar import metrics
from ...solar.errors import HeliofitError
from ...solar.geometry import Floats
from ...solar.hourly import hourly_shapes, station_shape
from ...solar.hourly.hourly_shapes import FITTED, STANDARD
from ...sql.store import query
from .. import workers
from ..data import changes, hourly_record, register
from ..data.hourly_record import HourlyRecord
from ..runs import Context, Run, counted, describe, recorded
from . import history, periods

JOB = "refit_hourly"
INPUT_SET = "daily_total"

_MOST_DAYS = 1096  # a shape has settled long before, and a skyline changes with trees and buildings
_LOOK_BACK = timedelta(3653)
_BATCH = 4  # stations; an hourly record is 24 times as long as a daily one
_RMSE = metrics.NAMES.index("rmse")


@dataclass(frozen=True)
class _HourlyTask:
    """With a start, exactly that period is fitted, and the shape in use stays as it is."""

    station: str
    reason: str
    end: date
    start: date | None = None

    @property
    def first(self) -> date:
        return self.start or max(self.end, date.min + _LOOK_BACK) - _LOOK_BACK


_Batch = list[tuple[_HourlyTask, HourlyRecord, str | None]]
"""Each order with its station's record, and the shape in use there."""


def refit_hourly(
    context: Context,
    stations: Sequence[str] = (),
    first: date | None = None,
    last: date | None = None,
) -> Run:
    """Refit the stations that are due or, given stations or a period, those asked for."""
    store = context.store
    period = (
        None if (first or date.min, last or date.max) == (date.min, date.max) else (first, last)
    )
    pending = store.read(query("refit/pending_hourly_changes"), job=JOB)
    asked = bool(stations or period)
    if not asked and pending.is_empty():
        return Run(JOB, "Nothing new in the hourly record.")
    register.require(store, stations)
    sites = register.sites(store, (stations or None) if asked else set(pending["station"]))
    placed = [name for name, site in sites.items() if site.longitude is not None]
    states = store.read(query("refit/hourly_refit_state"), wanted=register.as_frame(placed))
    waiting = set(pending["station"])
    note = _unplaced(sorted(waiting.intersection(stations or waiting).difference(placed)))
    if not asked:
        orders = list(_due(states, pending, context.settings.refit.period))
    elif not (orders := _asked(states, period)):
        who = f"Station {stations[0]!r} has no" if len(stations) == 1 else "No station has"
        raise HeliofitError(
            note.strip() or f"{who} hourly radiation to fit. Add some with `heliofit load`."
        )
    if not orders:
        with store.transaction():
            changes.mark_done(store, JOB, placed)
        return Run(JOB, "No hourly refit is due." + note)
    with recorded(context, JOB) as run:
        run.summary = _carry_out(context, run, orders) + note
        if not period:
            changes.mark_done(store, JOB, set(placed) - set(run.failures))
    return run


def _unplaced(names: Sequence[str]) -> str:
    listed = ", ".join(names[:5]) + (", …" if len(names) > 5 else "")
    hint = "add them with `heliofit stations import`"
    return f" Hourly shapes wait for the coordinates of {listed}: {hint}." if names else ""


def _asked(
    states: pl.DataFrame, period: tuple[date | None, date | None] | None
) -> list[_HourlyTask]:
    first, last = (period[0] or date.min, period[1] or date.max) if period else (None, date.max)
    ends = states.drop_nulls("last_day").select("station", "last_day")
    return [_HourlyTask(name, "asked for", min(end, last), first) for name, end in ends.iter_rows()]


def _due(states: pl.DataFrame, pending: pl.DataFrame, period: str) -> Iterator[_HourlyTask]:
    news = pending.partition_by("station", as_dict=True)
    for station, last_day, start, end in states.iter_rows():
        changed = news[(station,)]
        if end is None:
            yield _HourlyTask(station, "its first hourly data", last_day)
        elif last_day and (complete := periods.last_complete(last_day, period)) > end:
            yield _HourlyTask(station, f"its hours completed a {period}", complete)
        elif "station" in changed["cause"]:
            yield _HourlyTask(station, "its place in the register changed", end)
        elif _touches(changed, start, end):
            yield _HourlyTask(station, "hours that it learns from were added or revised", end)


def _touches(changed: pl.DataFrame, start: date | None, end: date) -> bool:
    """Whether changes reach a fitted period, or the days before one that has room for more."""
    reach = start if start and (end - start).days + 1 >= _MOST_DAYS else date.min
    # Hours that end on the period's last UTC date are mostly the night after it.
    return not changed.filter(pl.col("first_date") < end, pl.col("last_date") >= reach).is_empty()


def _carry_out(context: Context, run: Run, orders: Sequence[_HourlyTask]) -> str:
    groups = [orders[start : start + _BATCH] for start in range(0, len(orders), _BATCH)]
    sites = register.sites(context.store)
    in_use = "select station, model from current_models where resolution = 'hourly'"
    champions = dict(context.store.read(in_use).iter_rows())

    def batch(group: Sequence[_HourlyTask]) -> _Batch:
        first, last = min(order.first for order in group), max(order.end for order in group)
        places = {order.station: sites[order.station] for order in group}
        records = hourly_record.read(context.store, places, first, last, "trusted")
        return [(o, r, champions.get(o.station)) for o, r in zip(group, records, strict=True)]

    fitted = better = skipped = 0
    task = "Fitting hourly shapes"
    for pages in workers.map_batches(context, task, _fit_batch, map(batch, groups), len(groups)):
        history.write(context, run, pages)
        fitted += pages.fits.filter(model=FITTED).height
        better += pages.decisions.filter(model=FITTED).height
        skipped += pages.skipped.height
    parts = [f"Hourly shapes fitted at {counted(fitted, 'station')}"]
    if fitted and not orders[0].start:
        parts.append(f"in use at {better:,}")
    if skipped:
        parts.append(f"{skipped:,} skipped (see the view skipped_fits)")
    if run.failures:
        parts.append(f"{len(run.failures):,} failed (see the view station_failures)")
    return "; ".join(parts) + "."


def _fit_batch(batch: _Batch) -> history.FitFrames:
    book = history.FitLog()
    for order, record, champion in batch:
        kind: history.Kind = "manual" if order.start else "scheduled"
        book.begin(history.Refit(order.station, "hourly", kind, order.end, True, order.reason))
        try:
            decision = _fit_station(book, order, record)
        except Exception as error:
            book.fail(order.station, describe(error))
        else:
            if not order.start:
                verdict = "kept" if champion == decision.model else "replaced"
                book.decide(replace(decision, decision=verdict) if champion else decision)
    return book.pages()


def _fit_station(
    book: history.FitLog, order: _HourlyTask, record: HourlyRecord
) -> history.Decision:
    hours, days, measured = record.whole_days(order.first, order.end)
    good = station_shape.usable(hours, days.totals)
    if not order.start:
        good[np.flatnonzero(good)[:-_MOST_DAYS]] = False
    if good.sum() < station_shape.FEWEST_DAYS:
        reason = f"too few rows: {good.sum()} complete days, of {station_shape.FEWEST_DAYS} needed"
        book.skip({FITTED: reason})
        return history.Decision(INPUT_SET, "first", f"The default; {reason}.", STANDARD)
    days = days.only(good)
    scored = good[hours.day] & hours.daylight & np.isfinite(measured)
    start = hours.dates[good][0].item()

    def scores(estimate: Floats) -> list[float]:
        return list(metrics.score_rows(estimate[scored][None], measured[scored])[0].tolist())

    def enter(
        model: str, unseen: Floats, seen: Floats, values: Sequence[Floats] = ()
    ) -> tuple[int, float]:
        band = hourly_shapes.calibrate(hours, unseen, np.where(scored, measured, np.nan))
        coefficients, errors = [part.tolist() for part in values] or ([], [])
        terms, held_out = station_shape.TERMS if values else (), scores(unseen)
        fit = history.FitRecord(
            model,
            start,
            int(scored.sum()),
            terms,
            coefficients,
            errors,
            scores(seen),
            held_out,
            [band.low, band.high],
            validation="alternate_weeks",
        )
        return book.add(fit), held_out[_RMSE]

    standard = hourly_shapes.split(
        hours, hourly_shapes.SHAPES[STANDARD].sampled(hours).sum(axis=1), days.totals
    )
    values = station_shape.fit(hours, days, measured)
    own = hourly_shapes.split(hours, station_shape.weights(hours, days, values[0]), days.totals)
    entries = {
        STANDARD: enter(STANDARD, standard, standard),
        FITTED: enter(FITTED, station_shape.held_out(hours, days, measured), own, values),
    }
    return _choose(entries, int(scored.sum()))


def _choose(entries: dict[str, tuple[int, float]], hours: int) -> history.Decision:
    winner, rival = sorted(entries, key=lambda name: entries[name][1])
    (fit_id, rmse), (_, rival_rmse) = entries[winner], entries[rival]
    reason = f"RMSE {rmse:.4f} MJ/m² on held-out weeks, against {rival_rmse:.4f} for {rival}."
    return history.Decision(
        INPUT_SET, "first", reason, winner, [fit_id], hours, rmse, rival, rival_rmse
    )
