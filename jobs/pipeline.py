"""`run`: every job in turn, for whatever is new."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

from ..sql.record import register
from .check.job import check
from .drift.job import drift
from .fill.job import fill
from .refit import requests
from .refit.hourly import refit_hourly
from .refit.job import backfill, refit, refit_as_asked
from .refit.requests import Request
from .runs import Context, Run, note_idle

Job = Callable[[Context], Run]
JOBS: dict[str, Sequence[Job]] = {
    "update": (check, partial(refit, first_fits_only=True), fill),
    "drift": (check, drift, fill),
    "refit": (check, drift, partial(refit, thorough=True), refit_hourly, fill),
}
"""What each scheduled job runs. `update` is what new data needs at once."""


def run(
    context: Context, jobs: Sequence[Job] = (check, drift, refit, refit_hourly, fill)
) -> list[Run]:
    """Run the jobs in turn: by default check, drift, refit and fill."""
    runs = []
    for job in jobs:
        runs.append(job(context))
        # Each job reads other tables, and DuckDB would come to hold the whole file in memory.
        context.store.release_cache()
    return note_idle(context.store, runs)


def drift_on_request(context: Context, *, force: bool) -> list[Run]:
    """The drift job, after the checks if any are outstanding."""
    checked = check(context)
    return [*([checked] if checked.run_id else []), drift(context, force=force)]


def refit_on_request(context: Context, request: Request) -> list[Run]:
    """The refit, after any outstanding steps that it rests on."""
    register.require(context.store, request.stations)
    before = [check(context)]
    if not request.is_experiment:
        before.append(drift(context))
    if request.backfill:  # it replays the periods before the fits in use
        before.append(refit(context))
    return [*(step for step in before if step.run_id), _refit_as(context, request)]


def _refit_as(context: Context, request: Request) -> Run:
    period = request.period or (date.min, date.max)
    if request.backfill:
        return backfill(context, request.stations, *period)
    if request.resolution == "hourly":
        stations = list(requests.chosen_sites(context, request.stations))
        return refit_hourly(context, stations, *period)
    if request.is_experiment:
        return refit_as_asked(context, requests.as_tasks(context, request), pool=request.pool)
    if request.stations or request.force:
        return refit(context, list(requests.chosen_sites(context, request.stations)))
    return refit(context, thorough=True)
