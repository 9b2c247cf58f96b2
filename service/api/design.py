"""What a solar designer asks for."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.variables import DIFFUSE, DIRECT, RADIATION
from ...sql.atomic_files import write_output
from .. import formats
from ..arguments import StationId, as_id
from ..design import remarks
from ..parameters import (
    Albedo,
    Azimuth,
    Document,
    EditionName,
    FirstYear,
    LastYear,
    Option,
    UnitName,
    offered,
)
from ..queries.yearbook.totals import unit_of
from ..sites import request
from .base import Api, reads
from .sites import Altitude, SitesApi

if TYPE_CHECKING:
    from ..design.place import StudiedPlace

Station = Annotated[StationId | None, Option("A station id.", short="-s", metavar="ID")]
SiteLatitude = Annotated[float | None, Option("Of a site with no station [° north].")]
SiteLongitude = Annotated[float | None, Option("Of that site [° east].")]
WithFile = tuple[pl.DataFrame, Callable[[], bytes]]

CALIBRATION = 2.5
"""The standard uncertainty [%] that is assumed for a well-kept pyranometer's long-term mean."""


def _studied(
    api: Api,
    station: StationId | None,
    start: int | None,
    end: int | None,
    latitude: float | None,
    longitude: float | None,
    altitude: float | None,
    edition: str | None,
) -> "StudiedPlace":
    from ..design import place

    if station is not None and (latitude, longitude, altitude) == (None, None, None):
        return place.of_station(
            api._context.store, api._edition(edition), as_id(station), start, end
        )
    if station is not None or latitude is None or longitude is None:
        raise HeliofitError("Give either --station, or --latitude and --longitude.")
    site = request.one_site(latitude, longitude, altitude)
    return place.of_site(cast(SitesApi, api)._network(edition, site), site, start, end)


def _typical_year(api: Api, *, unit: str | None, **where: Any) -> WithFile:
    from ..design import epw, typical_year, weather

    name, size = unit_of(RADIATION, unit)
    with api._opened(write=False) as context:
        place = _studied(api, **where)
        other = weather.of_place(context.store, api._edition(where["edition"]), place)
        year = typical_year.make(place, other)
    amounts = (pl.col(RADIATION, DIFFUSE, DIRECT) / size).round(5)
    rows = year.rows.drop("h0", "h0_normal").with_columns(amounts, unit=pl.lit(name))
    return rows, lambda: epw.write(year)


def _resource(
    api: Api,
    *,
    tilt: float | None,
    azimuth: float | None,
    albedo: float | None,
    calibration: float,
    unit: str | None,
    **where: Any,
) -> WithFile:
    from ...solar.hourly.plane import Plane
    from ..design import resource, sheet

    named, plane = unit_of(RADIATION, unit), Plane.checked(tilt, azimuth, albedo)
    request.require_between("calibration's uncertainty in percent", calibration, 0, 50)
    with api._opened(write=False):
        found = resource.assess(_studied(api, **where), plane, calibration)
    amounts = (pl.col(resource.AMOUNTS) / named[1]).round(2)
    rows = found.rows.with_columns(amounts, unit=pl.lit(named[0]))
    return rows, lambda: sheet.write(found, named, api.settings.yearbook.agency)


_EPW = Document(".epw", "text/plain", _typical_year)
_SHEET = Document(".html", "text/html", _resource)


def _delivered(
    document: Document, api: Api, output: str | Path | None, **asked: Any
) -> pl.DataFrame:
    """Return the table. Write it to `output`: as the document, or in the format of that ending."""
    rows, content = document.make(api, **asked)
    if output is not None and Path(output).suffix.lower() == document.ending:
        write_output(Path(output), content)
    elif output is not None:
        formats.write(rows, output)
    return rows


class DesignApi(Api):
    """A typical year, and the solar resource with its odds."""

    @offered("typical-year", route="/typical-year", remarks=remarks.on_typical_year, document=_EPW)
    @reads
    def typical_year(
        self,
        station: Station = None,
        start: FirstYear = None,
        end: LastYear = None,
        *,
        latitude: SiteLatitude = None,
        longitude: SiteLongitude = None,
        altitude: Altitude = None,
        unit: UnitName = None,
        edition: EditionName = None,
        output: str | Path | None = None,
    ) -> pl.DataFrame:
        """Give the 8,760 hours of a typical year, as a table or as a file that ends in .epw.

        Its twelve months are real ones, from the newest 30 years unless others are given. `time` is
        the end of the hour in UTC, and `hour` runs from 1 to 24 in local standard time.
        """
        return _delivered(
            _EPW, self, output, station=station, start=start, end=end, latitude=latitude,
            longitude=longitude, altitude=altitude, unit=unit, edition=edition,
        )  # fmt: skip

    @offered("resource", route="/resource", remarks=remarks.on_resource, document=_SHEET)
    @reads
    def resource(
        self,
        station: Station = None,
        start: FirstYear = None,
        end: LastYear = None,
        *,
        latitude: SiteLatitude = None,
        longitude: SiteLongitude = None,
        altitude: Altitude = None,
        tilt: Annotated[
            float | None, Option("Of the plane. Default: the best.", metavar="DEG")
        ] = None,
        azimuth: Azimuth = None,
        albedo: Albedo = None,
        calibration: Annotated[
            float, Option("The pyranometer's standard uncertainty.", metavar="PERCENT")
        ] = CALIBRATION,
        unit: UnitName = None,
        edition: EditionName = None,
        output: str | Path | None = None,
    ) -> pl.DataFrame:
        """Give mean totals, the best tilt, P50 and P90, as a table or as a sheet in an .html file.

        The row with no month is the year's. P50 and P90 are of global radiation in a single year.
        The columns from `between_years_percent` to `calibration_percent` are the standard
        deviations that make up `uncertainty_percent`.
        """
        return _delivered(
            _SHEET, self, output, station=station, start=start, end=end, latitude=latitude,
            longitude=longitude, altitude=altitude, tilt=tilt, azimuth=azimuth, albedo=albedo,
            calibration=calibration, unit=unit, edition=edition,
        )  # fmt: skip
