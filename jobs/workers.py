"""Runs a pure function over batches of stations: here, on every core, or on a Dask cluster."""

import gc
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import polars as pl
from threadpoolctl import threadpool_limits

from ..solar.errors import HeliofitError
from .runs import Context, describe

Task = TypeVar("Task")
Result = TypeVar("Result")

_WORKER_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # Left alone, glibc hands each station's arrays back to the system and faults them in again.
    "MALLOC_MMAP_THRESHOLD_": str(30 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(200 << 20),
}


def batches(context: Context, stations: Sequence[str], times: int = 1) -> list[Sequence[str]]:
    """The stations in batches of the configured size, or of so many `times` that."""
    size = times * context.settings.compute.batch_stations
    return [stations[start : start + size] for start in range(0, len(stations), size)]


def map_batches(
    context: Context, name: str, work: Callable[[Task], Result], tasks: Iterable[Task], count: int
) -> Iterator[Result]:
    """Yield `work(task)` for each of `count` tasks, in order, showing progress under `name`.

    Tasks are drawn only a little ahead of the results, so memory does not grow with their number.
    `work` is a module-level function that never sees the store; the caller alone writes.
    """
    compute = context.settings.compute
    processes = min(compute.workers or os.cpu_count() or 1, count)
    if compute.dask_scheduler:
        results = _on_cluster(compute.dask_scheduler, work, tasks)
    elif processes > 1:
        results = _on_cores(compute.workers or os.cpu_count() or 1, work, tasks)
    else:
        results = (_single_threaded(work, task) for task in tasks)
    context.progress(name, 0, count)
    for done, result in enumerate(results, 1):
        yield result
        context.progress(name, done, count)


def isolating(
    work: Callable[[Sequence[str]], Iterable[Result]], stations: Sequence[str]
) -> tuple[list[Result], dict[str, str]]:
    """The results of `work` on the stations, and the error of each station that failed.

    Stations that fail together are halved, until the one at fault stands alone.
    """
    try:
        return list(work(stations)), {}
    except Exception as error:
        if len(stations) == 1:
            return [], {stations[0]: describe(error)}
    middle = len(stations) // 2
    (one, failed), (two, also) = (
        isolating(work, s) for s in (stations[:middle], stations[middle:])
    )
    return one + two, failed | also


def _single_threaded(work: Callable[[Task], Result], task: Task) -> Result:
    # The matrices are too small to gain from threads, and sums stay the same wherever they run.
    with threadpool_limits(1):
        return work(task)


def _in_worker(work: Callable[[Task], Result], task: Task) -> Result:
    # Keeps the collector from walking again and again through all that earlier tasks imported.
    gc.collect()
    gc.freeze()
    return work(task)


def _ahead(submit: Callable[[Task], Any], tasks: Iterable[Task], depth: int) -> Iterator[Any]:
    waiting: deque[Any] = deque()
    try:
        for task in tasks:
            waiting.append(submit(task))
            if len(waiting) > depth:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def _as_arrow(frame: pl.DataFrame) -> tuple[Callable[[bytes], pl.DataFrame], tuple[bytes]]:
    """Pickles a frame as Arrow IPC, which is several times quicker than polars' own format."""
    return pl.read_ipc, (frame.write_ipc(None).getvalue(),)


def _on_cores(
    processes: int, work: Callable[[Task], Result], tasks: Iterable[Task]
) -> Iterator[Result]:
    from loky import get_reusable_executor

    pool = get_reusable_executor(
        processes, timeout=30, env=_WORKER_ENVIRONMENT, job_reducers={pl.DataFrame: _as_arrow}
    )
    return _ahead(lambda task: pool.submit(_in_worker, work, task), tasks, processes + 1)


def _on_cluster(
    address: str, work: Callable[[Task], Result], tasks: Iterable[Task]
) -> Iterator[Result]:
    with _dask_client(address) as client:
        depth = 2 * max(sum(client.nthreads().values()), 1)
        yield from _ahead(
            lambda task: client.submit(_single_threaded, work, task, pure=False), tasks, depth
        )


@contextmanager
def _dask_client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise HeliofitError(
            "compute.dask_scheduler is set, but Dask is missing. Install heliofit's `dask` extra."
        ) from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except OSError as error:
        raise HeliofitError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        yield client
