"""The routes under /api/v1 for totals, normals and editions. Each is one call of the Python API."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from datetime import date
from typing import Annotated, Literal

import polars as pl
from fastapi import APIRouter, Depends, Query, Response
from pydantic import BaseModel, Field

from ...solar.variables import RADIATION
from ..api import Heliofit
from ..formats import FORMATS
from ..queries.yearbook.totals import Period
from .paging import RESPONSES, Page, attachment
from .routes_read import Edition, Several


@dataclass(frozen=True)
class Summing:
    """What `totals`, `normals` and `anomalies` all take."""

    start: Annotated[int | None, Query(alias="from", description="First year.")] = None
    end: Annotated[int | None, Query(alias="to", description="Last year.")] = None
    variable: str = RADIATION
    unit: Annotated[str | None, Query(description="MJ/m2 or kWh/m2, for radiation.")] = None
    edition: Edition = None


class NewEdition(BaseModel, extra="forbid"):
    """The options of `heliofit publish`."""

    name: str
    note: Annotated[str, Field(max_length=10_000)] = ""


_XLSX = FORMATS["xlsx"].media_type
Sums = Annotated[Summing, Depends()]


def routes(heliofit: Heliofit) -> APIRouter:
    router = APIRouter(tags=["yearbook"], responses=RESPONSES)

    @router.get("/totals")
    def totals(
        page: Page, sums: Sums, period: Period = "year", station: Several = None
    ) -> Response:
        """Totals of the cleaned record, with 90% intervals and the days' origins."""
        return page(heliofit.totals(station, period=period, **asdict(sums)), "totals")

    def add(method: Callable[..., pl.DataFrame], description: str) -> None:
        name = method.__name__

        @router.get(f"/{name}", name=name, description=description)
        def answer(page: Page, sums: Sums, station: Several = None) -> Response:
            return page(method(station, **asdict(sums)), name)

    add(heliofit.normals, "Normals for the years `from` to `to`, by the rules of WMO-No. 1203.")
    add(heliofit.anomalies, "Every month and year against the normals of `from` to `to`.")

    @router.get("/editions")
    def editions(page: Page) -> Response:
        """The editions that were published."""
        return page(heliofit.editions(), "editions")

    @router.post("/editions")
    def publish(edition: NewEdition, page: Page) -> Response:
        """Freeze the cleaned record as an edition. This needs the token."""
        return page(heliofit.publish(edition.name, note=edition.note), "edition")

    @router.get("/editions/changes")
    def edition_changes(
        edition: str,
        page: Page,
        later: str | None = None,
        station: Several = None,
        variable: Several = None,
    ) -> Response:
        """What has changed since an edition, or between it and a later one, and why."""
        rows = heliofit.edition_changes(edition, later=later, station=station, variable=variable)
        return page(rows, "edition-changes")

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

    @router.get("/coefficient-table")
    def coefficient_table(
        page: Page,
        station: Several = None,
        model: str = "angstrom_prescott",
        by: Literal["year"] | None = None,
    ) -> Response:
        """A model's newest coefficients at each station, or those of each year alone."""
        return page(heliofit.coefficient_table(station, model=model, by=by), "coefficients")

    @router.get("/yearbook", responses={200: {"content": {"text/html": {}, _XLSX: {}}}})
    def yearbook(
        year: int,
        form: Annotated[Literal["html", "xlsx"], Query(alias="format")] = "html",
        station: Several = None,
        start: Annotated[int | None, Query(alias="from", description="Of the normals.")] = None,
        end: Annotated[int | None, Query(alias="to", description="Of the normals.")] = None,
        unit: str | None = None,
        edition: Edition = None,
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
