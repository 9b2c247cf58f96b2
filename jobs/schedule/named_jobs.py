"""The jobs that the schedule, `heliofit jobs run` and the HTTP API start by name."""

from collections.abc import Callable
from functools import partial

from ...solar.errors import NotFoundError, did_you_mean
from .. import backup
from ..runs import Context, Run

Work = Callable[[Context], list[Run]]


def _drift(context: Context) -> list[Run]:
    from ..check.job import check
    from ..drift.job import drift
    from ..fill.job import fill

    return [check(context), drift(context), fill(context)]


def _pipeline(context: Context, *, whole: bool) -> list[Run]:
    from .. import pipeline  # a backup need not wait for the science to be imported

    return pipeline.run(context) if whole else pipeline.after_load(context)


TASKS: dict[str, Work] = {
    "update": partial(_pipeline, whole=False),
    "drift": _drift,
    "refit": partial(_pipeline, whole=True),  # so that nothing unchecked or drifting trains a fit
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
