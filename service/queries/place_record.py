"""Reads what the components of radiation are worked out from: a place's days and hours."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from ...solar.geometry import Dates
from ...solar.hourly import synthetic
from ...solar.hourly.components import Components, Known
from ...solar.hourly.diffuse import DiffuseFit
from ...solar.hourly.solar_day import hours_of, solar_dates
from ...solar.hourly.sun_path import SunPath, ratio
from ...solar.site import Site
from ...solar.variables import DIFFUSE, DIRECT, RADIATION, Resolution
from ...sql.record import diffuse_fits, editions, extents, measurements, register, totals
from ...sql.record.editions import Edition
from ...sql.store import Store, query

MEASURED = ("measured", "corrected")
INPUTS = (RADIATION, DIFFUSE, DIRECT, "sunshine")
_MARGIN = timedelta(2)  # a UTC date reaches into two solar days, and each of those into two dates


@dataclass(frozen=True)
class PlaceRecord:
    """The cleaned record of a station, or the days that were interpolated for a site.

    Each variable has its `_source` and `_flag`, and global radiation has `lower` and `upper`.
    """

    station: str
    site: Site | None
    days: pl.DataFrame
    hours: pl.DataFrame
    fits: Mapping[str, DiffuseFit]
    clock: Dates | None = None
    """Time stamps from all through the station's hours, which synthetic hours keep in step with."""

    @property
    def is_placed(self) -> bool:
        """Whether it has the longitude that hours need."""
        return self.site is not None and self.site.longitude is not None

    @cached_property
    def components(self) -> Components:
        """The components of every day that has any global radiation."""
        site = self.site or Site(0.0)
        days = self.days.drop_nulls(RADIATION) if self.site else self.days.clear()
        hours = self.hours.filter(pl.coalesce(RADIATION, DIFFUSE, DIRECT).is_not_null())
        if site.longitude is None:  # a day's totals do not need one, but stored hours do
            hours, longitude = hours.clear(), 0.0
        else:
            longitude = site.longitude
        stamps = hours["time"].to_numpy()
        dates = np.union1d(days["date"].to_numpy(), solar_dates(stamps, longitude))
        clock = stamps if self.clock is None else np.union1d(stamps, self.clock)
        sun = SunPath.of(hours_of(site.latitude, longitude, dates, clock), site)
        by_day = pl.DataFrame({"date": sun.hours.dates}).join(
            days, "date", "left", maintain_order="left"
        )
        by_hour = as_times(sun.hours.ends).join(hours, "time", "left", maintain_order="left")
        return Components(sun, _known(by_hour), _known(by_day), self.fits)


def as_times(ends: Dates) -> pl.DataFrame:
    """Return the ends of hours as a frame's `time`."""
    return pl.Series("time", ends.astype("datetime64[us]")).dt.replace_time_zone("UTC").to_frame()


def no_hours(days: pl.DataFrame) -> pl.DataFrame:
    """Return the hours of a record that has only days."""
    return days.clear().drop("date").hstack(as_times(np.empty(0, "datetime64[us]")))


def _known(rows: pl.DataFrame) -> Known:
    # Sunshine that was interpolated, or that is in doubt, would mislead more than it tells.
    sound = pl.col("sunshine_source").is_in(MEASURED) & pl.col("sunshine_flag").is_null()
    columns = rows.select(
        RADIATION, "lower", "upper", DIFFUSE, DIRECT, pl.when(sound).then("sunshine")
    )
    return Known(*(column.cast(pl.Float64).to_numpy() for column in columns))


def side_by_side(
    store: Store,
    resolution: Resolution,
    stations: Sequence[str],
    period: tuple[date, date],
    variables: Sequence[str],
    edition: Edition | None,
) -> pl.DataFrame:
    """Return these variables' cleaned records in the form of a `PlaceRecord`'s."""
    columns: dict[str, pl.Series] = {}
    for name in variables:
        wanted = f"value as {name}, source as {name}_source, flag as {name}_flag"
        wanted += ", lower, upper, level_error, drift_event_id" if name == RADIATION else ""
        rows = measurements.with_fills(store, resolution, stations, period, name, wanted, edition)
        columns |= rows.to_dict()
    return pl.DataFrame(columns)


def read(
    store: Store,
    stations: Sequence[str],
    period: tuple[date, date],
    edition: Edition | None,
    *,
    from_months: bool = False,
) -> Iterator[PlaceRecord]:
    """Yield each station's record of a period, and of the days beside it.

    With `from_months`, a month whose total comes from a monthly mean gets synthetic days.
    """
    first, last = max(period[0], date.min + _MARGIN), min(period[1], date.max - _MARGIN)
    wider = first - _MARGIN, last + _MARGIN
    places = editions.stations(store, edition).drop_nulls("latitude")
    sites = {
        n: Site(*at) for n, *at in places["station", "latitude", "longitude", "altitude"].rows()
    }
    for group in register.in_groups(stations):
        days = side_by_side(store, "daily", group, wider, INPUTS, edition)
        own_days = days.partition_by("station", as_dict=True)
        fits = diffuse_fits.in_use(store, group, edition)
        held = _resolutions(store, group, edition)
        for name in group:
            record = PlaceRecord(
                name,
                sites.get(name),
                own_days.get((name,), days.clear()),
                no_hours(days),
                fits[name],
            )
            if (name, "hourly") in held:
                hours = side_by_side(store, "hourly", [name], wider, INPUTS, edition)
                record = replace(record, hours=hours, clock=_clock(store, name, edition))
            if from_months and record.site and (name, "monthly") in held:
                record = replace(record, days=_with_months(store, record, period, edition))
            yield record


def _resolutions(
    store: Store, stations: Sequence[str], edition: Edition | None
) -> set[tuple[str, str]]:
    if edition is None:
        return set(extents.extents_at(store, stations)["station", "resolution"].rows())
    return editions.resolutions(store, edition, stations)


def _clock(store: Store, station: str, edition: Edition | None) -> Dates:
    if edition is None:
        return store.read(query("service/hourly_clocks"), stations=[station])["time"].to_numpy()
    whole = date.min, date.max
    rows = measurements.with_fills(
        store, "hourly", [station], whole, RADIATION, "measured", edition
    )
    month = pl.col("time").dt.epoch("s") // (30 * 86400)
    return rows.drop_nulls().filter(month.is_last_distinct())["time"].to_numpy()


def _with_months(
    store: Store, record: PlaceRecord, period: tuple[date, date], edition: Edition | None
) -> pl.DataFrame:
    """Return the days, with synthetic ones in the months whose total rests on a monthly mean."""
    assert record.site is not None
    start = pl.col("date").dt.month_start()
    used = totals.months(store, edition, RADIATION, [record.station]).filter(status="monthly_mean")
    starts = used.select(pl.date("year", "month", 1)).to_series()
    means = side_by_side(store, "monthly", [record.station], period, INPUTS, edition)
    means = means.filter(pl.col("date").is_in(starts.implode()))
    if means.is_empty():
        return record.days
    days = means.with_columns(date=pl.date_ranges(start, start.dt.month_end())).explode("date")
    others = record.days.filter(~start.is_in(means["date"].implode()))
    return pl.concat([others, varied(days, record.site)], how="vertical_relaxed").sort("date")


def varied(days: pl.DataFrame, site: Site) -> pl.DataFrame:
    """Return the days of whole months, which have only their month's mean, as clear and dull."""
    sun = SunPath.of(hours_of(site.latitude, 0.0, days["date"].to_numpy()), site)
    flat = days[RADIATION].to_numpy()
    scale = pl.Series(ratio(synthetic.days_for(sun, flat), flat, 1))
    amounts = pl.col(RADIATION, "lower", "upper", DIFFUSE, DIRECT)
    return days.with_columns(amounts * scale, sunshine=pl.lit(None, pl.Float64))
