"""The page that gives the figures of a site with no station."""

import calendar
from urllib.parse import urlencode

from ...jobs.runs import Context
from ...sql.record import editions
from ..sites import network, request
from ..sites.tables import Interpolation


class SiteFormPage:
    """Asks for a site's coordinates."""

    template, title, has_charts = "site", "Any site", False


class SitePage:
    """A site's mean totals, of one year or of the whole record, and each year's total."""

    template, has_charts, month_names = "site", False, calendar.month_name

    def __init__(
        self,
        context: Context,
        latitude: float,
        longitude: float,
        altitude: float | None,
        year: int | None,
    ) -> None:
        site = request.one_site(latitude, longitude, altitude)
        register = network.near(editions.stations(context.store, None), site)
        around = network.Network(context.store, None, register)
        found = Interpolation(around, site, request.REACH)
        self.latitude, self.longitude, self.altitude = latitude, longitude, altitude
        self.year = year
        self.title = f"{latitude:g}°, {longitude:g}°"
        self.reach = request.REACH
        self.years = []
        if around.months.years:
            rows = found.periods(*around.period(None, None, undated=False), by_month=False)
            self.years = rows.drop_nulls("total").reverse().to_dicts()
        self.first, self.last = around.years(year, year)
        *self.months, self.annual = found.means(self.first, self.last).to_dicts()

    def download(self, period: str) -> str:
        """Return the address of the site's days, months or years as CSV."""
        asked = {
            "latitude": self.latitude,
            "longitude": self.longitude,
            "altitude": self.annual["altitude"],
        }
        asked |= {"from": f"{self.first:04}-01-01", "to": f"{self.last:04}-12-31", "period": period}
        return f"api/v1/interpolate?{urlencode(asked | {'format': 'csv'})}"
