"""The dashboard's addresses for places between the stations: a site's page, and the atlas."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BeforeValidator

from ..api import Heliofit
from ..dashboard.site import SiteFormPage, SitePage
from ..sites import atlas_netcdf
from ..sites.area import Area
from ..yearbook import atlas_page
from . import page_responses, paging

Number = Annotated[float | None, BeforeValidator(lambda text: text or None), Query()]
"""A form's field, which may be left empty."""


def routes(heliofit: Heliofit) -> APIRouter:
    router = APIRouter()

    @router.get("/site")
    def site_page(
        latitude: Number = None,
        longitude: Number = None,
        altitude: Number = None,
        year: int | None = None,
    ) -> Response:
        with heliofit._opened(write=False) as context:
            shown = (
                SiteFormPage()
                if latitude is None or longitude is None
                else SitePage(context, latitude, longitude, altitude, year)
            )
        return page_responses.html("served", page=shown, database=heliofit.path.name)

    @router.get("/atlas.{form}")
    def atlas_file(
        form: Literal["html", "nc"],
        start: Annotated[int | None, Query(alias="from")] = None,
        end: Annotated[int | None, Query(alias="to")] = None,
    ) -> Response:
        with heliofit._opened(write=False):
            atlas = heliofit._atlas(start, end, None, Area(), None, None)
        if form == "html":
            return Response(atlas_page.write(atlas, heliofit._issuer()), media_type="text/html")
        headers = paging.attachment("atlas", ".nc")
        return Response(atlas_netcdf.write(atlas), 200, headers, "application/x-netcdf")

    return router
