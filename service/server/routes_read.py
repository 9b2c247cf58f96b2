"""The routes under /api/v1 that only read, and that no method declares for itself."""

from collections.abc import Callable
from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Response

from ...solar.variables import Resolution
from ..api import Heliofit
from ..arguments import require_choice
from ..formats import FORMATS
from ..parameters import MOST_ROWS, ONE_STATION
from . import prediction_limits, uploads
from .paging import RESPONSES, ExportPager, Page, attachment
from .uploads import Upload

From = Annotated[date | None, Query(alias="from", description="First day.")]
To = Annotated[date | None, Query(alias="to", description="Last day.")]
ModelName = Annotated[
    str | None, Query(description="A model or preset, in place of the champions.")
]
AsOf = Annotated[date | None, Query(description="Use the champions of this date.")]
EditionName = Annotated[str | None, Query(description="Read this edition, and not today's record.")]
Several = Annotated[list[str] | None, Query(description="May be repeated.")]
_XLSX = FORMATS["xlsx"].media_type
Tilt = Annotated[float | None, Query(description="Of `tilted_radiation` [°].")]
Azimuth = Annotated[float | None, Query(description="180 is south. Default: to the equator.")]
Albedo = Annotated[float | None, Query(description="Of the ground. Default: 0.2.")]


def routes(heliofit: Heliofit) -> APIRouter:
    router = APIRouter(tags=["records and files"], responses=RESPONSES)
    turn = prediction_limits.turn_for(places=4)

    @router.get(f"{ONE_STATION}/export", name="station_export")
    @router.get("/export")
    def export(
        station: str,
        page: Annotated[ExportPager, Depends()],
        start: From = None,
        end: To = None,
        resolution: Resolution = "daily",
        variable: Several = None,
        edition: EditionName = None,
        tilt: Tilt = None,
        azimuth: Azimuth = None,
        albedo: Albedo = None,
    ) -> Response:
        """The cleaned, gap-filled record of every variable, with sources and flags."""
        asked = station, start, end, resolution, variable, edition
        content = heliofit._export(*asked, MOST_ROWS, (tilt, azimuth, albedo))
        return page(content, f"export-{station}")

    @router.get("/network/export")
    def network_export(
        page: Annotated[ExportPager, Depends()],
        station: Several = None,
        network: Several = None,
        start: From = None,
        end: To = None,
        resolution: Resolution = "daily",
        variable: Several = None,
        edition: EditionName = None,
        tilt: Tilt = None,
        azimuth: Azimuth = None,
        albedo: Albedo = None,
    ) -> Response:
        """The cleaned, gap-filled record of several stations, or of all."""
        asked = (
            heliofit._with_networks(station, network, edition),
            start,
            end,
            resolution,
            variable,
            edition,
        )
        return page(heliofit._export(*asked, MOST_ROWS, (tilt, azimuth, albedo)), "export")

    @router.post("/predictions", openapi_extra=uploads.BODY)
    def predict_rows(
        file: Upload,
        page: Page,
        require_caller: Annotated[Callable[[], None], turn],
        station: str | None = None,
        latitude: Annotated[float | None, Query(ge=-90, le=90)] = None,
        longitude: Annotated[float | None, Query(ge=-180, le=360)] = None,
        altitude: Annotated[float | None, Query(ge=-500, le=9000, description="[m]")] = None,
        resolution: Resolution | None = None,
        model: ModelName = None,
        as_of: AsOf = None,
    ) -> Response:
        """Estimates for rows that are not stored, at a station or at coordinates."""
        given = {
            "station": station,
            "latitude": latitude,
            "longitude": longitude,
            "altitude": altitude,
        }
        prediction_limits.admit(file, heliofit.settings, given, hourly=resolution == "hourly")
        with heliofit._opened(write=False) as context:
            context.store.before_each_read(require_caller)  # each position has a query of its own
            rows = heliofit.predict_rows(
                file,
                station=station,
                latitude=latitude,
                longitude=longitude,
                altitude=altitude,
                resolution=resolution,
                model=model,
                as_of=as_of,
            )
        return page(rows, "predictions")

    @router.get("/loads")
    def loads(page: Page) -> Response:
        """What was loaded."""
        return page(heliofit.loads(), "loads")

    @router.get("/jobs/history")
    def job_history(page: Page, job: str | None = None) -> Response:
        """Recorded runs, newest first."""
        return page(heliofit.job_history(job), "job-history")

    @router.get("/yearbook", responses={200: {"content": {"text/html": {}, _XLSX: {}}}})
    def yearbook(
        year: int,
        form: Annotated[Literal["html", "xlsx"], Query(alias="format")] = "html",
        station: Several = None,
        network: Several = None,
        start: Annotated[int | None, Query(alias="from", description="Of the normals.")] = None,
        end: Annotated[int | None, Query(alias="to", description="Of the normals.")] = None,
        unit: str | None = None,
        edition: EditionName = None,
        language: Annotated[str | None, Query(description="en, es, fr or pt.")] = None,
    ) -> Response:
        """A year's yearbook, as a page or as a workbook."""
        from ..yearbook.files import WRITERS
        from ..yearbook.language import SHIPPED

        require_choice(
            "language", language, SHIPPED
        )  # a caller may name none of the server's files
        with heliofit._opened(write=False):
            named = heliofit._with_networks(station, network, edition)
            book = heliofit._yearbook(year, named, start, end, unit, edition)
            content = WRITERS[f".{form}"](book, heliofit._issuer(language=language))
        if form == "html":
            return Response(content, media_type="text/html")
        return Response(content, 200, attachment(f"yearbook-{year}", ".xlsx"), _XLSX)

    return router
