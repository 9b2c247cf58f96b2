"""The jobs that the schedule, `heliofit jobs run` and the HTTP API start by name."""

from collections.abc import Callable
from functools import partial

from ...solar.errors import NotFoundError, did_you_mean
from .. import backup
from ..runs import Context, Run, note_idle

Work = Callable[[Context], list[Run]]


def _in_pipeline(name: str, context: Context) -> list[Run]:
    from .. import pipeline  # a backup need not wait for the science to be imported

    return pipeline.run(context, pipeline.JOBS[name])


TASKS: dict[str, Work] = {
    **{name: partial(_in_pipeline, name) for name in ("update", "drift", "refit")},
    "snapshot": lambda context: note_idle(context.store, [backup.snapshot(context)]),
    "backup": lambda context: [backup.backup(context)[0]],
}


def run(context: Context, name: str) -> list[Run]:
    """Run a task, with no other writer between its jobs."""
    if name not in TASKS:
        hint = did_you_mean(name, TASKS) or f" There are: {', '.join(TASKS)}."
        raise NotFoundError(f"There is no job {name!r}.{hint}")
    with context.store.writer:
        return TASKS[name](context)
