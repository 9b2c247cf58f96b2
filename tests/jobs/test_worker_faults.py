"""A job that waits for workers always ends, and says why."""

import os
import signal
import subprocess
import sys
import time
import warnings
from contextlib import suppress
from dataclasses import replace

import psutil
import pytest
from distributed import LocalCluster
from serving import eventually, quick_settings

from heliofit.jobs import workers
from heliofit.jobs.settings.pipeline import ComputeSettings
from heliofit.solar.errors import HeliofitError

LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50, "protocol": "tcp"}


def mapped(context, work, tasks, **compute):
    context = replace(context, settings=quick_settings(compute=compute))
    return list(workers.map_batches(context, "Trial", work, tasks, len(tasks)))


def test_killed_or_hung_worker_fails_the_job_plainly_and_not_the_next(context):
    with pytest.raises(HeliofitError, match="worker process was killed"):
        mapped(context, signal.raise_signal, [signal.SIGKILL] * 2, workers=2)
    with pytest.raises(HeliofitError, match=r"compute\.batch_seconds"):
        mapped(context, time.sleep, [600, 600], workers=2, batch_seconds=0.2)
    assert mapped(context, abs, [-1, -2], workers=2) == [1, 2]


BUSY = """
import time
from heliofit.jobs import workers
from heliofit.jobs.runs import Context
from heliofit.jobs.settings import Settings
from heliofit.jobs.settings.pipeline import ComputeSettings

context = Context(None, Settings(compute=ComputeSettings(workers=2)))
for _ in workers.map_batches(context, "Trial", time.sleep, [0, 600, 600], 3):
    print(flush=True)
"""


def test_workers_end_when_their_command_is_killed():
    def alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    with subprocess.Popen([sys.executable, "-c", BUSY], stdout=subprocess.PIPE) as command:
        command.stdout.readline()
        children = psutil.Process(command.pid).children()
        command.kill()
    try:
        assert len(children) >= 2
        eventually(lambda: not any(map(alive, children)), seconds=30)
    finally:
        for child in filter(alive, children):
            child.kill()


def test_restart_of_a_grown_worker_is_silent(context, monkeypatch):
    environment = workers._WORKER_ENVIRONMENT | {"LOKY_MAX_MEMORY_LEAK_SIZE": "-1e12"}
    monkeypatch.setattr(workers, "_WORKER_ENVIRONMENT", environment)

    def slow(seconds):
        time.sleep(seconds)
        return os.getpid()

    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        pids = mapped(context, slow, [0, 0, 1.1, 1.1, 1.1, 0, 0, 0], workers=2)
    assert len(set(pids)) > 2
    assert [str(warning.message) for warning in shown] == []


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="sets the processor affinity")
def test_cores_are_counted_as_the_process_may_use_them():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert workers.processes(ComputeSettings()) == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_cluster_with_no_worker_fails_the_job(context):
    with (
        LocalCluster(n_workers=0, processes=False, **LOCAL) as cluster,
        pytest.raises(HeliofitError, match="has had no worker for 2 s"),
    ):
        mapped(context, abs, [1], dask_scheduler=cluster.scheduler_address, wait_seconds=2)


@pytest.mark.parametrize("lost", ["worker", "scheduler"])
def test_cluster_that_goes_away_during_a_job_fails_it(context, lost):
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **LOCAL) as cluster:

        def tasks():
            yield 1
            cluster.scale(0) if lost == "worker" else cluster.close()
            while lost == "worker" and cluster.scheduler.workers:
                time.sleep(0.05)
            yield 2

        compute = {"dask_scheduler": cluster.scheduler_address, "wait_seconds": 2}
        context = replace(context, settings=quick_settings(compute=compute))
        with pytest.raises(HeliofitError, match=r"no worker|stopped answering"):
            list(workers.map_batches(context, "Trial", abs, tasks(), 2))
