"""The refit job: fits whatever is due, or whatever a user asks for, and keeps the history."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from ...solar.daily.presets import PRESETS
from ...solar.fitting.training import LEAST_DAYS
from ...sql.record import register
from ...sql.record.extents import daily_extents
from .. import incremental, workers
from ..runs import Context, Run, counted, recorded
from . import history, levels, plan, pool_plan, pooled_fits, requests, updates
from .station import CONTENDERS, RefitBatch, refit_batch
from .tasks import RefitTask, record_reader

JOB = "refit"


@dataclass
class _Writer:
    """Stores a run's fits, and sums them up in a sentence."""

    context: Context
    stations: set[str] = field(default_factory=set)
    counts: Counter[str] = field(default_factory=Counter)
    skipped: dict[str, str] = field(default_factory=dict)
    retired: set[str] = field(default_factory=set)
    """The stations that have lost a pooled champion."""

    def write(self, run: Run, results: Iterable[history.FitFrames]) -> None:
        for frames in results:
            history.write(self.context, run, frames)
            refits, decisions = frames.refits, frames.decisions
            fitted = refits.join(frames.fits, on="refit_id", how="semi")
            retiring = refits.join(decisions.filter(decision="retired"), on="refit_id", how="semi")
            self.stations.update(fitted["station"])
            self.retired.update(retiring.filter(kind="pooled")["station"])
            self.counts["fits"] += frames.fits.height
            self.counts["pooled"] += fitted.filter(kind="pooled").height
            self.counts["replaced"] += decisions.filter(decision="replaced").height
            self.counts["skipped"] += frames.skipped.height
            self.skipped.update(frames.skipped.select("model", "reason").head(1).iter_rows())

    def summary(self, run: Run) -> str:
        counts = self.counts
        parts = [f"{counted(counts['fits'], 'fit')} at {counted(len(self.stations), 'station')}"]
        if counts["pooled"]:
            parts.append(f"{counts['pooled']:,} of them pooled from neighbours")
        if counts["replaced"]:
            parts.append(f"{counted(counts['replaced'], 'champion')} replaced")
        if counts["levels"]:
            parts.append(f"new levels at {counted(counts['levels'], 'station')}")
        text = history.summary(parts, counts["skipped"], run)
        if self.skipped and not counts["fits"]:
            model, reason = next(iter(self.skipped.items()))
            text += f" {model}: {reason}."
        return text


def _carry_out(context: Context, tasks: Sequence[RefitTask]) -> Iterator[history.FitFrames]:
    """Fit tasks that share a resolution."""
    by_name = {task.station: task for task in tasks}
    # A replay makes hundreds of refits of a station, so each is a batch by itself.
    replay = bool(tasks[0].backfill)
    groups = [[name] for name in by_name] if replay else workers.batches(context, list(by_name))
    read = record_reader(context.store, by_name, tasks[0].resolution)

    def batch(names: Sequence[str]) -> RefitBatch:
        chosen = [by_name[name] for name in names]
        records = read({task.station: task.site for task in chosen})
        return RefitBatch(chosen, records, context.settings.refit)

    return workers.map_batches(context, "Refitting", refit_batch, map(batch, groups), len(groups))


def refit(
    context: Context,
    forced: Sequence[str] = (),
    *,
    first_fits_only: bool = False,
    thorough: bool = False,
) -> Run:
    """Refit the stations that are due or, whether or not they are due, just those in `forced`.

    With `first_fits_only`, a station that has champions already waits for a later run. With
    `thorough`, a large network gets the rest of the catalogue too.
    """
    store, writer = context.store, _Writer(context)
    with incremental.drive(context, JOB) as driver:
        sites, records = register.sites(store), daily_extents(store)
        only = set(forced) or None
        if first_fits_only:
            fitted = store.read(
                "select station from current_models where resolution in ('daily', 'monthly')"
            )
            only = set(sites) - set(fitted["station"])
        planner = plan.Planner(context, driver, sites, records, set(forced), only, thorough)
        for find in (planner.daily, planner.monthly):
            if tasks := find():
                writer.write(driver.start(), _carry_out(context, tasks))
        for resolution in ("daily", "monthly"):
            if pooled := pool_plan.pooled_tasks(planner, resolution):
                writer.write(driver.start(), pool_plan.carry_out(context, pooled))
        for find in (planner.daily, planner.monthly) if writer.retired else ():
            if tasks := find(sorted(writer.retired)):
                writer.write(driver.start(), _carry_out(context, tasks))
        if thorough and (tasks := plan.catalogue_tasks(context)):
            writer.write(driver.start(), _carry_out(context, tasks))
        if due := planner.updates():
            writer.write(driver.start(), updates.carry_out(context, due))
        writer.counts["levels"] = levels.update(context, driver, sites)
        run = driver.run
        run.summary = writer.summary(run) if run.run_id else _why_idle(context, planner)
        run.summary += requests.unplaced(requests.stations_with_data(store), sites)
    return run


def _why_idle(context: Context, planner: plan.Planner) -> str:
    period = context.settings.refit.period
    text = f"No refit is due: no {period} was completed, and no fitted day changed."
    fitted = context.store.read("select distinct station from kept.refits")["station"]
    if planner.records.keys() & planner.sites.keys() - set(fitted):
        text += f" A station's first fit needs {LEAST_DAYS} days of radiation, or neighbours."
    return text


def backfill(context: Context, stations: Sequence[str], first: date, last: date) -> Run:
    """Replay the schedule over the archive. This adds history, and changes nothing in use."""
    replay = plan.Replay(context, requests.chosen_sites(context, stations), first, last)
    tasks, writer = replay.tasks(), _Writer(context)
    if not tasks and not replay.updates():
        return Run(JOB, "Nothing to backfill: every period with a year behind it has its refit.")
    with recorded(context, JOB) as run:
        writer.write(run, _carry_out(context, tasks) if tasks else ())
        writer.write(run, updates.carry_out(context, replay.updates()))
        run.summary = writer.summary(run)
    return run


def catalogue_waits(context: Context, stations: Sequence[str], models: Sequence[str]) -> bool:
    """Return whether any of these models is still to be fitted at any of the stations."""
    named = any(name not in (*CONTENDERS, *PRESETS) for name in models)
    return named and bool(plan.catalogue_tasks(context, stations))


def fit_rest_of_catalogue(context: Context, stations: Sequence[str]) -> None:
    """Fit what a large network's `run` has left waiting at these stations, or at all."""
    if tasks := plan.catalogue_tasks(context, stations):
        refit_as_asked(context, tasks)


def relevel(context: Context) -> None:
    """Bring the levels in line with champions that an operator has changed."""
    with incremental.drive(context, JOB) as driver:
        moved = levels.update(context, driver, register.sites(context.store))
        driver.run.summary = f"New levels at {counted(moved, 'station')}."


def refit_as_asked(context: Context, tasks: Sequence[RefitTask], *, pool: bool = False) -> Run:
    """Carry out tasks outside the schedule; with `pool`, as one fit to all their stations."""
    writer = _Writer(context)
    with recorded(context, JOB) as run:
        if pool:
            records = requests.group_records(context, tasks)
            writer.write(run, [pooled_fits.group_frames(tasks, records, context.settings.refit)])
        else:
            for resolution in dict.fromkeys(task.resolution for task in tasks):
                alike = [task for task in tasks if task.resolution == resolution]
                writer.write(run, _carry_out(context, alike))
        run.summary = writer.summary(run)
    return run
