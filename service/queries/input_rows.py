"""Predictions for rows that are not stored, at a station or at bare coordinates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np
import polars as pl

from ...jobs.refit import drifted, pooled_fits, tasks
from ...jobs.runs import Context
from ...quality.checks.screening import screened
from ...solar.daily import catalogue
from ...solar.daily.prediction import Predictor, Series, published, unfitted, with_world
from ...solar.daily.presets import PRESETS
from ...solar.daily.table import FitResolution
from ...solar.errors import HeliofitError
from ...solar.fitting import selection
from ...solar.fitting.candidates import Candidate
from ...solar.fitting.training import Training
from ...solar.site import POSITION_RANGES, Site
from ...solar.variables import INPUTS, LONG_TERM_YEAR, VARIABLES, Resolution
from ...sql.record import estimates, register
from ...sql.record.series import LONG_TERM_END
from . import hourly
from .predictions import LINEAR, FitChoice, placed

PLACE = ("station", "latitude", "longitude", "altitude")
_LAST = estimates.COLUMNS[-3:]


@dataclass(frozen=True)
class PlaceEstimates:
    """A site's rows, with its estimates in the same order."""

    station: str | None
    site: Site
    estimates: pl.DataFrame


def _dated(rows: pl.DataFrame) -> tuple[pl.DataFrame, Literal["daily", "monthly"]]:
    if "date" in rows.columns:
        return rows, "daily"
    if "month" not in rows.columns:
        raise HeliofitError("The rows need a `date`, or a `month`. Hourly inputs cannot be used.")
    year = pl.col("year") if "year" in rows.columns else pl.lit(None, pl.Int32)
    return rows.with_columns(date=pl.date(year.fill_null(LONG_TERM_YEAR), "month", 1)), "monthly"


def _site(latitude: float | None, longitude: float | None, altitude: float | None) -> Site:
    if latitude is None:
        raise HeliofitError("Say where the rows are from, with --station or --latitude.")
    given = {"latitude": latitude, "longitude": longitude, "altitude": altitude}
    for name, value in given.items():
        low, high = POSITION_RANGES[name]
        if value is not None and not low <= value <= high:
            raise HeliofitError(f"The {name} is {value:g}, and must lie from {low} to {high}.")
    return Site(latitude, longitude, altitude)


def _series(site: Site, rows: pl.DataFrame, resolution: FitResolution) -> Series:
    values = {n: rows[n].cast(pl.Float64).to_numpy() for n in VARIABLES if n in rows.columns}
    one = Series(rows["date"].to_numpy(), values, site)
    if "sunshine_fraction" in rows.columns:
        hours = rows["sunshine_fraction"].to_numpy() * one.table(resolution)["day_length"]
        given = values.get("sunshine", hours)
        values["sunshine"] = np.where(np.isnan(given), hours, given)
    if not any(name in values for name in INPUTS):
        raise HeliofitError(f"The rows have none of the inputs {', '.join(INPUTS)}.")
    return one


def _screened(
    context: Context, places: Sequence[tuple[str | None, Series]], resolution: Resolution
) -> list[tuple[Series, pl.Series]]:
    """Return each place's rows without the values that are rejected, and their notes on those."""
    networks = dict(context.store.read("select station, network from stations").rows())
    frames, sites, limits = [], {}, {}
    for number, (station, one) in enumerate(places):
        key = str(number)
        frames.append(
            pl.DataFrame({"station": key, "date": one.dates, **one.values}, nan_to_null=True)
        )
        sites[key] = one.site
        limits[key] = context.settings.quality.limits_for(station or "", networks.get(station))
    parts = screened(pl.concat(frames), resolution, sites, limits).partition_by("station")
    return [
        (replace(one, values={name: rows[name].to_numpy() for name in one.values}), rows["note"])
        for (_, one), rows in zip(places, parts, strict=True)
    ]


def _from_neighbours(
    context: Context, rows: Series, resolution: FitResolution, source: FitChoice
) -> tuple[list[Predictor], str]:
    """Return equations pooled on the spot, and the stations that they were pooled from."""
    store, settings = context.store, context.settings.refit
    sunny = () if "sunshine" in pooled_fits.irregular(rows)[0] else ("",)
    pool = pooled_fits.find_pools(store, {"": rows.site}, sunny, settings).get("", ())
    alone = unfitted(source.model) if source.model else []
    if not pool:
        return alone, ""
    if resolution == "daily" and (alone or not source.model):
        winners = _on_world(context, rows, pool, source)
    else:
        winners = [(None, one) for one in _from_their_days(context, rows, pool, source)]
    found = [
        Predictor(fit.equation, winner.name, "pooled", None, settings.declination, input_set=used)
        for used, winner in winners
        for fit in winner.fits
    ]
    return found or alone, ", ".join(name for name, _ in pool)


def _on_world(
    context: Context, rows: Series, pool: pooled_fits.Pool, source: FitChoice
) -> list[tuple[str | None, Candidate]]:
    """Return the world model as the neighbours' fits correct it, for each set of inputs."""
    names = [name for name, _ in pool]
    fits = pooled_fits.read_fits(context.store, names, source.as_of)
    nothing = Training(rows.table(), allowed=np.zeros(len(rows.dates), dtype=bool))
    # The rows' own climate is not used, since a day's estimate would then depend on the span.
    pooled = pooled_fits.fit_on_world(rows.site, nothing, None, names, fits)
    candidates = {name: fit.candidate for name, fit in pooled.items()}
    if source.model:
        named = candidates.get(catalogue.proper_name(source.model))
        return [(None, named)] if named else []
    return [(c.input_set, c.winner) for c in selection.by_preference(candidates, str)]


def _from_their_days(
    context: Context, rows: Series, pool: pooled_fits.Pool, source: FitChoice
) -> list[Candidate]:
    """Return the named model, or else the linear ones, fitted to the neighbours' days."""
    store, settings = context.store, context.settings.refit
    names, spans = [name for name, _ in pool], drifted.drift_spans(store)
    records = tasks.read_records(store, register.sites(store, names), "daily").split()
    end = source.as_of or date.max
    members = [
        pooled_fits.member_table(records[n][0], spans.get(n, ()), end, settings) for n in names
    ]
    fitted = pooled_fits.fit_pool(members, pool, rows, [source.model] if source.model else LINEAR)
    if not source.model:
        return [
            one for name in LINEAR if (one := fitted.candidates.get(name)) and not one.objection
        ]
    name = catalogue.proper_name(source.model)
    if name in fitted.skipped:
        raise HeliofitError(f"{name} cannot be pooled here: {fitted.skipped[name]}.")
    return [fitted.candidates[name]]


def _predictors(
    context: Context,
    station: str | None,
    rows: Series,
    resolution: FitResolution,
    source: FitChoice,
) -> tuple[Sequence[Predictor], str]:
    if source.model in PRESETS:
        return published(PRESETS[source.model]), ""
    found: list[Predictor] = []
    pool = ""
    if station is not None or source.fit is not None:
        name = station or ""
        found += source.at(context, [name], resolution).get(name, [])
        if resolution == "monthly":
            found += source.for_means(context, [name]).get(name, [])
    else:
        found, pool = _from_neighbours(context, rows, resolution, source)
    if source.is_named and not found:
        raise source.not_fitted(resolution)
    return found if source.is_named else with_world(found), pool


def by_place(
    context: Context, rows: pl.DataFrame, given: Mapping[str, object], source: FitChoice
) -> list[PlaceEstimates]:
    """Return estimates for each place in the rows. `given` overrides their columns of `PLACE`.

    Coordinates count before a station, unless that station is in the register.
    """
    rows, resolution = _dated(rows)
    absent = [pl.lit(None).alias(name) for name in PLACE if name not in rows.columns]
    fixed = [pl.lit(value).alias(name) for name, value in given.items() if value is not None]
    rows = rows.with_columns(absent).with_columns(fixed).with_row_index("row").sort("date", "row")
    sites = register.sites(context.store)
    groups, asked, places = rows.partition_by(PLACE), [], []
    for group in groups:
        name, *where = group.select(PLACE).row(0)
        bare = where[0] is not None and (given["latitude"] is not None or name not in sites)
        station = None if bare or name is None else placed(context, [name], source)[0]
        site = _site(*where) if station is None else sites[station]
        asked.append((station, _series(site, group, resolution)))
    checked = _screened(context, asked, resolution) if asked else []
    for group, (station, _), (one, notes) in zip(groups, asked, checked, strict=True):
        found, pool = _predictors(context, station, one, resolution, source)
        result = estimates.as_frame({"": one}, {"": found}, resolution).with_columns(
            group["row"],
            station=pl.lit(group["station"][0], pl.String),
            pooled_from=pl.when(pl.col("basis") == "pooled").then(pl.lit(pool or None, pl.String)),
        )
        if resolution == "monthly":
            dated = pl.when(pl.col("date") > LONG_TERM_END).then("date")
            result = result.with_columns(date=dated, month=pl.col("date").dt.month())
        result = result.with_columns(notes).select(pl.exclude(_LAST), *_LAST)
        places.append(PlaceEstimates(station, one.site, result))
    return places


def in_hours(
    context: Context, place: PlaceEstimates, shape: str | None, source: FitChoice
) -> pl.DataFrame:
    """Return a place's daily estimates, split into hours."""
    days = place.estimates.drop("row", "pooled_from", "note")
    hours = hourly.split_at(
        place.site, days, model=shape, context=context, station=place.station, as_of=source.as_of
    )
    notes = place.estimates.select("date", "note").unique("date", keep="last")
    return hours.join(notes, on="date", how="left", maintain_order="left")
