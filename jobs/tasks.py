"""The jobs that the schedule, `heliofit jobs run` and the HTTP API start by name."""

from collections.abc import Callable

from ..solar.errors import NotFoundError, did_you_mean
from . import backup, pipeline
from .runs import Context, Run

Work = Callable[[Context], list[Run]]


def _drift(context: Context) -> list[Run]:
    from .check import check
    from .drift import drift
    from .fill import fill

    return [check(context), drift(context), fill(context)]


def _refit(context: Context) -> list[Run]:
    from .check import check
    from .fill import fill
    from .refit import refit

    return [check(context), refit(context), fill(context)]


TASKS: dict[str, Work] = {
    "update": lambda context: pipeline.after_load(context),
    "drift": _drift,
    "refit": _refit,
    "snapshot": lambda context: [backup.snapshot(context)],
    "backup": lambda context: [backup.backup(context)[0]],
}


def run(context: Context, name: str) -> list[Run]:
    """Run a task, with no other writer between its jobs."""
    if name not in TASKS:
        hint = did_you_mean(name, TASKS) or f" There are: {', '.join(TASKS)}."
        raise NotFoundError(f"There is no job {name!r}.{hint}")
    with context.store.writer:
        return TASKS[name](context)
