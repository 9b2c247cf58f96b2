"""Reads stations' hourly radiation into the form that the hourly shapes take."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import polars as pl

from ...solar.errors import HeliofitError
from ...solar.geometry import Dates, Floats
from ...solar.hourly import station_shape
from ...solar.hourly.solar_day import Hours, daily_totals, hours_of, solar_dates
from ...solar.site import Site
from ...solar.variables import RADIATION
from ..store import Store
from . import measurements

_MARGIN = timedelta(1)  # a solar day reaches into the UTC dates on either side


@dataclass(frozen=True)
class Measurements:
    """Measured radiation [MJ/m²], in order of time."""

    stamps: Dates
    values: Floats

    @classmethod
    def of(cls, rows: pl.DataFrame, period: str, column: str = RADIATION) -> Self:
        rows = rows.drop_nulls(column)
        return cls(rows[period].to_numpy(), rows[column].cast(pl.Float64).to_numpy())


@dataclass(frozen=True)
class HourlyRecord:
    """A station's measured hours and days."""

    station: str
    site: Site
    hourly: Measurements
    daily: Measurements

    @property
    def longitude(self) -> float:
        return require_place(self.site, self.station)

    def whole_days(
        self, first: date, last: date, *, bridge_gaps: bool = False
    ) -> tuple[Hours, station_shape.DaysToSplit, Floats]:
        """Return the hours of the period's days, the complete days' totals, and the values."""
        dates = solar_dates(self.hourly.stamps, self.longitude)
        dates = dates[(dates >= np.datetime64(first)) & (dates <= np.datetime64(last))]
        hours = hours_of(self.site.latitude, self.longitude, dates, self.hourly.stamps)
        measured = hours.pick(self.hourly.stamps, self.hourly.values)
        totals = daily_totals(hours, measured, bridge_gaps=bridge_gaps)
        days = station_shape.describe_days(
            hours,
            totals,
            np.concatenate([dates, self.daily.stamps]),
            np.concatenate([totals, self.daily.values]),
        )
        return hours, days, measured


def require_place(site: Site | None, station: str | None) -> float:
    """Return the site's longitude, or refuse a site that has none, since hours need one."""
    if site and site.longitude is not None:
        return site.longitude
    if not station:
        raise HeliofitError("Hourly values need a longitude. Give one with --longitude.")
    raise HeliofitError(
        f"Station {station!r} has no {'longitude' if site else 'coordinates'} yet. Hourly values "
        "need latitude and longitude: add them with `heliofit stations import`."
    )


def read(
    store: Store, sites: dict[str, Site], first: date, last: date, level: measurements.QualityLevel
) -> Iterator[HourlyRecord]:
    """Yield each station's record of the solar days in a period, and of the days beside it."""
    first, last = max(first, date.min + _MARGIN) - _MARGIN, min(last, date.max - _MARGIN) + _MARGIN
    names = list(sites)
    hourly, daily = (
        measurements.read(store, resolution, names, first, last, level=level, variables=[RADIATION])
        for resolution in ("hourly", "daily")
    )
    hours, days = (rows.partition_by("station", as_dict=True) for rows in (hourly, daily))
    for station, site in sites.items():
        yield HourlyRecord(
            station,
            site,
            Measurements.of(hours.get((station,), hourly.clear()), "time"),
            Measurements.of(days.get((station,), daily.clear()), "date"),
        )


def stations_with(store: Store, variable: str, *, published: bool) -> set[str]:
    """Return the stations that have hours of a variable: today, or in any `published` edition."""
    rows = f"kept.hourly where {variable} is not null"
    if published:
        rows = f"kept.edition_values where resolution = 'hourly' and variable = '{variable}'"
    return set(store.read(f"select distinct station from {rows}")["station"])
