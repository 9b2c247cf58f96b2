"""The routes under /api/v1: each one call of the Python API."""

from collections.abc import Callable
from datetime import date
from typing import Annotated, Literal, TypeVar

from fastapi import APIRouter, Query, Response

from ..api import Heliofit
from .pages import RESPONSES, Page

Route = TypeVar("Route", bound=Callable[..., Response])
Resolution = Literal["daily", "hourly", "monthly"]
From = Annotated[date, Query(alias="from", description="First day.")]
To = Annotated[date, Query(alias="to", description="Last day.")]


def reading(heliofit: Heliofit) -> APIRouter:
    router = APIRouter(tags=["reading"], responses=RESPONSES)

    @router.get("/stations")
    def stations(page: Page) -> Response:
        """The station register."""
        return page(heliofit.stations(), "stations")

    @router.get("/jobs")
    def jobs(page: Page) -> Response:
        """The schedule."""
        return page(heliofit.jobs(), "jobs")

    return router
