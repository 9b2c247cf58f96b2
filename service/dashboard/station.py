"""What a station's page draws on, each part read when it is first needed."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Literal

import polars as pl

from ...jobs.runs import Context
from ...solar.daily import table
from ...solar.daily.catalogue import SEASONAL
from ...solar.errors import HeliofitError
from ...sql.record import register, series
from ...sql.store import query
from ..queries import catalogue, comparison, drift, predictions


@dataclass(frozen=True)
class StationFigures:
    """One station as the dashboard shows it."""

    context: Context
    summary: dict[str, Any]
    """The station's row of `overview`."""
    most_days_drawn: int | None = None
    """How many days the chart of daily radiation shows, or None for all."""

    @property
    def id(self) -> str:
        return str(self.summary["station"])

    @property
    def resolution(self) -> Literal["daily", "monthly"]:
        """The resolution that is shown: monthly if the station has too few days for a fit."""
        monthly = self.summary["resolution"] == "monthly" or self.summary["first_date"] is None
        return "monthly" if monthly else "daily"

    def read(self, select: str, **equal: str) -> pl.DataFrame:
        """Return the rows of a `select ... from view` for this station that have these values."""
        wanted = {"station": self.id, **equal}
        where = " and ".join(f"{column} = ${column}" for column in wanted)
        return self.context.store.read(f"{select} where {where}", **wanted)

    @cached_property
    def events(self) -> pl.DataFrame:
        return self.context.store.read(query("service/station_events"), station=self.id)

    @cached_property
    def concerns(self) -> pl.DataFrame:
        """The drift report's rows that are not in order, or that an operator has resolved."""
        rows = drift.report(self.context, [self.id], (), commands=False)
        resolved = self.events.filter(decided_by="operator")["event_id"].to_list()
        return rows.with_columns(
            resolved=pl.col("event_id").is_in(resolved).fill_null(False)
        ).filter(pl.col("resolved") | (pl.col("severity") != "ok"))

    @cached_property
    def champions(self) -> pl.DataFrame:
        return self.context.store.read(
            query("service/station_champions"), station=self.id, resolution=self.resolution
        )

    @cached_property
    def fitted_since(self) -> date | None:
        """The first day of the champion's fit, which says nothing of an earlier sensor's years."""
        own = self.champions.head(1).filter(basis="station").select("fit_id", "winter_fit_id")
        fits = [fit for row in own.rows() for fit in row if fit is not None]
        starts = (self.coefficients(fit)["period_start"][0] for fit in fits)
        return min(filter(None, starts), default=None)

    @property
    def seasonal_model(self) -> str | None:
        """The first-choice champion's model, if it is fitted to summer and winter apart."""
        name = self.summary["model"] or ""
        return name.removesuffix(SEASONAL) if name.endswith(SEASONAL) else None

    @cached_property
    def decisions(self) -> pl.DataFrame:
        """The changes of the first-choice champion, newest first."""
        rows = self.read("from champion_history", resolution=self.resolution)
        first = pl.col("input_set").is_in([*self.champions["input_set"].head(1), "pinned"])
        rows = rows.filter(first).sort("as_of", "decision_id")
        return rows.filter(pl.col("model").ne_missing(pl.col("model").shift())).reverse()

    @cached_property
    def fits(self) -> pl.DataFrame:
        """The newest fit of each model, season and period, in order of period."""
        return self.context.store.read(
            query("service/station_fits"), station=self.id, resolution=self.resolution
        )

    def newest_coefficients(self, model: str, season: str = "year") -> list[float]:
        fit = self.fits.filter(model=model, season=season)["fit_id"].last()
        return self.coefficients(fit)["value"].to_list() if isinstance(fit, int) else []

    def formulas(self, model: str) -> list[str]:
        """The catalogue's formula of a model, for a champion that has no fit."""
        return catalogue.models().filter(model=model)["formula"].to_list()

    def coefficients(self, fit_id: int) -> pl.DataFrame:
        return self.context.store.read("from coefficient_history where fit_id = $fit", fit=fit_id)

    @cached_property
    def estimates(self) -> pl.DataFrame:
        if self.summary["latitude"] is None:
            return pl.DataFrame()
        predict = predictions.monthly if self.resolution == "monthly" else predictions.daily
        return predict(self.context, [self.id], date.min, date.max, predictions.FitChoice())

    @cached_property
    def days(self) -> pl.DataFrame:
        """The cleaned record, with each day's quality and the champions' estimate."""
        return self._record("daily")

    @cached_property
    def months(self) -> pl.DataFrame:
        """The same for the dated monthly means."""
        return self._record("monthly")

    def _record(self, resolution: str) -> pl.DataFrame:
        rows = self.context.store.read(
            query("service/station_days"), station=self.id, resolution=resolution
        )
        names = ("estimate", "lower", "upper", "model", "fit_id")
        if self.resolution != resolution or self.estimates.is_empty():
            return rows.with_columns(pl.lit(None, pl.Float64).alias(name) for name in names)
        estimates = self.estimates.select("date", *names)
        return rows.join(estimates, on="date", how="left", maintain_order="left")

    @property
    def doubtful_days(self) -> int:
        """The days that stay in the record as measured, though suspect or drifting."""
        return int(self.days["quality"].is_in(["suspect", "drifting"]).sum())

    @property
    def rows(self) -> pl.DataFrame:
        """The days, or the months of a station that has none."""
        return self.days if self.days.height else self.months

    @cached_property
    def table(self) -> table.Table | None:
        """The values that passed the checks, as the models see them."""
        store = self.context.store
        sites = register.sites(store, [self.id])
        own = series.read(store, self.resolution, sites, level="trusted").get(self.id)
        if own is None or not len(own.dates):
            return None
        return table.of_station(sites[self.id], own.dates, own.values, self.resolution)

    @cached_property
    def ranking(self) -> pl.DataFrame:
        """Empty where there is no measured radiation to rank the models on."""
        if self.summary["basis"] != "station":
            return pl.DataFrame()
        try:  # not the API's `compare`, which would first check new data: a page only reads
            rows = comparison.compare(self.context, [self.id], (), self.resolution, None)
        except HeliofitError:
            return pl.DataFrame()
        return rows.drop_nulls("rank")
