"""Runs batches of stations on a Dask cluster."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from ..solar.errors import HeliofitError
from .futures import LOOK_EVERY, WORKER_LOST, Result, Task, ahead, single_threaded, wait_for
from .runs import Context


def on_cluster(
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
                time.sleep(min(LOOK_EVERY, compute.wait_seconds))
            return int(sum(found.values()))

        yield from ahead(
            lambda task: client.submit(single_threaded, work, task, pure=False),
            lambda future: wait_for(future, compute, threads),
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
        raise HeliofitError(WORKER_LOST) from error
    except (CancelledError, ClosedClientError, CommClosedError, TimeoutError) as error:
        raise HeliofitError(
            f"The Dask cluster at {address} stopped answering, so the step was rolled back. "
            "Restart it, or clear compute.dask_scheduler."
        ) from error
    finally:
        with suppress(OSError):
            client.close(timeout=10)
