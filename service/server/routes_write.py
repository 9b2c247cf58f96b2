"""The routes under /api/v1 that always need the token."""

import asyncio
from collections.abc import AsyncIterator
from dataclasses import asdict, dataclass
from datetime import date
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Depends, Query, Response
from pydantic import BaseModel, Field

from ...jobs.drift.treatment import CONFIDENCE
from ..api import Heliofit
from ..arguments import as_column_map
from . import uploads
from .paging import RESPONSES, Page
from .uploads import Upload

Task = Literal["update", "drift", "refit", "snapshot", "backup"]


@dataclass(frozen=True)
class LoadOptions:
    """The options of `load`, but for `profile`, which would name a file on this machine."""

    station: str | None = None
    columns: Annotated[
        list[str] | None, Query(alias="map", description="Such as Rs=global_radiation:W/m2")
    ] = None
    timezone: str | None = None
    date_format: str | None = None
    stamps: Literal["start", "end"] | None = None
    interval: str | None = None
    decimal: Literal["point", "comma"] | None = None
    missing: Annotated[list[str] | None, Query()] = None
    encoding: str | None = None
    sheet: str | None = None
    network: str | None = None
    trust_units: bool = False
    variable: Annotated[str | None, Query(description="Such as sunshine:min")] = None
    year: int | None = None
    dry_run: bool = False


class EventResolution(BaseModel, extra="forbid"):
    """The options of `heliofit drift resolve`."""

    verdict: Literal["fault", "new_normal", "false_alarm"]
    rescale: bool = False
    factor: float | None = None
    onset: date | None = None
    until: date | None = None
    open_ended: bool = False
    reason: Annotated[str, Field(max_length=10_000)] = ""


class DriftTreatment(BaseModel, extra="forbid"):
    """The options of `heliofit drift treat`."""

    treatment: Literal["correct", "refill", "none"]
    confidence: Annotated[float, Field(ge=0, le=1)] = CONFIDENCE
    reason: Annotated[str, Field(max_length=10_000)] = ""


class NewEdition(BaseModel, extra="forbid"):
    """The options of `heliofit publish`."""

    name: str
    note: Annotated[str, Field(max_length=10_000)] = ""


def _at_most(count: int) -> Any:
    """Return a dependency that admits `count` requests. Others wait without taking a thread."""
    places = asyncio.Semaphore(count)

    async def turn() -> AsyncIterator[None]:
        async with places:
            yield

    return Depends(turn)


def routes(heliofit: Heliofit) -> APIRouter:
    router = APIRouter(tags=["with the token"], responses=RESPONSES)
    write, query = [_at_most(8)], [_at_most(4)]

    @router.post("/loads", dependencies=write, openapi_extra=uploads.BODY)
    def load(file: Upload, page: Page, options: Annotated[LoadOptions, Depends()]) -> Response:
        """Store measurements. They are on disk when this answers; checks and fills follow.

        The options are those of `heliofit load`.
        """
        given = {name: value for name, value in asdict(options).items() if value}
        given["columns"] = as_column_map(options.columns)
        return page(uploads.require_loaded(heliofit.load(file, name=file.name, **given)), "load")

    @router.post("/stations", dependencies=write, openapi_extra=uploads.BODY)
    def import_stations(file: Upload, page: Page) -> Response:
        """Add stations to the register, or update them."""
        return page(heliofit.import_stations(file), "stations")

    @router.post("/drift/{event_id}/resolve", dependencies=write)
    def resolve_drift(event_id: int, resolution: EventResolution, page: Page) -> Response:
        """Resolve a drift event."""
        return page(heliofit.resolve_drift(event_id, **resolution.model_dump()), "resolution")

    @router.post("/drift/treatment", dependencies=write)
    def treat_drift(choice: DriftTreatment, page: Page) -> Response:
        """Choose what is done to all unresolved drift events that are sure enough."""
        return page(heliofit.treat_drift(**choice.model_dump()), "treatment")

    @router.post("/instruments", dependencies=write, openapi_extra=uploads.BODY)
    def import_instrument_log(file: Upload, page: Page, date_format: str | None = None) -> Response:
        """Add entries to the instrument log."""
        return page(heliofit.import_instrument_log(file, date_format=date_format), "instruments")

    @router.post("/editions", dependencies=write)
    def publish(edition: NewEdition, page: Page) -> Response:
        """Freeze the cleaned record as an edition."""
        return page(heliofit.publish(edition.name, note=edition.note), "edition")

    @router.post("/jobs/{job}/run", dependencies=write)
    def run_job(job: Task, page: Page) -> Response:
        """Run a scheduled job now. This answers when it has finished."""
        return page(heliofit.run_job(job), job)

    @router.post("/sql", dependencies=query)
    def sql(
        query: Annotated[str, Body(embed=True, examples=["select * from stations"])], page: Page
    ) -> Response:
        """One read-only query on the views."""
        return page(heliofit.sql(query), "query")

    return router
