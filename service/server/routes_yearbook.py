"""The routes under /api/v1 that publish an edition, explain a value and make a yearbook."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from ...solar.variables import RADIATION
from ..api import Heliofit
from ..formats import FORMATS
from .paging import RESPONSES, Page, attachment
from .routes_read import EditionName, Several


class NewEdition(BaseModel, extra="forbid"):
    """The options of `heliofit publish`."""

    name: str
    note: Annotated[str, Field(max_length=10_000)] = ""


_XLSX = FORMATS["xlsx"].media_type


def routes(heliofit: Heliofit) -> APIRouter:
    router = APIRouter(tags=["yearbook"], responses=RESPONSES)

    @router.post("/editions")
    def publish(edition: NewEdition, page: Page) -> Response:
        """Freeze the cleaned record as an edition. This needs the token."""
        return page(heliofit.publish(edition.name, note=edition.note), "edition")

    @router.get("/stations/{station:path}/explain", name="station_explain")
    @router.get("/explain")
    def explain(
        station: str,
        day: Annotated[date, Query(alias="date")],
        page: Page,
        variable: str = RADIATION,
    ) -> Response:
        """The parts of one day's value. Their contributions sum to it."""
        return page(heliofit.explain(station, day, variable=variable), f"explain-{station}-{day}")

    @router.get("/yearbook", responses={200: {"content": {"text/html": {}, _XLSX: {}}}})
    def yearbook(
        year: int,
        form: Annotated[Literal["html", "xlsx"], Query(alias="format")] = "html",
        station: Several = None,
        start: Annotated[int | None, Query(alias="from", description="Of the normals.")] = None,
        end: Annotated[int | None, Query(alias="to", description="Of the normals.")] = None,
        unit: str | None = None,
        edition: EditionName = None,
    ) -> Response:
        """A year's yearbook, as a page or as a workbook."""
        from ..yearbook.files import WRITERS

        with heliofit._opened(write=False):
            content = WRITERS[f".{form}"](
                heliofit._yearbook(year, station, start, end, unit, edition)
            )
        if form == "html":
            return Response(content, media_type="text/html")
        return Response(content, 200, attachment(f"yearbook-{year}", ".xlsx"), _XLSX)

    return router
