"""Fits the diffuse models at stations that measure diffuse radiation.

A station's fit is used where it beats the shipped one on held-out weeks.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from ...solar import metrics
from ...solar.geometry import Floats
from ...solar.hourly import diffuse
from ...solar.hourly.diffuse import DiffuseSample
from ...solar.hourly.solar_day import hours_of, solar_dates
from ...solar.hourly.sun_path import SunPath
from ...solar.site import Site
from ...solar.variables import DIFFUSE, RADIATION, Resolution
from ...sql.record import measurements, register
from ...sql.store import Store, query
from .. import periods, workers
from ..incremental import Dependencies, Driver, Step
from ..runs import Context, counted
from . import history, plan

RESOLUTION = "diffuse"
"""What the history gives as the resolution of these fits, which estimate no global radiation."""
_STEP = Step("refit_diffuse", {"hourly": plan.CAUSES, "daily": plan.CAUSES})
_MODELS: dict[Resolution, tuple[str, str]] = {
    "hourly": (diffuse.HOURLY, diffuse.HOURLY_SUNSHINE),
    "daily": (diffuse.DAILY, diffuse.DAILY_SUNSHINE),
}
_LOOK_BACK: dict[Resolution, timedelta] = {"hourly": timedelta(1826), "daily": timedelta(7305)}
_COLUMNS = (RADIATION, DIFFUSE, "sunshine")
_RMSE = metrics.NAMES.index("rmse")


@dataclass(frozen=True)
class _DiffuseTask:
    """One station's refit, with its trusted rows and the models that have its own fit in use."""

    refit: history.Refit
    site: Site
    rows: Mapping[Resolution, pl.DataFrame]
    in_use: frozenset[str]


def refit_diffuse(context: Context, driver: Driver, forced: Sequence[str]) -> str:
    """Refit the stations that are due, or those in `forced`. Return a sentence if any were."""
    store, period = context.store, context.settings.refit.period
    records = store.read(query("refit/diffuse_records"))
    if records.is_empty():
        return ""
    sites = register.sites(store, records["station"].to_list())
    last_ends = dict(records.select("station", "period_end").drop_nulls().iter_rows())
    # A station whose measurements have gone is refitted once more, which retires its fits.
    ends = {
        name: periods.fit_end(first, last, period, diffuse.FEWEST_DAYS) if last else before
        for name, first, last, before in records.iter_rows()
        if name in sites
    }
    stations = {name: Dependencies((sites[name], end)) for name, end in ends.items()}
    pending = driver.pending(_STEP, stations, forced=forced, only=forced or None)
    if not (due := plan.reasons(pending, ends, last_ends)):
        return ""
    refits = (
        history.Refit(n, RESOLUTION, "scheduled", ends[n], True, why) for n, why in due.items()
    )
    tasks = (_task(store, refit, sites[refit.station]) for refit in refits)
    run, fitted, used = driver.start(), 0, 0
    for frames in workers.map_batches(context, "Fitting diffuse radiation", _fit, tasks, len(due)):
        history.write(context, run, frames)
        fitted += frames.fits.height > 0
        used += frames.decisions["model"].count() > 0
    return f" Diffuse radiation fitted at {counted(fitted, 'station')}; in use at {used:,}."


def _task(store: Store, refit: history.Refit, site: Site) -> _DiffuseTask:
    end, name = refit.period_end or date.max, refit.station
    rows = {
        resolution: measurements.read(
            store, resolution, [name], max(end, date.min + back) - back, end,
            level="trusted", variables=_COLUMNS,
        )
        for resolution, back in _LOOK_BACK.items()
    }  # fmt: skip
    in_use = "select model from current_models where station = $name and resolution = $resolution"
    models = store.read(in_use, name=name, resolution=RESOLUTION)["model"]
    return _DiffuseTask(refit, site, rows, frozenset(models))


def _fit(task: _DiffuseTask) -> history.FitFrames:
    log = history.FitLog()
    log.begin(task.refit)
    with log.isolating(task.refit.station):
        samples = {
            s.model: s for r, rows in task.rows.items() for s in _samples(r, rows, task.site)
        }
        for model in diffuse.TERMS:
            days = samples[model].days if model in samples else 0
            if days >= diffuse.FEWEST_DAYS:
                decision = _contest(log, samples[model])
            else:
                reason = f"too few rows: {days} days, of {diffuse.FEWEST_DAYS} needed"
                log.skip({model: reason} if days else {})
                decision = history.Decision(model, "retired", f"The shipped fit serves; {reason}.")
            if model in task.in_use:
                log.decide(replace(decision, decision="kept") if decision.model else decision)
            elif decision.model:
                log.decide(decision)
    return log.to_frames()


def _samples(resolution: Resolution, rows: pl.DataFrame, site: Site) -> list[DiffuseSample]:
    rows = rows.drop_nulls(RADIATION)
    values = [rows[name].to_numpy() for name in _COLUMNS]
    if not rows[DIFFUSE].count() or (resolution == "hourly" and site.longitude is None):
        return []
    longitude = site.longitude or 0.0
    if resolution == "hourly":
        stamps = rows["time"].to_numpy()
        hours = hours_of(site.latitude, longitude, solar_dates(stamps, longitude), stamps)
        values = [hours.pick(stamps, column) for column in values]
    else:
        hours = hours_of(site.latitude, longitude, rows["date"].to_numpy())
    sun = SunPath.of(hours, site)
    return [DiffuseSample.of(model, sun, *values) for model in _MODELS[resolution]]


def _contest(log: history.FitLog, sample: DiffuseSample) -> history.Decision:
    """Enter the station's fit, and decide between it and the shipped one."""

    def sums(estimate: Floats) -> Floats:
        return np.asarray(metrics.sums(estimate[None], sample.diffuse)[0])

    model, rows = sample.model, len(sample.total)
    (coefficients, errors), unseen = diffuse.fit(sample), diffuse.held_out(sample)
    band = diffuse.own_band(sample, unseen)
    fit = history.FitRecord(
        model, sample.dates[0].item(), rows, diffuse.TERMS[model], coefficients, errors,
        sums(sample.estimate(coefficients)), sums(unseen), np.array([band.low, band.high]),
        validation="alternate_weeks",
    )  # fmt: skip
    fit_id, shipped = log.add(fit), sample.estimate(diffuse.shipped()[model].coefficients)
    own, rival = metrics.from_sums(np.array([sums(unseen), sums(shipped)]))[:, _RMSE]
    reason = f"RMSE {own:.4f} MJ/m² on held-out weeks, against {rival:.4f} for the shipped fit."
    if rival <= own:
        return history.Decision(model, "retired", reason)
    return history.Decision(model, "first", reason, model, [fit_id], rows, own, "shipped", rival)
