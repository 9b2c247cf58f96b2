"""Radiation between the stations."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import polars as pl

from ...solar.variables import RADIATION
from ...sql.record import editions
from ..arguments import Day, Frame, as_period, from_pandas, require_choice
from ..parameters import EditionName, From, Option, To, UnitName, offered
from ..queries.yearbook.totals import unit_of
from ..sites import request
from ..sites.request import REACH, Period
from .base import Api, reads

if TYPE_CHECKING:
    from ..sites.network import Network

Latitude = Annotated[float, Option("Of the site [° north].")]
Longitude = Annotated[float, Option("Of the site [° east].")]
Altitude = Annotated[float | None, Option("Of the site [m]. Default: that of pvlib's map.")]
Periods = Annotated[Period, Option("What a row is; `mean` averages each month over the years.")]
Reach = Annotated[float, Option("Give no estimate further than this from a station.", metavar="KM")]


class SitesApi(Api):
    """Estimates at any site, the atlas, and the best places for a new pyranometer."""

    @offered(route="/interpolate")
    @reads
    def interpolate(
        self,
        start: From = None,
        end: To = None,
        *,
        latitude: Latitude,
        longitude: Longitude,
        altitude: Altitude = None,
        period: Periods = "day",
        reach: Reach = REACH,
        unit: UnitName = None,
        edition: EditionName = None,
    ) -> pl.DataFrame:
        """Estimate radiation at a site with no station, with 90% intervals, by kriging.

        `basis` says what the stations within reach have for that time: `days`, `months` or
        `long_term_means`. Where it is `out_of_reach`, there is no estimate.
        """
        site = request.one_site(latitude, longitude, altitude)
        return self._interpolated(site, start, end, period, reach, unit, edition)

    @reads
    def interpolate_sites(
        self,
        sites: Frame | str | os.PathLike[str],
        start: Day | None = None,
        end: Day | None = None,
        *,
        period: Period = "day",
        reach: float = REACH,
        unit: str | None = None,
        edition: str | None = None,
    ) -> pl.DataFrame:
        """Do as `interpolate` for each row of a station list, which is a file or a frame."""
        from ...readers import Profile, stations
        from ...readers.formats import tables

        given = Path(sites) if isinstance(sites, str | os.PathLike) else from_pandas(sites)
        options = Profile.of().options(str(given) if isinstance(given, Path) else tables.FRAME)
        listed = tables.only_table(
            given, options, self.settings.load, lambda g: stations.read(g, options)
        )
        return self._interpolated(
            request.placed(listed.rows), start, end, period, reach, unit, edition
        )

    def _network(self, edition: str | None, sites: pl.DataFrame | None = None) -> "Network":
        """Return the stations to krige from: all, or those that bear on these sites."""
        from ..sites import network

        store, frozen = self._context.store, self._edition(edition)
        register = editions.stations(store, frozen)
        return network.Network(
            store, frozen, register if sites is None else network.near(register, sites)
        )

    def _interpolated(
        self,
        sites: pl.DataFrame,
        start: Day | None,
        end: Day | None,
        period: Period,
        reach: float,
        unit: str | None,
        edition: str | None,
    ) -> pl.DataFrame:
        from ..sites import tables

        require_choice("period", period, get_args(Period))
        request.require_reach(reach)
        named, (first, last) = unit_of(RADIATION, unit), as_period(start, end)
        request.require_size(
            sites.height, last.year - first.year + 1 if start and end else 1, period
        )
        network = self._network(edition, sites)
        first, last = network.period(
            first if start else None, last if end else None, undated=period == "mean"
        )
        request.require_size(sites.height, last.year - first.year + 1, period)
        found = tables.Interpolation(network, sites, reach)
        if period == "day":
            rows = found.daily(first, last)
        elif period == "mean":
            rows = found.means(first.year, last.year)
        else:
            rows = found.periods(first, last, by_month=period == "month")
        return tables.in_unit(rows, named)
