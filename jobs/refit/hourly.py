"""Fits each station's hourly shape, and puts it in use where it beats the published one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from ...solar import metrics
from ...solar.errors import HeliofitError
from ...solar.geometry import Floats
from ...solar.hourly import hourly_shapes, station_shape
from ...solar.hourly.hourly_shapes import FITTED, STANDARD
from ...solar.site import Site
from ...sql.record import hourly_record, register, spans
from ...sql.record.hourly_record import HourlyRecord
from ...sql.store import query
from .. import incremental, periods, workers
from ..incremental import Dependencies, Driver, Step
from ..runs import Context, Run, counted
from . import history, plan
from .diffuse import refit_diffuse

JOB = "refit_hourly"
_STEP = Step(JOB, {"hourly": plan.CAUSES, "daily": ("drift",)})
INPUT_SET = "daily_total"

_UNPLACED = (
    " Hourly shapes wait for the coordinates of {}: add them with `heliofit stations import`."
)
_MOST_DAYS = 1096  # a shape has settled long before, and a skyline changes with trees and buildings
_LOOK_BACK = timedelta(3653)
_BATCH = 4  # stations; an hourly record is 24 times as long as a daily one
_RMSE = metrics.NAMES.index("rmse")


@dataclass(frozen=True)
class _HourlyTask:
    """One station's refit. With a start, that period is fitted, and the shape in use stays."""

    station: str
    reason: str
    end: date
    start: date | None = None

    @property
    def first(self) -> date:
        return self.start or max(self.end, date.min + _LOOK_BACK) - _LOOK_BACK


_Batch = list[tuple[_HourlyTask, HourlyRecord, str | None]]
"""Each task with its station's record, and the shape in use there."""


def refit_hourly(
    context: Context, stations: Sequence[str] = (), first: date = date.min, last: date = date.max
) -> Run:
    """Refit the stations that are due or, given stations or a period, those asked for.

    The diffuse models, which part the hours, are refitted in the same run.
    """
    store = context.store
    register.require(store, stations)
    whole = (first, last) == (date.min, date.max)
    with incremental.drive(context, JOB) as driver:
        records = store.read(query("refit/hourly_records"))
        records = spans.among(records, stations) if stations else records
        sites = register.sites(store, records["station"].to_list())
        sites = {name: site for name, site in sites.items() if site.longitude is not None}
        waiting = register.some([name for name in records["station"] if name not in sites])
        note = waiting and _UNPLACED.format(waiting)
        records = spans.among(records, list(sites))
        if (stations or not whole) and records.is_empty():
            who = f"Station {stations[0]!r} has no" if len(stations) == 1 else "No station has"
            raise HeliofitError(
                note.strip() or f"{who} hourly radiation to fit. Add some with `heliofit load`."
            )
        if whole:
            tasks = _due(context, driver, records, sites, stations)
        else:
            tasks = [
                _HourlyTask(name, "asked for", min(end, last), first)
                for name, end in records.select("station", "last_day").iter_rows()
            ]
        summary = _carry_out(context, driver.start(), tasks) if tasks else "No hourly refit is due."
        note += refit_diffuse(context, driver, stations) if whole else ""
        driver.run.summary = summary + note
    return driver.run


def _due(
    context: Context,
    driver: Driver,
    records: pl.DataFrame,
    sites: Mapping[str, Site],
    forced: Sequence[str],
) -> list[_HourlyTask]:
    period = context.settings.refit.period
    ends = {
        name: periods.fit_end(first, last, period, station_shape.FEWEST_DAYS)
        for name, first, last, _ in records.iter_rows()
    }
    stations = {name: Dependencies((sites[name], end)) for name, end in ends.items()}
    pending = driver.pending(_STEP, stations, forced=forced, only=forced or None)
    # Hours that end on the period's last UTC date are mostly the night after it.
    pending = pending.with_columns(pl.col("first_date") + pl.duration(days=1))
    last_ends = dict(records.select("station", "period_end").drop_nulls().iter_rows())
    due = plan.reasons(pending, ends, last_ends)
    return [_HourlyTask(name, reason, ends[name]) for name, reason in due.items()]


def _carry_out(context: Context, run: Run, tasks: Sequence[_HourlyTask]) -> str:
    groups = [tasks[start : start + _BATCH] for start in range(0, len(tasks), _BATCH)]
    sites = register.sites(context.store)
    in_use = "select station, model from current_models where resolution = 'hourly'"
    champions = dict(context.store.read(in_use).iter_rows())

    def batch(group: Sequence[_HourlyTask]) -> _Batch:
        first, last = min(task.first for task in group), max(task.end for task in group)
        places = {task.station: sites[task.station] for task in group}
        records = hourly_record.read(context.store, places, first, last, "trusted")
        return [(o, r, champions.get(o.station)) for o, r in zip(group, records, strict=True)]

    fitted = better = skipped = 0
    task = "Fitting hourly shapes"
    for frames in workers.map_batches(context, task, _fit_batch, map(batch, groups), len(groups)):
        history.write(context, run, frames)
        fitted += frames.fits.filter(model=FITTED).height
        better += frames.decisions.filter(model=FITTED).height
        skipped += frames.skipped.height
    parts = [f"Hourly shapes fitted at {counted(fitted, 'station')}"]
    if fitted and not tasks[0].start:
        parts.append(f"in use at {better:,}")
    return history.summary(parts, skipped, run)


def _fit_batch(batch: _Batch) -> history.FitFrames:
    log = history.FitLog()
    for task, record, champion in batch:
        kind: history.Kind = "manual" if task.start else "scheduled"
        log.begin(history.Refit(task.station, "hourly", kind, task.end, True, task.reason))
        with log.isolating(task.station):
            decision = _fit_station(log, task, record)
            if not task.start:
                word = "kept" if champion == decision.model else "replaced"
                log.decide(replace(decision, decision=word) if champion else decision)
    return log.to_frames()


def _fit_station(log: history.FitLog, task: _HourlyTask, record: HourlyRecord) -> history.Decision:
    hours, days, measured = record.whole_days(task.first, task.end)
    good = station_shape.usable(hours, days.totals)
    if not task.start:
        good[np.flatnonzero(good)[:-_MOST_DAYS]] = False
    if good.sum() < station_shape.FEWEST_DAYS:
        reason = f"too few rows: {good.sum()} complete days, of {station_shape.FEWEST_DAYS} needed"
        log.skip({FITTED: reason})
        return history.Decision(INPUT_SET, "first", f"The default; {reason}.", STANDARD)
    days = days.only(good)
    scored = good[hours.day] & hours.daylight & np.isfinite(measured)
    start = hours.dates[good][0].item()

    def sums(estimate: Floats) -> Floats:
        return np.asarray(metrics.sums(estimate[scored][None], measured[scored])[0])

    def enter(
        model: str, unseen: Floats, seen: Floats, values: Sequence[Floats] = ()
    ) -> tuple[int, float]:
        band = hourly_shapes.calibrate(hours, unseen, np.where(scored, measured, np.nan))
        coefficients, errors = values or (np.empty(0), np.empty(0))
        terms, held_out = station_shape.TERMS if values else (), sums(unseen)
        fit = history.FitRecord(
            model,
            start,
            int(scored.sum()),
            terms,
            coefficients,
            errors,
            sums(seen),
            held_out,
            np.array([band.low, band.high]),
            validation="alternate_weeks",
        )
        return log.add(fit), float(metrics.from_sums(held_out[None])[0, _RMSE])

    published = hourly_shapes.SHAPES[STANDARD].sampled(hours).sum(axis=1)
    standard = hourly_shapes.split(hours, published, days.totals)
    values = station_shape.fit(hours, days, measured)
    own = hourly_shapes.split(hours, station_shape.weights(hours, days, values[0]), days.totals)
    entries = {
        STANDARD: enter(STANDARD, standard, standard),
        FITTED: enter(FITTED, station_shape.held_out(hours, days, measured), own, values),
    }
    winner, rival = sorted(entries, key=lambda name: entries[name][1])
    (fit_id, rmse), (_, rival_rmse) = entries[winner], entries[rival]
    reason = f"RMSE {rmse:.4f} MJ/m² on held-out weeks, against {rival_rmse:.4f} for {rival}."
    return history.Decision(
        INPUT_SET, "first", reason, winner, [fit_id], int(scored.sum()), rmse, rival, rival_rmse
    )
