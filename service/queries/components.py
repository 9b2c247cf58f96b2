"""Diffuse, direct and tilted radiation for exports and totals: measured, or else estimated."""

import logging
from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from ...solar.errors import HeliofitError
from ...solar.hourly.components import MODELS
from ...solar.hourly.plane import Plane
from ...solar.variables import (
    COMPONENTS,
    DIFFUSE,
    DIRECT,
    RADIATION,
    TILTED,
    Resolution,
    period_column,
    stored_as,
)
from ...sql.record import totals
from ...sql.record.editions import Edition
from ...sql.store import Store
from . import place_record
from .place_record import PlaceRecord, as_times

_PARTS = ("source", "flag", "lower", "upper", "model", "fit_id")
_LASTING = {DIFFUSE: 0.15, DIRECT: 0.12, TILTED: 0.01}
"""The share by which the shipped models err at a place for good, as at stations left out."""


def plane_for(
    variables: Sequence[str], tilt: float | None, azimuth: float | None, albedo: float | None
) -> Plane:
    """Return the plane of `tilted_radiation`. Refuse either of them without the other."""
    if TILTED in variables and tilt is None:
        raise HeliofitError(
            f"{TILTED} needs a tilt, such as --tilt 30, "
            "which `export`, `totals` and `explain` take."
        )
    if TILTED not in variables and (tilt, azimuth, albedo) != (None, None, None):
        raise HeliofitError(f"--tilt, --azimuth and --albedo go with --variable {TILTED}.")
    return Plane.checked(tilt, azimuth, albedo)


def table(record: PlaceRecord, name: str, plane: Plane, *, daily: bool) -> pl.DataFrame:
    """Return a component's `value` with its origin, in every stored or worked-out day or hour.

    Global radiation can be asked for too, to have its synthetic hours.
    """
    parts = record.components
    hours, parted = parts.sun.hours, parts.days if daily else parts.hours
    value, lower, upper = parts.of(name, plane, daily=daily).round(4)
    position = pl.Series(np.where(parted.model < 0, len(MODELS), parted.model))
    made = (pl.DataFrame({"date": hours.dates}) if daily else as_times(hours.ends)).with_columns(
        *pl.DataFrame({"made": value, "low": lower, "high": upper}, nan_to_null=True),
        synthetic=False if daily else pl.Series(parts.is_synthetic),
        model=pl.Series([*MODELS, None]).gather(position),
        fit_id=pl.Series([*(record.fits[m].fit_id for m in MODELS), None], dtype=pl.Int64).gather(
            position
        ),
    )
    key, stored = ("date", record.days) if daily else ("time", record.hours)
    if not daily and not record.is_placed:
        made = made.clear()
    rows = stored.join(made.drop_nulls("made"), key, "full", coalesce=True).sort(key)
    own, source, flag = (
        pl.lit(None) if name == TILTED else pl.col(name + ending)
        for ending in ("", "_source", "_flag")
    )
    estimated = own.is_null() & pl.col("made").is_not_null()
    origin = (
        pl.when("synthetic").then(pl.lit("synthetic"))
        .when(pl.col("model").is_null()).then(pl.lit("components"))
        .otherwise(pl.lit("estimated"))
    )  # fmt: skip
    doubt = pl.when(estimated, pl.col(f"{RADIATION}_flag") == "suspect").then(pl.lit("suspect"))
    return rows.select(
        pl.lit(record.station).alias("station"),
        key,
        value=pl.coalesce(own, "made"),
        source=pl.when(estimated).then(origin).otherwise(source).fill_null("missing"),
        flag=pl.coalesce(flag, doubt),
        lower=pl.when(estimated).then("low"),
        upper=pl.when(estimated).then("high"),
        model=pl.when(estimated).then("model"),
        fit_id=pl.when(estimated).then("fit_id"),
        level_error=pl.when(estimated).then("level_error"),
        drift_event_id="drift_event_id",
    )


def at_resolution(
    record: PlaceRecord, name: str, plane: Plane, resolution: Resolution
) -> pl.DataFrame:
    """Return a component's hours, its days, or the mean day of each month that has every day."""
    rows = table(record, name, plane, daily=resolution != "hourly")
    if resolution != "monthly":
        return rows
    days = rows.drop_nulls("value")
    whole = pl.len() == pl.first("date").dt.days_in_month()
    months = days.group_by("station", month=pl.col("date").dt.month_start(), maintain_order=True)
    rows = months.agg(
        pl.mean("value", "lower", "upper").round(3),
        pl.first("source", "flag", "model", "fit_id"),
        whole=whole,
    )
    return rows.filter("whole").rename({"month": "date"})


def added(
    store: Store,
    rows: pl.DataFrame,
    resolution: Resolution,
    stations: Sequence[str],
    period: tuple[date, date],
    variables: Sequence[str],
    plane: Plane,
    edition: Edition | None,
) -> pl.DataFrame:
    """Return an export's rows with the components among its variables, and any synthetic hours."""
    key, hourly = ["station", period_column(resolution)], resolution == "hourly"
    names = [name for name in variables if name in COMPONENTS or (hourly and name == RADIATION)]
    records = place_record.read(
        store, stations, period, edition, from_months=resolution == "monthly"
    )
    found = []
    for record in records:
        if hourly and not record.is_placed:
            logging.getLogger("heliofit").warning(
                "No estimated hours for %r: `heliofit stations import` adds the coordinates that "
                "they need.",
                record.station,
            )
        columns: dict[str, pl.Series] = {}
        for name in names:
            one = at_resolution(record, name, plane, resolution)
            columns |= one.select(
                *key, pl.col("value", *_PARTS).name.prefix(f"made_{name}_")
            ).to_dict()
        found.append(pl.DataFrame(columns).filter(pl.col(key[1]).dt.date().is_between(*period)))
    if not found:
        return rows
    made = pl.concat(found, how="vertical_relaxed")
    rows = rows.join(made, key, "full" if hourly else "left", coalesce=True).sort(key)
    for name in names:
        titles = {"value": name} | {part: f"{name}_{part}" for part in _PARTS}
        if name == RADIATION:
            titles = {"value": name, "source": titles["source"], "lower": "lower", "upper": "upper"}
        rows = rows.with_columns(
            pl.when(pl.col(name).is_null(), pl.col(f"made_{name}_value").is_not_null())
            .then(f"made_{name}_{part}")
            .otherwise(title if title in rows.columns else None)
            .alias(title)
            for part, title in titles.items()
        )
    return rows.drop("^made_.*$").with_columns(pl.col("^.*_source$").fill_null("missing"))


def months(
    store: Store,
    edition: Edition | None,
    name: str,
    stations: Sequence[str],
    plane: Plane,
    period: tuple[date, date],
) -> pl.DataFrame:
    """Return monthly totals like `totals.months`, in which an estimated day counts as filled."""
    # A monthly mean that was measured comes before the month's days, as for any variable.
    among = () if name == TILTED else stations
    found = [totals.months(store, edition, stored_as(name), among).filter(status="monthly_mean")]
    for record in place_record.read(store, stations, period, edition, from_months=True):
        days = table(record, name, plane, daily=True).filter(pl.col("date").is_between(*period))
        if days["value"].count():
            # The errors of synthetic hours last from year to year, as those of a model do.
            model = pl.coalesce("model", pl.when(source="components").then(pl.lit("synthetic")))
            shipped = pl.col("model").is_not_null() & pl.col("fit_id").is_null()
            level = (pl.col("level_error").fill_null(0) ** 2 + shipped * _LASTING[name] ** 2).sqrt()
            days = days.with_columns(model=model, level_error=level, checks=pl.lit(None, pl.String))
            found.append(totals.months_of(store, days, name))
    return pl.concat(found).unique(["station", "year", "month"], keep="first", maintain_order=True)
