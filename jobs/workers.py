"""Runs a pure function over batches of stations: here, on every core, or on a Dask cluster."""

import gc
import math
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib import import_module
from itertools import pairwise
from typing import Any, TypeVar

import polars as pl
from threadpoolctl import ThreadpoolController

from ..solar.errors import HeliofitError
from .runs import Context, describe
from .settings.compute import ComputeSettings

Task = TypeVar("Task")
Result = TypeVar("Result")

_LOOK_EVERY = 1.0  # seconds
_WORKER_LOST = (
    "A worker process was killed, most likely for lack of memory, so the step was rolled back. "
    "Run it again, if need be with a lower compute.workers or compute.batch_stations."
)
_WORKER_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "POLARS_MAX_THREADS": "1",
    # Left alone, glibc hands each station's arrays back to the system and faults them in again.
    "MALLOC_MMAP_THRESHOLD_": str(30 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(200 << 20),
    "_RJEM_MALLOC_CONF": "dirty_decay_ms:3000",  # and so does polars' allocator
    # A batch of checks takes more than loky's default, and a new worker must import GX again.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "8e8",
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
    context: Context, name: str, work: Callable[[Task], Result], tasks: Iterable[Task], count: int
) -> Iterator[Result]:
    """Yield `work(task)` for each of `count` tasks, in order, showing progress under `name`.

    Tasks are drawn only a little ahead of the results, so memory does not grow with their number.
    `work` is a module-level function that never sees the store; the caller alone writes.
    """
    compute = context.settings.compute
    if compute.dask_scheduler:
        results = _on_cluster(context, work, tasks)
    elif count > 1 and processes(compute) > 1:
        results = _on_cores(compute, work, tasks)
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


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """The loaded libraries' thread pools. The search is slow, and only an import can add one."""
    return ThreadpoolController()


def _single_threaded(work: Callable[[Task], Result], task: Task) -> Result:
    # The matrices are too small to gain from threads, and sums stay the same wherever they run.
    with _thread_pools(len(sys.modules)).limit(limits=1):
        return work(task)


def _in_worker(work: Callable[[Task], Result], task: Task) -> Result:
    # Keeps the collector from walking again and again through all that earlier tasks imported.
    gc.collect()
    gc.freeze()
    return work(task)


def _ahead(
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


def _result(future: Any, compute: ComputeSettings, look: Callable[[], object] | None = None) -> Any:
    """Return a batch's result, or raise if it takes too long. `look` is called while waiting."""
    # Turns are counted, and not the clock, which runs on while a laptop is closed.
    turn = min(_LOOK_EVERY, compute.wait_seconds, compute.batch_seconds)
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
    )


def _prepare() -> None:
    """Import the jobs that most runs need."""
    gc.disable()
    for job in ("drift", "fill"):
        import_module(f".{job}.job", __package__)
    gc.freeze()
    gc.enable()


def start(context: Context, stations: int) -> None:
    """Start the worker processes ahead of their first batch, if so many stations will need them."""
    compute = context.settings.compute
    if stations > compute.batch_stations and not compute.dask_scheduler and processes(compute) > 1:
        _pool(compute).submit(int)


def _on_cores(
    compute: ComputeSettings, work: Callable[[Task], Result], tasks: Iterable[Task]
) -> Iterator[Result]:
    count, pool = processes(compute), _pool(compute)

    def result(future: Any) -> Any:
        try:
            return _result(future, compute)
        except HeliofitError:
            if not future.done():  # the next job must not meet the same workers
                pool.shutdown(kill_workers=True)
            raise

    try:
        yield from _ahead(
            lambda task: pool.submit(_in_worker, work, task), result, tasks, count + 1
        )
    except BrokenExecutor as error:
        raise HeliofitError(_WORKER_LOST) from error


def _on_cluster(
    context: Context, work: Callable[[Task], Result], tasks: Iterable[Task]
) -> Iterator[Result]:
    compute = context.settings.compute
    with _dask_client(compute.dask_scheduler) as client:

        def threads() -> int:
            """Return the number of the workers' threads, once there is one."""
            deadline = time.monotonic() + compute.wait_seconds
            if client.scheduler is None:  # the client has lost it
                raise TimeoutError
            ask = client.scheduler.ncores
            while not (found := client.sync(ask, callback_timeout=compute.wait_seconds)):
                if time.monotonic() > deadline:
                    raise HeliofitError(
                        f"The Dask scheduler at {compute.dask_scheduler} has had no worker for "
                        f"{compute.wait_seconds:g} s. Start one, or clear compute.dask_scheduler."
                    )
                context.progress("Waiting for a Dask worker", 0, 1)
                time.sleep(min(_LOOK_EVERY, compute.wait_seconds))
            return int(sum(found.values()))

        yield from _ahead(
            lambda task: client.submit(_single_threaded, work, task, pure=False),
            lambda future: _result(future, compute, threads),
            tasks,
            2 * threads(),
        )


@contextmanager
def _dask_client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
        from distributed.comm.core import CommClosedError
    except ImportError as error:
        raise HeliofitError(
            "compute.dask_scheduler is set, but Dask is missing. Install heliofit's `dask` extra."
        ) from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except OSError as error:
        raise HeliofitError(f"No Dask scheduler answers at {address}: {error}") from error
    try:
        yield client
    except KilledWorker as error:
        raise HeliofitError(_WORKER_LOST) from error
    except (CancelledError, ClosedClientError, CommClosedError, TimeoutError) as error:
        raise HeliofitError(
            f"The Dask cluster at {address} stopped answering, so the step was rolled back. "
            "Restart it, or clear compute.dask_scheduler."
        ) from error
    finally:
        with suppress(OSError):
            client.close(timeout=10)
