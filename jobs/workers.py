"""Runs a pure function over batches of stations: here, on every core, or on a Dask cluster."""

import math
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from itertools import pairwise
from typing import Any

import polars as pl

from ..solar.errors import HeliofitError
from .cluster import on_cluster
from .futures import LOOK_EVERY, WORKER_LOST, Result, Task, ahead, single_threaded, wait_for
from .runs import Context, describe
from .settings.pipeline import ComputeSettings

LIGHT = 5
"""A batch of light work has this many times the configured number of stations."""
_WORKER_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "POLARS_MAX_THREADS": "1",
    # Left alone, glibc hands each station's arrays back to the system and faults them in again.
    "MALLOC_MMAP_MAX_": "0",
    "MALLOC_TRIM_THRESHOLD_": str(200 << 20),
    "_RJEM_MALLOC_CONF": "dirty_decay_ms:3000",  # and so does polars' allocator
    "LOKY_MAX_MEMORY_LEAK_SIZE": "8e8",  # a batch of fills can take more than loky's default
}


def batches(context: Context, stations: Sequence[str], times: int = 1) -> list[Sequence[str]]:
    """The stations in even batches of at most the configured size, or of so many `times` that."""
    compute = context.settings.compute
    count = math.ceil(len(stations) / (times * compute.batch_stations))
    if count > 1 and not compute.dask_scheduler:  # no core is to wait for another's last batch
        count = min(count + -count % processes(compute), len(stations))
    edges = [len(stations) * i // count for i in range(count + 1)] if count else []
    return [stations[start:stop] for start, stop in pairwise(edges)]


def processes(compute: ComputeSettings) -> int:
    """Return the number of workers that is set, or else of cores that this process may use."""
    if compute.workers:
        return compute.workers
    from loky import cpu_count  # heeds affinity, a container's quota and Windows' limit of 61

    return int(cpu_count())


def map_batches(
    context: Context,
    name: str,
    work: Callable[[Task], Result],
    tasks: Iterable[Task],
    count: int,
    *,
    here: bool = False,
) -> Iterator[Result]:
    """Yield `work(task)` for each of `count` tasks, in order, showing progress under `name`.

    Tasks are drawn only a little ahead of the results, so memory does not grow with their number.
    `work` is a module-level function that never sees the store; the caller alone writes.
    With `here`, a thread of this process does the work, while the caller reads the next task.
    """
    compute = context.settings.compute
    if here and count > 1:
        results = _in_thread(work, tasks)
    elif compute.dask_scheduler and not here:
        results = on_cluster(context, work, tasks)
    elif count > 1 and processes(compute) > 1:
        results = _on_cores(compute, work, tasks)
    else:
        results = (single_threaded(work, task) for task in tasks)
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


def _as_arrow(frame: pl.DataFrame) -> tuple[Callable[[bytes], pl.DataFrame], tuple[bytes]]:
    """Pickles a frame as Arrow IPC, which is several times quicker than polars' own format."""
    return pl.read_ipc, (frame.write_ipc(None).getvalue(),)


def _pool(compute: ComputeSettings) -> Any:
    from loky import get_reusable_executor

    # loky replaces a worker that has grown or been idle. No work is lost, and users need not know.
    warnings.filterwarnings("ignore", "A worker (stopped|was restarted) while", module=r"loky\.")
    return get_reusable_executor(
        processes(compute),
        timeout=30,
        env=_WORKER_ENVIRONMENT,
        job_reducers={pl.DataFrame: _as_arrow},
        initializer=_prepare,
        initargs=(os.getpid(),),
    )


def _end_with(parent: int) -> None:
    """End this worker with its parent. After a kill, it would wait for ever to send a result."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(LOOK_EVERY)
    os._exit(1)


def _prepare(parent: int) -> None:
    """Watch the process that started this worker, and import the jobs that most runs need."""
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    for job in ("drift", "refit", "fill"):
        import_module(f".{job}.job", __package__)


def start(context: Context, stations: int) -> None:
    """Start the worker processes early, if even light work on so many stations needs them."""
    compute = context.settings.compute
    needed = stations > LIGHT * compute.batch_stations
    if needed and not compute.dask_scheduler and processes(compute) > 1:
        _pool(compute).submit(int)


def _in_thread(work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    with ThreadPoolExecutor(1) as thread:
        yield from ahead(lambda task: thread.submit(work, task), Future.result, tasks, 2)


def _on_cores(
    compute: ComputeSettings, work: Callable[[Task], Result], tasks: Iterable[Task]
) -> Iterator[Result]:
    count, pool = processes(compute), _pool(compute)

    def result(future: Any) -> Any:
        try:
            return wait_for(future, compute)
        except HeliofitError:
            if not future.done():  # the next job must not meet the same workers
                pool.shutdown(kill_workers=True)
            raise

    try:
        yield from ahead(lambda task: pool.submit(work, task), result, tasks, count + 1)
    except BrokenExecutor as error:
        raise HeliofitError(WORKER_LOST) from error
