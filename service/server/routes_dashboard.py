"""The dashboard's addresses. All links are relative, so a proxy may put them under any path."""

import gzip
from collections.abc import Callable, Coroutine
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal

import polars as pl
from fastapi import APIRouter, Form, Query, Request, Response, UploadFile
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute

from ...jobs.runs import Context
from ...solar.errors import HeliofitError, NotFoundError
from ..api import Heliofit
from ..dashboard import pages, rendering
from ..dashboard.day import DayPage
from ..dashboard.station import StationFigures
from . import errors, paging, uploads

_LINKS = rendering.Links()
_HEADERS = {"Content-Security-Policy": rendering.policy("'self'"), "Cache-Control": "no-store"}
Id = Annotated[str, Query(alias="id")]


def _html(template: str, status: int = 200, **values: object) -> HTMLResponse:
    stamp = f"{max(file.stat().st_mtime for file in rendering.assets().values()):.0f}"
    text = rendering.render(template, links=_LINKS, stamp=stamp, **values)
    return HTMLResponse(text, status, _HEADERS)


class _PageRoute(APIRoute):
    """Answers a user's mistake with a page, where the API would answer with JSON."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def explained(request: Request) -> Response:
            try:
                return await handle(request)
            except (HeliofitError, RequestValidationError) as error:
                status, message, _ = errors.explain(error)
                root = "../" * (self.path.count("/") - 1) or "./"
                return _html("problem", status, message=message, root=root)

        return explained


@cache
def _compressed(name: str) -> bytes:
    return gzip.compress(rendering.assets()[name].read_bytes(), 5)


def _asset(name: str, request: Request) -> Response:
    if name not in rendering.assets():
        raise NotFoundError(f"There is no asset {name!r}.")
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    headers = {"Cache-Control": "private, max-age=31536000", "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(_compressed(name), 200, headers | {"Content-Encoding": "gzip"}, kind)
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
    router = APIRouter(route_class=_PageRoute)
    router.get("/assets/{name}")(_asset)

    def shown(gather: Callable[[Context], pages.Page]) -> Response:
        with heliofit._opened(write=False) as context:
            return _html("served", page=gather(context), database=heliofit.path.name)

    @router.get("/")
    def network_page(colour: pages.Colour = "state", year: int | None = None) -> Response:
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

    @router.get("/data/{name}.csv")
    def download(name: str, station: Annotated[str | None, Query(alias="id")] = None) -> Response:
        with heliofit._opened(write=False) as context:
            rows = _rows(heliofit, context, name, station)
        headers = paging.attachment(f"{station or ''}-{name}", ".csv")
        return Response(rendering.csv(rows), 200, headers, "text/csv")

    @router.post("/upload")
    def upload(
        file: UploadFile,
        holds: Annotated[Literal["measurements", "stations"], Form()] = "measurements",
        station: Annotated[str, Form()] = "",
    ) -> Response:
        with uploads.saved(file) as path:
            if holds == "stations":
                heliofit.import_stations(path)
                return RedirectResponse("./", 303)
            results = heliofit.load(path, station=station.strip() or None, name=path.name)
        uploads.require_loaded(results)
        return RedirectResponse("jobs#loads", 303)

    @router.post("/resolve")
    def resolve(
        event: Annotated[int, Form(ge=0, lt=2**63)],
        verdict: Annotated[Literal["reject", "rescale", "new_normal", "false_alarm"], Form()],
        until: Annotated[date | None, Form()] = None,
        reason: Annotated[str, Form(max_length=10_000)] = "",
    ) -> Response:
        status = "fault" if verdict in ("reject", "rescale") else verdict
        heliofit.resolve_drift(
            event, status, rescale=verdict == "rescale", until=until, reason=reason
        )
        station = heliofit.drift_events().filter(event_id=event)["station"].item()
        return RedirectResponse(_LINKS.station(station) or "./", 303)

    return router
