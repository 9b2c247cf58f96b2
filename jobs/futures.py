"""What worker processes and a cluster share: sending batches ahead, and waiting for them."""

import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from ..solar.errors import HeliofitError
from .settings.pipeline import ComputeSettings

Task = TypeVar("Task")
Result = TypeVar("Result")

LOOK_EVERY = 1.0  # seconds
WORKER_LOST = (
    "A worker process was killed, most likely for lack of memory, so the step was rolled back. "
    "Run it again, if need be with a lower compute.workers or compute.batch_stations."
)


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """The loaded libraries' thread pools. The search is slow, and only an import can add one."""
    return ThreadpoolController()


def single_threaded(work: Callable[[Task], Result], task: Task) -> Result:
    # The matrices are too small to gain from threads, and sums stay the same wherever they run.
    with _thread_pools(len(sys.modules)).limit(limits=1):
        return work(task)


def ahead(
    submit: Callable[[Task], Any],
    result: Callable[[Any], Result],
    tasks: Iterable[Task],
    depth: int,
) -> Iterator[Result]:
    waiting: deque[Any] = deque()
    try:
        for task in tasks:
            waiting.append(submit(task))
            if len(waiting) > depth:
                yield result(waiting.popleft())
        while waiting:
            yield result(waiting.popleft())
    finally:
        for future in waiting:
            with suppress(OSError):  # the cluster may be gone
                future.cancel()


def wait_for(
    future: Any, compute: ComputeSettings, look: Callable[[], object] | None = None
) -> Any:
    """Return a batch's result, or raise if it takes too long. `look` is called while waiting."""
    # Turns are counted, and not the clock, which runs on while a laptop is closed.
    turn = min(LOOK_EVERY, compute.wait_seconds, compute.batch_seconds)
    for _ in range(round(compute.batch_seconds / turn)):
        with suppress(TimeoutError):
            return future.result(turn)
        if future.done():  # just now, or with a TimeoutError of its own
            return future.result(compute.wait_seconds)
        if look:
            look()
    raise HeliofitError(
        f"No worker finished a batch in {compute.batch_seconds:g} s, so the step was rolled back. "
        "Look for a suspended worker, or raise compute.batch_seconds."
    )
