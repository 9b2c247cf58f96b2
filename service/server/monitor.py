"""`/health` and `/metrics`."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from prometheus_client.registry import Collector
from pydantic import BaseModel, Field
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...jobs.runs import version
from ...sql.disk_room import is_full
from ...sql.file_connection import shared
from ...sql.record import clock
from ...sql.served import holder
from ...sql.store import Store, query
from .background import BackgroundJobs


class Health(BaseModel):
    """The service's health. Anyone may ask for it, so it names no path and no station."""

    status: Literal["ok", "degraded", "down"]
    store: Literal["ok", "unwritable", "unreadable"]
    scheduler: Literal["ok", "stopped"]
    running: str | None = Field(description="The scheduled job that is running now.")
    failing: list[str] = Field(description="Scheduled jobs whose last run failed.")
    overdue: list[str] = Field(description="Scheduled jobs that are long due and not finished.")
    stuck: bool = Field(description="Whether a writer has long made no progress.")
    version: str


def _uploads_have_no_room() -> bool:
    try:
        return is_full(Path(tempfile.gettempdir()))
    except FileNotFoundError:  # Python found no temporary folder that it can write to
        return True


def health(background: BackgroundJobs) -> Health:
    path, scheduler = background.database, background.scheduler
    unreadable = holder.health_error(path)
    unwritable = shared(path).failed_writes or is_full(path.parent) or _uploads_have_no_room()
    overdue, stuck = scheduler.overdue, scheduler.stuck
    failing = [job for job, entry in scheduler.entries.items() if entry.failures]
    down = unreadable or unwritable or not scheduler.alive
    return Health(
        status="down" if down else "degraded" if failing or overdue or stuck else "ok",
        store="unreadable" if unreadable else "unwritable" if unwritable else "ok",
        scheduler="ok" if scheduler.alive else "stopped",
        running=scheduler.running,
        failing=failing,
        overdue=overdue,
        stuck=stuck,
        version=version(),
    )


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"heliofit_{name}", meaning, value)


class _State(Collector):
    def __init__(self, background: BackgroundJobs) -> None:
        self._duties = background

    def collect(self) -> Iterator[Metric]:
        background = self._duties
        state = health(background)
        yield _gauge("healthy", "1 unless /health says down.", state.status != "down")
        stalled = bool(state.overdue or state.stuck)
        yield _gauge("stalled", "1 if a job is overdue or a writer is stuck.", stalled)
        yield _gauge("inbox_files", "Files waiting in the inbox.", background.inbox.waiting)
        yield _gauge("alerts_waiting", "Alerts not yet delivered.", background.outbox.waiting)
        free = shutil.disk_usage(background.database.parent).free
        yield _gauge("disk_free_bytes", "Room on the database's disk.", free)
        failures = GaugeMetricFamily("heliofit_job_failures", "Failures in a row.", labels=["task"])
        for job, entry in background.scheduler.entries.items():
            failures.add_metric([job], entry.failures)
        yield failures
        if state.store != "unreadable":
            yield _gauge("database_bytes", "Size of the file.", background.database.stat().st_size)
            with Store.open(background.database, write=False) as store:
                yield from _stored(store, background.settings.drift.silent_days)


def _stored(store: Store, silent_days: int) -> Iterator[Metric]:
    newest_day = clock.read(store, silent_days).newest_day
    figures = store.read(query("service/service_figures"), newest_day=newest_day)
    for name, meaning, value in figures.drop_nulls().iter_rows():
        yield _gauge(name, meaning, value)
    runs = CounterMetricFamily("heliofit_job_runs", "Finished runs.", labels=["task", "status"])
    last = GaugeMetricFamily(
        "heliofit_job_last_success_timestamp_seconds", "End of the last good run.", labels=["task"]
    )
    totals = store.read(
        "select job, status, count(*), epoch(max(finished_at)) from job_runs"
        " where status != 'running' group by all order by all"
    )
    for job, status, count, finished in totals.iter_rows():
        runs.add_metric([job, status], count)
        if status == "succeeded":
            last.add_metric([job], finished)
    yield from (runs, last)


class Stopwatch:
    """Middleware that times requests by route, never by address, whose number has no limit."""

    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        self._seconds = Histogram(
            "heliofit_http_request_seconds",
            "Time to answer.",
            ["route", "status"],
            registry=registry,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started, status = time.perf_counter(), 500

        async def noting(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self._app(scope, receive, noting)
        finally:
            route = getattr(scope.get("route"), "path_format", "other")
            self._seconds.labels(route, status).observe(time.perf_counter() - started)


def routes(background: BackgroundJobs, registry: CollectorRegistry) -> APIRouter:
    router = APIRouter(tags=["monitoring"])
    registry.register(_State(background))
    ProcessCollector(registry=registry)

    @router.head("/health", include_in_schema=False)
    @router.get("/health", responses={503: {"model": Health}})
    def get_health(response: Response) -> Health:
        """Answers 503 if the store cannot be read or written, or the scheduler has stopped."""
        state = health(background)
        response.status_code = 503 if state.status == "down" else 200
        return state

    @router.get("/metrics", response_class=PlainTextResponse)
    def get_metrics() -> Response:
        """Figures for Prometheus."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return router
