"""Splits daily totals into hours."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from ...jobs import workers
from ...jobs.runs import Context
from ...solar.errors import HeliofitError
from ...solar.geometry import Dates, Floats
from ...solar.hourly import hourly_shapes, station_shape
from ...solar.hourly.hourly_shapes import FITTED, STANDARD
from ...solar.hourly.solar_day import Hours, count_hours, hours_of
from ...solar.site import Site
from ...sql.record import hourly_record, register
from ...sql.record.hourly_record import HourlyRecord, Measurements
from ...sql.store import Store, query

_SCHEMA = pl.Schema(
    {
        "station": pl.String(),
        "time": pl.Datetime("us", "UTC"),
        "estimate": pl.Float64(),
        "lower": pl.Float64(),
        "upper": pl.Float64(),
        "measured": pl.Float64(),
        "model": pl.String(),
        "fit_id": pl.Int64(),
        "date": pl.Date(),
        "daily_total": pl.String(),
        "daily_model": pl.String(),
        "daily_fit_id": pl.Int64(),
    }
)


@dataclass(frozen=True)
class _InUse:
    """An hourly shape, with the coefficients and the error band that a station's hours gave."""

    shape: hourly_shapes.HourlyShape
    fit_id: int | None = None
    coefficients: Floats | None = None
    band: hourly_shapes.Band = hourly_shapes.TYPICAL_BAND


def split_days(
    context: Context, days: pl.DataFrame, *, model: str | None = None, as_of: date | None = None
) -> pl.DataFrame:
    """Split each predicted day's measured total, or else its estimate, into hours.

    `model` and `fit_id` name the shape. `daily_total` says which total was split, and
    `daily_model` and `daily_fit_id` what estimated it. Stations with no longitude are passed over.
    """
    store, by_station = context.store, days.partition_by("station", as_dict=True)
    shape = hourly_shapes.find(model) if model else None
    sites = _placed(store, [str(station) for (station,) in by_station])
    in_use = _shapes(store, list(sites), shape, as_of)
    parts = [_SCHEMA.to_frame()]
    for names in workers.batches(context, list(sites)):
        dates = pl.concat(by_station[(name,)]["date"] for name in names).sort()
        places, clocks = {name: sites[name] for name in names}, _clocks(store, names)
        for record in hourly_record.read(store, places, dates[0], dates[-1], "cleaned"):
            name = record.station
            parts.append(_split(record, by_station[(name,)], in_use[name], clocks.get(name)))
    return _unless_empty(pl.concat(parts), days, shape)


def split_at(
    site: Site,
    days: pl.DataFrame,
    *,
    model: str | None = None,
    context: Context | None = None,
    station: str | None = None,
    as_of: date | None = None,
) -> pl.DataFrame:
    """Split the days of one place into hours, as `split_days` does for stored days.

    Given a `context` and a `station`, that station's own shape and clock are used.
    """
    hourly_record.require_place(site, station)
    shape = hourly_shapes.find(model) if model else None
    in_use, clock = _InUse(shape or hourly_shapes.SHAPES[STANDARD]), None
    if context and station:
        in_use = _shapes(context.store, [station], shape, as_of)[station]
        clock = _clocks(context.store, [station]).get(station)
    if days.is_empty():
        return _SCHEMA.to_frame()
    daily = Measurements.of(days.sort("date"), "date", "measured")
    record = HourlyRecord(station or "", site, Measurements(daily.stamps[:0], np.empty(0)), daily)
    rows = _split(record, days, in_use, clock)
    label = days["station"][0] if "station" in days.columns else station
    return _unless_empty(rows.with_columns(station=pl.lit(label, pl.String)), days, shape)


def rows_by_day(store: Store, station: str, period: tuple[date, date]) -> pl.DataFrame:
    """Return each stored `date`, and how many `rows` `split_days` gives for it."""
    site = register.sites(store, [station]).get(station)
    if site is None or site.longitude is None:
        return pl.DataFrame()
    sql = "select date from daily_observations where station = $id and date between $a and $b"
    days = store.read(sql, id=station, a=period[0], b=period[1]).sort("date")
    clock = _clocks(store, [station]).get(station)
    return days.with_columns(rows=count_hours(site.longitude, days["date"].to_numpy(), clock))


def _placed(store: Store, stations: Sequence[str]) -> dict[str, Site]:
    sites = register.sites(store, stations)
    placed = {name: site for name, site in sites.items() if site.longitude is not None}
    if lacking := [station for station in stations if station not in placed]:
        if not placed:
            hourly_record.require_place(sites.get(lacking[0]), lacking[0])
        logging.getLogger("heliofit").warning(
            "No hours for %s: `heliofit stations import` adds the longitude that they need.",
            ", ".join(map(repr, lacking)),
        )
    return placed


def _shapes(
    store: Store,
    stations: Sequence[str],
    shape: hourly_shapes.HourlyShape | None,
    as_of: date | None,
) -> dict[str, _InUse]:
    found = dict.fromkeys(stations, _InUse(shape or hourly_shapes.SHAPES[STANDARD]))
    rows = store.read(
        query("refit/hourly_shapes"),
        stations=list(stations),
        # Only two shapes are stored. The published ones all err about as much as the standard.
        model=shape and (FITTED if shape.name == FITTED else STANDARD),
        as_of=as_of or date.max,
    )
    for station, fit_id, model, coefficients, band in rows.iter_rows():
        stored = _InUse(
            hourly_shapes.SHAPES[model], fit_id, np.array(coefficients), hourly_shapes.Band(*band)
        )
        unstored = shape and shape.name != model
        found[station] = replace(found[station], band=stored.band) if unstored else stored
    return found


def _clocks(store: Store, stations: Sequence[str]) -> dict[str, Dates]:
    """Return a time stamp from each month of a station's hours, which shows their clock."""
    rows = store.read(query("service/hourly_clocks"), stations=list(stations))
    return {str(name): part["time"].to_numpy() for (name,), part in rows.group_by("station")}


def _split(
    record: HourlyRecord, days: pl.DataFrame, in_use: _InUse, clock: Dates | None
) -> pl.DataFrame:
    days = days.unique("date", keep="last").sort("date")
    estimated = pl.col("measured").is_null()
    totals, below, above = (
        days.select(
            total=pl.coalesce("measured", "estimate"),
            below=pl.when(estimated).then(pl.col("estimate") - pl.col("lower")).otherwise(0.0),
            above=pl.when(estimated).then(pl.col("upper") - pl.col("estimate")).otherwise(0.0),
        )
        .to_numpy()
        .T
    )
    stamps = record.hourly.stamps if clock is None else np.union1d(record.hourly.stamps, clock)
    hours = hours_of(record.site.latitude, record.longitude, days["date"].to_numpy(), stamps)
    measured = hours.pick(record.hourly.stamps, record.hourly.values)
    estimate = _estimate(hours, totals, measured, record.daily, in_use)
    lower, upper = hourly_shapes.interval(hours, estimate, in_use.band, below, above)
    origin = days.select(
        "date",
        daily_total=pl.when(estimated).then(pl.lit("estimate")).otherwise(pl.lit("measured")),
        daily_model=pl.when(estimated).then("model"),
        daily_fit_id=pl.when(estimated).then("fit_id"),
    )
    numbers = {"estimate": estimate, "lower": lower, "upper": upper, "measured": measured}
    rows = pl.DataFrame({"time": hours.ends.astype("datetime64[us]"), **numbers}, nan_to_null=True)
    known = pl.when(pl.col("estimate").is_not_null())
    rows = rows.hstack(origin[hours.day]).with_columns(
        pl.col("time").dt.replace_time_zone("UTC"),
        station=pl.lit(record.station),
        model=known.then(pl.lit(in_use.shape.name)),
        fit_id=known.then(pl.lit(in_use.fit_id, pl.Int64)),
        daily_total=known.then("daily_total"),
    )
    return rows.select(_SCHEMA.names()).cast(_SCHEMA)


def _estimate(
    hours: Hours, totals: Floats, measured: Floats, daily: Measurements, in_use: _InUse
) -> Floats:
    """Return the hourly estimates. They are NaN on days that lack what the shape needs."""
    shape, noon = in_use.shape, None
    if shape.name == FITTED:
        if in_use.coefficients is None:
            return np.full(len(measured), np.nan)
        days = station_shape.describe_days(hours, totals, daily.stamps, daily.values)
        return hourly_shapes.split(
            hours, station_shape.weights(hours, days, in_use.coefficients), totals
        )
    if shape.needs_noon:
        noon = hourly_shapes.noon_shares(hours, measured, totals)
        totals = np.where(np.isfinite(noon) | (totals == 0), totals, np.nan)
    return hourly_shapes.split(hours, shape.sampled(hours, noon).sum(axis=1), totals)


def _unless_empty(
    rows: pl.DataFrame, days: pl.DataFrame, shape: hourly_shapes.HourlyShape | None
) -> pl.DataFrame:
    """Return the rows, or raise if the shape that was asked for could split no total."""
    if (
        shape
        and not rows["estimate"].count()
        and days["estimate"].count() + days["measured"].count()
    ):
        need = "the measured noon hour of each day" if shape.needs_noon else "a fit at the station"
        raise HeliofitError(
            f"{shape.name} needs {need}, and there is none. Load hourly radiation and "
            "`heliofit run`, or leave out --model."
        )
    return rows
