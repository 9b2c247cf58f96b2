"""Radiation between the stations."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import polars as pl

from ...solar.errors import HeliofitError
from ...solar.variables import RADIATION
from ...sql.record import editions
from ..arguments import Frame, Names, as_names, as_period, from_pandas, require_choice
from ..parameters import (
    EditionName,
    FirstYear,
    From,
    LastYear,
    Option,
    Stations,
    To,
    UnitName,
    offered,
)
from ..queries.yearbook.totals import unit_of
from ..sites import request
from ..sites.request import REACH, Period
from .base import Api, reads

if TYPE_CHECKING:
    from ..sites.area import Area
    from ..sites.atlas import Atlas
    from ..sites.network import Network

Altitude = Annotated[float | None, Option("Of the site [m]. Default: that of pvlib's map.")]
Periods = Annotated[Period, Option("What a row is; `mean` averages each month over the years.")]
Reach = Annotated[float, Option("Give no estimate further than this from a station.", metavar="KM")]
MapReach = Annotated[
    float | None, Option("Of a station. Default: 100 to 300, by their spacing.", metavar="KM")
]
CellSize = Annotated[
    float | None, Option("A cell's size. Default: by the area.", metavar="DEGREES")
]
Bounds = Annotated[str | None, Option("Keep to this box [°].", metavar="W,S,E,N")]
Sites = Annotated[
    Frame | str | os.PathLike[str] | None,
    Option("A station list of the sites.", metavar="FILE", given_as=Path | None, local=True),
]
Boundary = Annotated[
    str | Path | None,
    Option("Keep to this GeoJSON's polygons.", metavar="FILE", given_as=Path | None, local=True),
]
Count = Annotated[int, Option("How many stations to rank, and how many places.")]


class SitesApi(Api):
    """Estimates at any site, the atlas, and the best places for a new pyranometer."""

    @offered("interpolate", route="/interpolate", remarks=request.remarks)
    @reads
    def interpolate(
        self,
        start: From = None,
        end: To = None,
        *,
        sites: Sites = None,
        latitude: Annotated[float | None, Option("Of one site [° north].")] = None,
        longitude: Annotated[float | None, Option("Of one site [° east].")] = None,
        altitude: Altitude = None,
        period: Periods = "day",
        station: Stations = None,
        reach: Reach = REACH,
        unit: UnitName = None,
        edition: EditionName = None,
    ) -> pl.DataFrame:
        """Estimate radiation at sites with no station, with 90% intervals, by kriging.

        `sites` is a station list, as a file or a frame. `basis` says what the stations within reach
        have for that time: `days`, `months`, or only their `long_term_means`. Where it is
        `out_of_reach`, there is no estimate. `station` limits the stations that are drawn on.
        """
        from ..sites import tables

        require_choice("period", period, get_args(Period))
        request.require_reach(reach)
        named, (first, last) = unit_of(RADIATION, unit), as_period(start, end)
        places = self._sites(sites, latitude, longitude, altitude)
        request.require_size(
            places.height, last.year - first.year + 1 if start and end else 1, period
        )
        ends = first if start else None, last if end else None
        network = self._network(edition, places, station)
        first, last = network.period(*ends, undated=period == "mean")
        request.require_size(places.height, last.year - first.year + 1, period)
        found = tables.Interpolation(network, places, reach)
        if period == "day":
            rows = found.daily(first, last)
        elif period == "mean":
            rows = found.means(*network.years(*(day.year if day else None for day in ends)))
        else:
            rows = found.periods(first, last, by_month=period == "month")
        return tables.in_unit(rows, named)

    @offered(route="/atlas")
    @reads
    def atlas(
        self,
        start: FirstYear = None,
        end: LastYear = None,
        *,
        station: Stations = None,
        step: CellSize = None,
        bounds: Bounds = None,
        reach: MapReach = None,
        unit: UnitName = None,
        edition: EditionName = None,
    ) -> pl.DataFrame:
        """Grid the mean monthly totals of some years, and the year's with no month.

        The cells are those on land within reach of a station. `write_atlas` makes files and maps.
        """
        from ..sites.area import Area

        area = Area.read(reach, step, bounds)
        return self._atlas(start, end, station, area, unit, edition).table()

    @reads
    def write_atlas(
        self,
        output: str | Path,
        start: int | None = None,
        end: int | None = None,
        *,
        station: Names = None,
        step: float | None = None,
        bounds: str | None = None,
        reach: float | None = None,
        boundary: str | Path | None = None,
        altitudes: str | Path | None = None,
        unit: str | None = None,
        edition: str | None = None,
        agency: str | None = None,
        logo: str | Path | None = None,
        language: str | Path | None = None,
    ) -> pl.DataFrame:
        """Write an atlas: as NetCDF (.nc), as a page of maps (.html), or as a table, such as .csv.

        `boundary` is a GeoJSON file that replaces the map's land, and `altitudes` is a grid that
        replaces its altitudes. Returns a row about the file, and the error at stations left out.
        """
        from ...sql import atomic_files
        from ..sites.area import Area
        from ..yearbook import atlas_files
        from ..yearbook.issuer import Issuer

        file = Path(output).absolute()
        issuer = Issuer.of(self.settings.yearbook, self.path.parent, agency, logo, language)
        encode = atlas_files.encoder(file, issuer)
        area = Area.read(reach, step, bounds, boundary, altitudes)
        atlas = self._atlas(start, end, station, area, unit, edition)
        content = encode(atlas)
        atomic_files.write_output(file, lambda: content)
        return atlas_files.summary(atlas, file, len(content))

    @offered("siting", route="/siting")
    @reads
    def siting(
        self,
        start: FirstYear = None,
        end: LastYear = None,
        *,
        count: Count = 10,
        station: Stations = None,
        step: CellSize = None,
        bounds: Bounds = None,
        reach: MapReach = None,
        boundary: Boundary = None,
        edition: EditionName = None,
    ) -> pl.DataFrame:
        """Rank stations, and then new places, by how much a pyranometer would narrow the atlas.

        The stations are those with no sound pyranometer. Each row assumes the rows above it.
        """
        from ..sites import siting
        from ..sites.area import Area

        area = Area.read(reach, step, bounds, boundary)
        request.require_between("count", count, 1, request.MOST_RANKED)
        register = editions.stations(self._context.store, self._edition(edition), as_names(station))
        remedy = "Choose some with --network or --station."
        request.require_at_most(register.height, request.MOST_SITING_STATIONS, "stations", remedy)
        atlas = self._atlas(start, end, station, area, None, edition, request.SITING_CELLS)
        return siting.best(atlas, register, int(count))

    def _atlas(
        self,
        start: int | None,
        end: int | None,
        station: Names,
        area: "Area",
        unit: str | None,
        edition: str | None,
        cells: request.CellLimits = request.ATLAS_CELLS,
    ) -> "Atlas":
        from ..sites.atlas import Atlas

        named, network = unit_of(RADIATION, unit), self._network(edition, station=station)
        return Atlas.of(network, area, network.years(start, end), named, cells)

    def _network(
        self, edition: str | None, sites: pl.DataFrame | None = None, station: Names = None
    ) -> "Network":
        """Return the stations to krige from: all, those named, or those that bear on some sites."""
        from ..sites import network

        store, frozen = self._context.store, self._edition(edition)
        register = editions.stations(store, frozen, as_names(station))
        return network.Network(
            store, frozen, register if sites is None else network.near(register, sites)
        )

    def _sites(
        self, sites: Sites, latitude: float | None, longitude: float | None, altitude: float | None
    ) -> pl.DataFrame:
        """Return the positions in a station list, or else the one that is given."""
        from ...readers import Profile, stations
        from ...readers.formats import tables

        if sites is None and latitude is not None and longitude is not None:
            return request.one_site(latitude, longitude, altitude)
        if sites is None or (latitude, longitude, altitude) != (None, None, None):
            raise HeliofitError("Give either a latitude and a longitude, or a list with --sites.")
        given = Path(sites) if isinstance(sites, str | os.PathLike) else from_pandas(sites)
        options = Profile.of().options(str(given) if isinstance(given, Path) else tables.FRAME)
        listed = tables.only_table(
            given, options, self.settings.load, lambda grid: stations.read(grid, options)
        )
        return request.placed(listed.rows)
