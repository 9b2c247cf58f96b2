"""`run`: every job in turn, for whatever is new."""

from datetime import date

from . import stations as register
from .check import check
from .refit import backfill, refit, refit_as_asked, refit_now, requests
from .refit.requests import Request
from .runs import Context, Run


def _later(context: Context, *names: str) -> list[Run]:
    from importlib import import_module, util

    found = [n for n in names if util.find_spec(f"{__package__}.{n}")]
    return [getattr(import_module(f"{__package__}.{n}"), n)(context) for n in found]


def run(context: Context) -> list[Run]:
    """Check, look for drift, refit and fill."""
    return [
        check(context),
        *_later(context, "drift"),
        refit(context),
        *_later(context, "refit_hourly", "fill"),
    ]


def after_load(context: Context) -> list[Run]:
    """What new data needs at once: checks, a first fit for a station with none, and fills."""
    return [check(context), refit(context, first_fits_only=True), *_later(context, "fill")]


def refit_on_request(context: Context, request: Request) -> list[Run]:
    """The refit, after the steps that decide which values may train, if any are outstanding."""
    register.require(context.store, request.stations)
    before = [check(context)]
    if not request.is_experiment:
        before += _later(context, "drift")
    return [*(step for step in before if step.run_id), _refit_as(context, request)]


def _refit_as(context: Context, request: Request) -> Run:
    if request.backfill:
        return backfill(context, request.stations, *(request.period or (date.min, date.max)))
    if request.resolution == "hourly":
        from .refit_hourly import refit_hourly

        stations = list(requests.chosen_sites(context, request.stations))
        return refit_hourly(context, stations, *(request.period or (None, None)))
    if request.is_experiment:
        return refit_as_asked(context, requests.orders(context, request), pool=request.pool)
    if request.stations or request.force:
        return refit_now(context, request.stations)
    return refit(context)
