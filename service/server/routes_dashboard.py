"""The dashboard's addresses. All links are relative, so a proxy may put them under any path."""

from datetime import date
from functools import partial
from typing import Annotated

import polars as pl
from fastapi import APIRouter, Query, Request, Response

from ...jobs.runs import Context
from ...solar.errors import NotFoundError
from ..api import Heliofit
from ..dashboard import pages, rendering
from ..dashboard.day import DayPage
from ..dashboard.loads import LoadsPage
from ..dashboard.network_map import Colour
from ..dashboard.station import StationFigures
from . import page_responses, paging

Id = Annotated[str, Query(alias="id")]
_LARGEST_ID = 2**31 - 1


def _asset(name: str, request: Request) -> Response:
    if name not in rendering.assets():
        raise NotFoundError(f"There is no asset {name!r}.")
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    headers = {"Cache-Control": "private, max-age=31536000", "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(
            rendering.compressed(name), 200, headers | {"Content-Encoding": "gzip"}, kind
        )
    return Response(rendering.assets()[name].read_bytes(), 200, headers, kind)


def _station(heliofit: Heliofit, context: Context, station: str) -> StationFigures:
    return StationFigures(context, heliofit.overview(station).row(0, named=True))


def _rows(heliofit: Heliofit, context: Context, name: str, station: str | None) -> pl.DataFrame:
    if station is None and name in pages.JOB_TABLES:
        return context.store.read(pages.JOB_TABLES[name])
    if station is None and name == "stations":
        return heliofit.overview()
    if station is not None and name == "ranking":
        return _station(heliofit, context, station).ranking
    draw = pages.STATION_CHARTS.get(name)
    if station is not None and draw and (chart := draw(_station(heliofit, context, station))):
        return chart.rows
    raise NotFoundError(f"There is no data called {name!r} there.")


def routes(heliofit: Heliofit) -> APIRouter:
    router = APIRouter()
    router.get("/assets/{name}")(_asset)
    shown = partial(page_responses.shown, heliofit)

    @router.get("/")
    def network_page(colour: Colour = "state", year: int | None = None) -> Response:
        return shown(lambda context: pages.NetworkPage(context, heliofit.overview(), colour, year))

    @router.get("/station")
    def station_page(station: Id) -> Response:
        return shown(lambda context: pages.StationPage(_station(heliofit, context, station)))

    @router.get("/day")
    def day_page(station: Id, day: Annotated[date, Query(alias="date")]) -> Response:
        return shown(lambda context: DayPage(context, heliofit._registered(station)[0], day))

    @router.get("/jobs")
    def jobs_page() -> Response:
        return shown(pages.JobsPage)

    @router.get("/load")
    def loads_page(
        first: Annotated[int, Query(alias="id", ge=0, le=_LARGEST_ID)],
        last: Annotated[int, Query(ge=0, le=_LARGEST_ID)] = 0,
    ) -> Response:
        return shown(lambda context: LoadsPage(context, first, max(first, last)))

    @router.get("/data/{name}.csv")
    def download(name: str, station: Annotated[str | None, Query(alias="id")] = None) -> Response:
        with heliofit._opened(write=False) as context:
            rows = _rows(heliofit, context, name, station)
        headers = paging.attachment(f"{station or ''}-{name}", ".csv")
        return Response(rendering.csv(rows), 200, headers, "text/csv")

    return router
