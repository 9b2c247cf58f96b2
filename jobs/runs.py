"""What every job shares: its context, its one transaction, and its row in `job_runs`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache

import polars as pl

from ..solar.errors import HeliofitError, StoreError
from ..sql.store import Store, query
from .settings import Settings

Progress = Callable[[str, int, int], None]
"""Told the task, the units done and their total as long work goes on."""


def no_progress(task: str, done: int, total: int) -> None:
    """Ignore progress."""


@cache
def version() -> str:
    """The installed version of heliofit."""
    from importlib import metadata

    return metadata.version("heliofit")


@dataclass(frozen=True)
class Context:
    """What a job works with."""

    store: Store
    settings: Settings = field(default_factory=Settings)
    progress: Progress = no_progress
    trigger: str = "user"


@dataclass
class Run:
    """One run of a job. With nothing to do a job is not recorded, and its run has no id."""

    job: str
    summary: str = ""
    run_id: int | None = None
    failures: dict[str, str] = field(default_factory=dict)
    """The stations that were passed over, each with its reason."""


def table(*runs: Run) -> pl.DataFrame:
    """Runs as users see them: `job, status, summary, failed_stations, run_id`."""
    return pl.DataFrame(
        [
            (r.job, "succeeded" if r.run_id else "idle", r.summary, len(r.failures), r.run_id)
            for r in runs
        ],
        schema={
            "job": pl.String,
            "status": pl.String,
            "summary": pl.String,
            "failed_stations": pl.Int64,
            "run_id": pl.Int64,
        },
        orient="row",
    )


def describe(error: BaseException) -> str:
    """An error as one line of a record."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}{f': {error.filename}' if error.filename else ''}."
    return str(error) if isinstance(error, HeliofitError) else f"{type(error).__name__}: {error}"


def mark_interrupted(store: Store) -> None:
    """Close the runs that a killed process left open. The caller holds a transaction."""
    store.execute("update kept.job_runs set status = 'interrupted' where status = 'running'")


@contextmanager
def recorded(context: Context, job: str) -> Iterator[Run]:
    """Run the block as one transaction, and record how it ended."""
    store = context.store
    with store.writer:
        # The start is committed by itself, so that a kill leaves a trace.
        with store.transaction():
            mark_interrupted(store)
            run = Run(job, run_id=store.next_id("kept.job_runs", "run_id"))
            store.execute(
                "insert into kept.job_runs"
                " values ($run_id, $job, $trigger, 'running', now(), null, null, $version)",
                run_id=run.run_id,
                job=job,
                trigger=context.trigger,
                version=version(),
            )
        try:
            with store.transaction():
                yield run
                _finish(store, run, "succeeded")
        except BaseException as error:
            status = "failed" if isinstance(error, Exception) else "interrupted"
            # A full disk refuses this too; the next job then marks the run as interrupted.
            with suppress(Exception), store.transaction():
                _finish(store, Run(job, describe(error), run.run_id), status)
            raise


def note_idle(store: Store, runs: list[Run]) -> list[Run]:
    """Note when the jobs that had nothing to do last looked, and return the runs."""
    if idle := [(run.job, datetime.now(UTC), run.summary) for run in runs if not run.run_id]:
        rows = pl.DataFrame(idle, ["job", "ran_at", "summary"], orient="row")
        with suppress(StoreError), store.transaction():  # a full disk must not fail an idle job
            store.execute("delete from kept.idle_runs where job in $jobs", jobs=list(rows["job"]))
            store.insert("kept.idle_runs", rows)
    return runs


def last_outcomes(store: Store) -> pl.DataFrame:
    """Return each job's `last_run, last_status, last_summary`."""
    return store.read(query("service/last_outcomes"))


def _finish(store: Store, run: Run, status: str) -> None:
    store.execute(
        "update kept.job_runs set status = $status, finished_at = $now, summary = $summary"
        " where run_id = $run_id",
        status=status,
        now=datetime.now(UTC),  # SQL's now() is the start of the transaction
        summary=run.summary,
        run_id=run.run_id,
    )
    failures = pl.DataFrame({"station": list(run.failures), "error": list(run.failures.values())})
    store.insert("kept.station_failures", failures.with_columns(run_id=run.run_id))


def counted(count: int, noun: str) -> str:
    """`1 station`, `1,200 stations`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
