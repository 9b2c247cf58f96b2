"""A network's table of one model's coefficients, with a column for each term."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

import numpy as np
import polars as pl

from ....jobs.refit import tasks
from ....jobs.refit.station import as_record, fit_named
from ....jobs.runs import Context
from ....solar import metrics
from ....solar.daily import catalogue
from ....solar.daily.model import Model
from ....solar.daily.prediction import Series
from ....solar.variables import RADIATION
from ....sql.record import champions, register
from ....sql.store import Store

_ERRORS = ("std_error", "robust_std_error")
_YEARLY = {
    "station": pl.String, "year": pl.Int32, "season": pl.String, "term": pl.String,
    **dict.fromkeys(("value", *_ERRORS), pl.Float64),
    "row_count": pl.Int32, "held_out_rmse": pl.Float64, "note": pl.String,
}  # fmt: skip


def newest(
    store: Store, stations: Sequence[str], name: str, made_by: datetime | None = None
) -> pl.DataFrame:
    """Return each station's newest stored fit, of all or of those that were made by a time."""
    model, seasonal = catalogue.find_variant(name)
    rows = champions.newest_coefficients(store, stations, model.name, seasonal, made_by)
    return _by_term(rows.drop("model"), model, ["station", "season"], seasonal)


def by_year(context: Context, stations: Sequence[str], name: str) -> pl.DataFrame:
    """Return a fit to each calendar year's trusted days alone. Nothing is stored."""
    model, seasonal = catalogue.find_variant(name)
    placed, found, done = register.sites(context.store, stations), list[dict[str, Any]](), 0
    for group in register.in_groups(list(placed)):
        sites = {station: placed[station] for station in group}
        records = tasks.read_records(context.store, sites, "daily").split()
        for task in tasks.new_tasks(context.store, sites, "manual"):
            days = tasks.period_rows(task, *records[task.station])
            found += _each_year(context, task, days, catalogue.proper_name(name))
            context.progress("Fitting years", done := done + 1, len(placed))
    rows = pl.DataFrame(found, _YEARLY)
    return _by_term(rows, model, ["station", "year", "season"], seasonal)


def _each_year(
    context: Context, task: tasks.RefitTask, days: Series, name: str
) -> Iterator[dict[str, Any]]:
    """Yield a row for each term and year. A year that has days but no fit gets one with a note."""
    model = catalogue.find_variant(name)[0]
    usable = days.table().has([RADIATION, *model.required])
    for year in np.unique(days.dates[usable].astype("datetime64[Y]")).tolist():
        alone = replace(task, start=year, end=date(year.year, 12, 31))
        fitted = fit_named([name], tasks.training(alone, days, context.settings.refit))
        key = {"station": task.station, "year": year.year}
        if name in fitted.skipped:
            yield key | {"note": fitted.skipped[name]}
            continue
        for fit in fitted.candidates[name].fits:
            one = as_record(fit)
            about = key | {"season": one.season, "row_count": one.row_count, "note": one.objection}
            about["held_out_rmse"] = fit.held_out_scores[metrics.NAMES.index("rmse")]
            numbers = one.coefficients, one.std_errors, fit.robust_std_errors.tolist()
            for term, *values in zip(one.terms, *numbers, strict=True):
                yield about | {"term": term} | dict(zip(("value", *_ERRORS), values, strict=True))


def _by_term(rows: pl.DataFrame, model: Model, key: list[str], seasonal: bool) -> pl.DataFrame:
    """Turn a row for each term into columns: the terms, and then each kind of standard error."""
    held = set(rows["term"].drop_nulls())
    terms = [term for term in model.terms if term in held or not held]
    terms += sorted(held.difference(terms))  # an earlier release's

    def spread(column: str, suffix: str) -> list[pl.Expr]:
        return [pl.col(column).filter(term=t).first().alias(t + suffix) for t in terms]

    errors = [column for name in _ERRORS for column in spread(name, f"_{name}")]
    others = pl.exclude(*key, "term", "value", *_ERRORS).first()
    table = rows.group_by(key).agg(*spread("value", ""), *errors, others).sort(key)
    return table if seasonal else table.drop("season")
