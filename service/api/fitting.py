"""Running the pipeline, fitting and comparing models, and reading their history."""

from typing import Annotated, Literal

import polars as pl

from ...jobs import runs
from ...solar.errors import HeliofitError
from ..arguments import Day, Names, StationId, as_id, as_names, as_period
from ..parameters import (
    ONE_STATION,
    From,
    OneStation,
    Option,
    Stations,
    To,
    Why,
    offered,
)
from .base import Api, fits_what_is_named, reads, writes

RefitResolution = Literal["daily", "monthly", "day_of_year", "hourly"]
Champions = Annotated[Literal["daily", "monthly"], Option("Which champions.")]
Models = Annotated[
    Names, Option("A name from `heliofit models`; may be repeated.", short="-m", metavar="NAME")
]
RowsToFit = Annotated[
    RefitResolution | None,
    Option("What a row is. Default: daily; monthly for a station with no days."),
]
Pooled = Annotated[bool, Option("Fit the named stations together.")]


class FittingApi(Api):
    """Models, refits, champions, the subset search and the papers' tables."""

    def models(self, *, factors: bool = False) -> pl.DataFrame:
        """Return the catalogue or, with `factors`, what the names in the models' terms mean."""
        from ..queries import catalogue

        return catalogue.factors() if factors else catalogue.models()

    @offered("run")
    @writes
    def run(self) -> pl.DataFrame:
        """Check, look for drift, refit and fill, for whatever is new."""
        from ...jobs import pipeline

        return runs.table(*pipeline.run(self._context))

    @offered("refit")
    @writes
    def refit(
        self,
        station: Stations = None,
        *,
        model: Models = None,
        resolution: RowsToFit = None,
        start: From = None,
        end: To = None,
        backfill: Annotated[bool, Option("Replay the schedule over the archive.")] = False,
        pool: Pooled = False,
        force: Annotated[bool, Option("Refit every station, due or not.")] = False,
    ) -> pl.DataFrame:
        """Refit the stations that are due, or exactly what is asked for. Fits of a named model or
        period are stored beside the champions: `predict --model` uses them, and `pin` puts them
        first.

        Such fits are the default only where there is no champion. Named stations, or all with
        `force`, are refitted as the schedule would.
        """
        from ...jobs import pipeline
        from ...jobs.refit.requests import Request

        period = None if start is None and end is None else as_period(start, end)
        request = Request(
            as_names(station), as_names(model), resolution, period, backfill, pool, force
        )
        return runs.table(*pipeline.refit_on_request(self._context, request))

    def compare(
        self,
        station: Names = None,
        *,
        model: Names = None,
        resolution: RefitResolution | None = None,
        start: Day | None = None,
        end: Day | None = None,
        pool: bool = False,
        in_sample: bool = False,
        by_month: bool = False,
    ) -> pl.DataFrame:
        """Rank each station's models and presets on the same held-out rows, storing no fit.

        `in_sample` scores on the fitted rows instead, as the papers do. `by_month` gives each
        calendar month's relative error. `pool` fits the stations together and scores each.
        """
        from ...jobs.check.job import check, is_behind
        from ..queries import comparison

        period = None if start is None and end is None else as_period(start, end)
        with self._opened(write=False) as context:
            unchecked = is_behind(context.store)
        if unchecked:
            with self._opened(write=True):
                check(self._context)
        with self._opened(write=False):
            return comparison.compare(
                self._context,
                as_names(station),
                as_names(model),
                resolution,
                period,
                pool=pool,
                in_sample=in_sample,
                by_month=by_month,
            )

    @offered("pin")
    @fits_what_is_named
    @writes
    def pin(
        self,
        station: OneStation,
        model: Annotated[
            str | None, Option("A fitted model, or a preset.", positional=True)
        ] = None,
        *,
        fit: Annotated[int | None, Option("Pin exactly this fit instead.")] = None,
        resolution: Champions = "daily",
        reason: Why = "",
    ) -> pl.DataFrame:
        """Put a model, which goes on being refitted, or exactly one fit before the champions."""
        from ...jobs.refit import pins

        if (model is None) == (fit is None):
            raise HeliofitError("Name either a model or a --fit to pin.")
        context, name = self._context, as_id(station)
        if fit is not None:
            return runs.table(pins.pin_fit(context, name, fit, reason))
        return runs.table(pins.pin_model(context, name, str(model), resolution, reason))

    @offered("unpin")
    @writes
    def unpin(
        self, station: OneStation, *, resolution: Champions = "daily", reason: Why = ""
    ) -> pl.DataFrame:
        """Hand a station back to its champions."""
        from ...jobs.refit import pins

        return runs.table(pins.unpin(self._context, as_id(station), resolution, reason))

    @offered("rollback")
    @writes
    def rollback(
        self, station: OneStation, *, resolution: Champions = "daily", reason: Why = ""
    ) -> pl.DataFrame:
        """Bring back the champions of the refit before the one in use, until the next is due."""
        from ...jobs.refit import job, pins

        run = pins.roll_back(self._context, as_id(station), resolution, reason)
        job.relevel(self._context)
        return runs.table(run)

    @offered(route=f"{ONE_STATION}/models")
    @reads
    def current_models(self, station: Stations = None) -> pl.DataFrame:
        """List the champions in use, in the order in which a day tries them."""
        order = "station, resolution, priority"
        return self._view("current_models", order, station=self._registered(station))

    @offered(route=f"{ONE_STATION}/coefficients")
    @fits_what_is_named
    @reads
    def coefficients(self, station: Stations = None, *, model: Models = None) -> pl.DataFrame:
        """Give the history of coefficients, with standard errors, oldest period first."""
        return self._history("coefficient_history", station, model)

    @offered(route=f"{ONE_STATION}/metrics")
    @fits_what_is_named
    @reads
    def metrics(self, station: Stations = None, *, model: Models = None) -> pl.DataFrame:
        """Give the history of training and held-out statistics, oldest period first."""
        return self._history("metric_history", station, model, "split", "metric")

    def _history(self, view: str, station: Names, model: Names, *order: str) -> pl.DataFrame:
        from ...solar.daily import catalogue
        from ...solar.hourly import diffuse
        from ...solar.hourly.hourly_shapes import SHAPES

        known = {*SHAPES, *diffuse.TERMS}
        models = [n if n in known else catalogue.find_variant(n)[0].name for n in as_names(model)]
        rows = self._view(view, "", station=self._registered(station), model=models)
        return rows.sort("station", "period_end", "fit_id", *order, maintain_order=True)

    @reads
    def subsets(
        self,
        station: StationId,
        start: Day | None = None,
        end: Day | None = None,
        *,
        basis: str | None = None,
        variables: Names = None,
        best: int = 2,
    ) -> pl.DataFrame:
        """Regress radiation on every subset of Saffaripour's variables; keep the best of each size.

        `basis` is `daily`, `day_of_year`, `monthly` or `calendar_month`. Nothing is stored, but
        `refit` and `compare` take any name in the column `model`.
        """
        from ..queries import subsets

        period = as_period(start, end)
        rows = subsets.sample(self._context, as_id(station), *period, basis, as_names(variables))
        return subsets.search(rows, best)

    @reads
    def subsets_by_period(
        self,
        station: StationId,
        start: Day | None = None,
        end: Day | None = None,
        *,
        short_years: int = 3,
        basis: str | None = None,
        variables: Names = None,
        best: int = 2,
    ) -> pl.DataFrame:
        """Return the best subsets' coefficients for the whole period and for its last years."""
        from ..queries import subsets

        period = as_period(start, end)
        rows = subsets.sample(self._context, as_id(station), *period, basis, as_names(variables))
        return subsets.side_by_side(rows, best, short_years)

    @offered("reproduce")
    def reproduce(
        self,
        paper: Annotated[
            str | None,
            Option(
                "khan, khalil, hamza, saffaripour or muzathik. Default: all five.", positional=True
            ),
        ] = None,
        *,
        summary: Annotated[bool, Option("One row for each table.")] = False,
    ) -> pl.DataFrame:
        """Recompute the five papers' tables, beside what they print. This needs no database."""
        from ..papers import reproduction

        rows = reproduction.figures(paper)
        return reproduction.summary(rows) if summary else rows
