"""Predictions for stored days and months."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import get_args

import numpy as np
import polars as pl

from ...jobs import workers
from ...jobs.runs import Context
from ...solar.daily.input_sets import PINNED
from ...solar.daily.prediction import unfitted
from ...solar.daily.presets import PRESETS
from ...solar.errors import HeliofitError, NotFoundError
from ...solar.hourly.hourly_shapes import SHAPES
from ...solar.variables import RADIATION, Resolution
from ...sql.record import champions, estimates, register, series, totals
from ...sql.store import Store
from ..arguments import Day, as_date, require_choice

LINEAR = ("angstrom_prescott", "hargreaves")
"""Models straight enough for the mean of their estimates to be their estimate from the mean."""


@dataclass(frozen=True)
class FitChoice:
    """Says which fits to predict with: the champions, unless a model or one fit is named."""

    model: str | None = None
    fit: int | None = None
    as_of: date | None = None

    @property
    def is_named(self) -> bool:
        return self.model is not None or self.fit is not None

    def at(
        self, context: Context, stations: Sequence[str], resolution: str
    ) -> champions.Predictors:
        store = context.store
        if self.fit is not None:
            owner, _, fit_ids = champions.family_of(store, self.fit)
            fits = list(champions.of_fits(store, [owner], fit_ids).values())
            return dict.fromkeys(stations, fits)
        if self.model is not None:
            found = champions.of_model(store, stations, self.model, resolution, self.as_of)
            alone = unfitted(self.model) if resolution == "daily" else []
            return dict.fromkeys(stations if alone else (), alone) | found
        return champions.champions(store, stations, resolution, self.as_of)

    def for_days(self, context: Context, stations: Sequence[str]) -> champions.Predictors:
        found = self.at(context, stations, "daily")
        return found if self.is_named else estimates.with_defaults(found, stations)

    def for_means(self, context: Context, stations: Sequence[str]) -> champions.Predictors:
        """Return the daily fits that can be applied to a month's mean day."""
        if self.is_named:
            return self.at(context, stations, "daily")
        fits = [
            champions.of_model(context.store, stations, m, "daily", self.as_of, routine=True)
            for m in LINEAR
        ]
        found = {name: [s for model in fits for s in model.get(name, ())] for name in stations}
        return estimates.with_defaults(found, stations)

    def not_fitted(self, resolution: str) -> NotFoundError:
        when = f" by {self.as_of}" if self.as_of else ""
        return NotFoundError(
            f"No {resolution} fit of {self.model} is stored there{when}. Make one with `heliofit "
            "refit --model`; the view skipped_fits says why one could not be made."
        )


def choose(
    model: str | None, fit: int | None, as_of: Day | None, resolution: str | None
) -> tuple[FitChoice, str | None]:
    """Return the choice of daily or monthly fits, and the hourly shape if one is named."""
    require_choice("resolution", resolution, get_args(Resolution))
    if fit is not None and (model is not None or as_of is not None):
        raise HeliofitError("--fit names one fit: leave out --model and --as-of.")
    day = None if as_of is None else as_date(as_of)
    if any(model in (shape.name, *shape.aliases) for shape in SHAPES.values()):
        if resolution != "hourly":
            raise HeliofitError(f"{model} splits days into hours: add --resolution hourly.")
        return FitChoice(None, fit, day), model
    return FitChoice(model, fit, day), None


def placed(context: Context, stations: Sequence[str], choice: FitChoice) -> list[str]:
    """Return the stations to predict for, and refuse a named one that has no latitude."""
    if choice.fit is not None and not stations:
        stations = [champions.family_of(context.store, choice.fit)[0]]
    sites = register.sites(context.store, stations or None)
    if missing := [name for name in stations if name not in sites]:
        register.require(context.store, missing)
        raise HeliofitError(
            f"{missing[0]} has no latitude yet. Add it with `heliofit stations import`."
        )
    return list(sites)


def daily(
    context: Context, stations: Sequence[str], first: date, last: date, choice: FitChoice
) -> pl.DataFrame:
    """Estimate each stored day. If a model is named, stations with no fit of it are left out."""
    parts = []
    groups = workers.batches(context, stations)
    for done, group in enumerate(groups, 1):
        if found := choice.for_days(context, group):
            parts.append(estimates.daily_from(context.store, found, first, last))
        if len(groups) > 1:
            context.progress("Predicting", done, len(groups))
    if stations and not parts:
        raise choice.not_fitted("daily")
    return pl.concat(parts) if parts else estimates.as_frame({}, {}, "daily")


def monthly(
    context: Context, stations: Sequence[str], first: date, last: date, choice: FitChoice
) -> pl.DataFrame:
    """Estimate monthly means from the daily estimates, or else from a monthly fit."""
    first = first.replace(day=1)
    parts = [
        part
        for group in workers.batches(context, stations)
        for part in _monthly_parts(context, group, first, last, choice)
    ]
    if stations and not parts:
        raise choice.not_fitted("monthly")
    rows = pl.concat(parts) if parts else estimates.as_frame({}, {}, "monthly")
    best = rows.sort(pl.col("estimate").is_null(), maintain_order=True)
    rows = best.unique(["station", "date"], keep="first").sort("station", "date")
    dated = pl.when(pl.col("date") > series.LONG_TERM_END).then("date")
    rows = rows.with_columns(date=dated, month=pl.col("date").dt.month())
    return rows.select(pl.exclude("level", "level_error"), "level", "level_error")


def _monthly_parts(
    context: Context, stations: Sequence[str], first: date, last: date, choice: FitChoice
) -> list[pl.DataFrame]:
    """Return the months' estimates by each method in turn, the preferred one first."""
    store, sites = context.store, register.sites(context.store, stations)
    month_end = (np.datetime64(last, "M") + 1).astype("datetime64[D]") - 1
    last = month_end.item()
    days = series.read(store, "daily", sites, first, last, level="cleaned")
    loaded = series.read(store, "monthly", sites, level="cleaned")
    months = {}
    for name in sites:
        rows = series.monthly(days[name], loaded[name])
        long_term = rows.between(date.min, series.LONG_TERM_END)
        months[name] = long_term if len(long_term.dates) else rows.between(first, last)

    def from_equations(found: champions.Predictors) -> list[pl.DataFrame]:
        chosen = {name: months[name] for name in found}
        return [estimates.as_frame(chosen, found, "monthly")] if found else []

    monthly_fits = choice.at(context, stations, "monthly")
    pinned = {
        name: chosen for name, own in monthly_fits.items()
        if (chosen := [one for one in own if choice.is_named or one.input_set == PINNED])
    }  # fmt: skip
    parts = from_equations(pinned)
    if choice.fit is None and choice.model not in PRESETS:
        if found := choice.for_days(context, stations):
            parts.append(_means_of_days(store, estimates.daily_from(store, found, first, last)))
        if not choice.is_named:
            parts += from_equations(estimates.with_defaults(monthly_fits, list(monthly_fits)))
        parts += from_equations(choice.for_means(context, stations))
    return parts


def _means_of_days(store: Store, days: pl.DataFrame) -> pl.DataFrame:
    """Return monthly means of daily estimates, each named after its most frequent model.

    A month's interval is the one that its total would have if these estimates filled it.
    """
    origin = pl.struct("model", "fit_id", "basis").drop_nulls().mode().sort().last().alias("origin")
    outside = pl.col("outside").drop_nulls().mode().sort().last()
    month = pl.col("date").dt.month_start()
    origins = (
        days.filter(pl.col("estimate").is_not_null())
        .group_by("station", month)
        .agg(origin, outside, pl.mean("level", "level_error").round(4))
    )
    estimated = pl.col("estimate").is_not_null()
    as_fills = days.with_columns(
        value="estimate",
        source=pl.when(estimated).then(pl.lit("model")).otherwise(pl.lit("missing")),
        flag=pl.lit(None, pl.String),
        checks=pl.lit(None, pl.String),
        drift_event_id=pl.lit(None, pl.Int64),
    ).drop("basis")
    bounds = totals.totals(
        store, totals.months_of(store, as_fills, RADIATION), by_month=True
    ).select("station", pl.col("lower", "upper") / pl.col("days"), date=pl.date("year", "month", 1))
    return (
        series.monthly_means(days, ("estimate", "measured"))
        .join(bounds, on=["station", "date"], how="left")
        .join(origins, on=["station", "date"], how="left")
        .with_columns(origin=pl.when(estimated).then("origin"))
        .unnest("origin")
        .select(estimates.COLUMNS)
    )
