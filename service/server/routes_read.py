"""The routes under /api/v1 that only read. Each is one call of the Python API."""

from collections.abc import Callable
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from ...solar.variables import Resolution
from ..api import Heliofit
from . import prediction_limits, uploads
from .paging import RESPONSES, ExportPager, Page
from .uploads import Upload

From = Annotated[date | None, Query(alias="from", description="First day.")]
To = Annotated[date | None, Query(alias="to", description="Last day.")]
ModelName = Annotated[
    str | None, Query(description="A model or preset, in place of the champions.")
]
AsOf = Annotated[date | None, Query(description="Use the champions of this date.")]
EditionName = Annotated[str | None, Query(description="Read this edition, and not today's record.")]
Several = Annotated[list[str] | None, Query(description="May be repeated.")]
_MOST_EXPORTED = 1_000_000  # days or hours, which the service holds in memory at once


def station_routes(heliofit: Heliofit) -> APIRouter:
    router = APIRouter(tags=["stations"], responses=RESPONSES)

    def of_station(route: Callable[..., Response]) -> None:
        """Add `/stations/ID/NAME`, and `/NAME?station=ID` for ids that clients alter, like `..`."""
        name = route.__name__
        router.get(f"/stations/{{station:path}}/{name}", name=f"station_{name}")(route)
        router.get(f"/{name}")(route)

    @of_station
    def predictions(
        station: str,
        page: Page,
        start: From = None,
        end: To = None,
        resolution: Resolution = "daily",
        model: ModelName = None,
        as_of: AsOf = None,
    ) -> Response:
        """Estimates [MJ/m²] with 90% intervals, each naming its model and fit."""
        rows = heliofit.predict(
            start, end, station=station, resolution=resolution, model=model, as_of=as_of
        )
        return page(rows, f"predictions-{station}")

    @of_station
    def series(
        station: str,
        page: Page,
        start: From = None,
        end: To = None,
        resolution: Resolution = "daily",
    ) -> Response:
        """The cleaned, gap-filled record, with the source of each value."""
        rows = heliofit.series(station, start, end, resolution=resolution)
        return page(rows, f"series-{station}")

    @of_station
    def export(
        station: str,
        page: Annotated[ExportPager, Depends()],
        start: From = None,
        end: To = None,
        resolution: Resolution = "daily",
        variable: Several = None,
        edition: EditionName = None,
    ) -> Response:
        """The cleaned, gap-filled record of every variable, with sources and flags."""
        content = heliofit._export(station, start, end, resolution, variable, edition)
        return page(content, f"export-{station}")

    @of_station
    def flags(station: str, page: Page, start: From = None, end: To = None) -> Response:
        """Values that are suspect or rejected, and why."""
        return page(heliofit.flags(station, start, end), f"flags-{station}")

    @of_station
    def coefficients(station: str, page: Page, model: str | None = None) -> Response:
        """The history of coefficients, with standard errors."""
        return page(heliofit.coefficients(station, model=model), f"coefficients-{station}")

    @of_station
    def metrics(station: str, page: Page, model: str | None = None) -> Response:
        """The history of training and held-out statistics."""
        return page(heliofit.metrics(station, model=model), f"metrics-{station}")

    @of_station
    def models(station: str, page: Page) -> Response:
        """The champions in use."""
        return page(heliofit.current_models(station), f"models-{station}")

    @of_station
    def drift(station: str, page: Page) -> Response:
        """The station's drift events."""
        return page(heliofit.drift_events(station), f"drift-{station}")

    return router


def network_routes(heliofit: Heliofit) -> APIRouter:
    router = APIRouter(tags=["network"], responses=RESPONSES)

    turn = prediction_limits.turn_for(places=4)

    @router.get("/network/export")
    def network_export(
        page: Annotated[ExportPager, Depends()],
        station: Several = None,
        start: From = None,
        end: To = None,
        resolution: Resolution = "daily",
        variable: Several = None,
        edition: EditionName = None,
    ) -> Response:
        """The cleaned, gap-filled record of several stations, or of all."""
        asked = station, start, end, resolution, variable, edition
        return page(heliofit._export(*asked, most_rows=_MOST_EXPORTED), "export")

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

    return router
