"""The report's sections on the models: coefficients, errors, intervals and inputs.

Each looks at a station's own latest year, wherever its record ends.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np
import polars as pl

from ....jobs import workers
from ....jobs.data import estimates, record, register, series
from ....jobs.runs import Context
from ....solar.daily.intervals import COVERAGE
from ....solar.daily.prediction import Series
from ....solar.drift.stability import chow
from ....solar.fitting.training import LEAST_H0
from ....solar.variables import RADIATION, VARIABLES
from ....sql.store import query
from .report_rows import as_report_rows, either, figure

_YEAR = 365
_EARLIER_YEARS = 3
_LEAST_DAYS = 240
_SIGNIFICANCE, _NOTABLE_CHANGE = 0.001, 3.0  # p, and % of the estimated radiation
_ERROR_GROWTH = 20.0  # %
_LEAST_COVERAGE, _LEAST_UNSEEN_DAYS = 0.8, 60
_INPUT_YEARS, _LEAST_INPUT_YEARS, _INPUT_SIGMAS = 10, 5, 5.0
_INPUTS = {
    "sunshine": ("sunshine duration", 0.5),
    "temp_range": ("daily temperature range", 0.7),
    "humidity": ("relative humidity", 3.0),
    "cloud_cover": ("cloud cover", 0.4),
    "pressure": ("air pressure", 3.0),
}
"""Each watched input's label, and the least shift of its annual mean that matters."""


def _recent(
    context: Context, stations: Sequence[str], years: int, variables: Sequence[str]
) -> Iterator[pl.DataFrame]:
    """Trusted days in batches, with `age` counting whole years back from each station's last."""
    store = context.store
    ends = dict(store.read(query("service/record_ends"))["station", "last_day"].rows())
    names = [name for name in register.sites(store, stations or None) if name in ends]
    for group in workers.batches(context, names, 4):
        first = min(ends[name] for name in group) - timedelta(days=years * _YEAR)
        rows = record.read(store, "daily", group, first, level="trusted", variables=variables)
        end = pl.col("station").replace_strict(ends, return_dtype=pl.Date)
        age = (end - pl.col("date")).dt.total_days() // _YEAR
        yield rows.with_columns(age=age).filter(pl.col("age").is_between(0, years - 1))


def _moved(days: Series) -> tuple[str, date, float, float, str] | None:
    """Ångström-Prescott, or without sunshine Hargreaves' form, in the last year and before it."""
    table = days.table()
    for name, column in (("Ångström-Prescott", "s"), ("temperature", "sqrt_range")):
        rows = ~np.isnan(table[column] + table[RADIATION]) & (table["h0"] >= LEAST_H0)
        split = int(np.count_nonzero(rows & (days.values["age"] > 0)))
        if min(split, int(rows.sum()) - split) < _LEAST_DAYS:
            continue
        part = table.take(rows)
        design = part.design(["1", column])
        test = chow(design, part[RADIATION] / part["h0"], split)
        totals = design[:, split:] @ part["h0"][split:]
        change = 100 * float(test.after @ totals / (test.before @ totals) - 1)
        pairs = zip("ab", test.before, test.after, strict=True)
        values = ", ".join(f"{term} {old:.3f} → {new:.3f}" for term, old, new in pairs)
        return name, part.dates[split].item(), change, test.p_value, values
    return None


def coefficients(context: Context, stations: Sequence[str]) -> pl.DataFrame:
    """A Chow test of the last year against the three before; `value` is the effect [%]."""
    sites, found = register.sites(context.store), []
    variables = (RADIATION, "sunshine", "temp_min", "temp_max")
    for rows in _recent(context, stations, _EARLIER_YEARS + 1, variables):
        records = series.split(rows, {name: sites[name] for name in rows["station"].unique()})
        found += [(name, *moved) for name, days in records.items() if (moved := _moved(days))]
    schema = {"station": pl.String, "model": pl.String, "since": pl.Date, "value": pl.Float64}
    tests = pl.DataFrame(found, schema | {"p": pl.Float64, "values": pl.String}, orient="row")
    notable = (pl.col("p") < _SIGNIFICANCE) & (pl.col("value").abs() >= _NOTABLE_CHANGE)
    p_value = pl.when(pl.col("p") < 0.001).then(pl.lit("< 0.001"))
    return tests.with_columns(
        severity=either(notable, "warning", "ok"),
        message=pl.format(
            "The last year's {} coefficients {} ({}; Chow test p {}), which {} the estimated "
            "radiation by {}%.",
            "model",
            either(notable, "have moved", "are steady"),
            "values",
            p_value.otherwise(pl.format("= {}", figure(pl.col("p"), 3))),
            either(pl.col("value") < 0, "lowers", "raises"),
            figure(pl.col("value").abs()),
        ),
    )


def error_trend(context: Context, stations: Sequence[str]) -> pl.DataFrame:
    """The first champion's held-out RMSE over three years of refits; `value` is its growth [%]."""
    rows = context.store.read(query("drift/error_history"), stations=list(stations))
    years = (pl.col("as_of") - pl.col("as_of").min()).dt.total_days() / _YEAR
    slope = pl.cov(years, pl.col("rmse")) / years.var()
    trend = (
        rows.filter(pl.col("as_of") >= pl.col("as_of").max().over("station").dt.offset_by("-3y"))
        .group_by("station")
        .agg(
            since=pl.col("as_of").min(),
            span=years.max(),
            start=pl.col("rmse").mean() - slope * years.mean(),
            end=pl.col("rmse").mean() + slope * (years.max() - years.mean()),
        )
        .filter(pl.col("span") >= 0.4, pl.col("start") > 0)
    )
    growth = 100 * (pl.col("end") / pl.col("start") - 1)
    return trend.with_columns(
        value=growth,
        severity=either(growth >= _ERROR_GROWTH, "warning", "ok"),
        message=pl.format(
            "Held-out RMSE went from {} to {} MJ/m² since {}{}",
            figure(pl.col("start"), 2),
            figure(pl.col("end"), 2),
            "since",
            either(growth >= _ERROR_GROWTH, ": an instrument may have become erratic.", "."),
        ),
    )


def coverage(context: Context, stations: Sequence[str]) -> pl.DataFrame:
    """How often the intervals held on the last year's days after their fits; `value` is in %."""
    store, parts = context.store, [as_report_rows(pl.DataFrame()).clear()]
    unseen = store.read(
        query("drift/unseen_days"), stations=list(stations), least=_LEAST_UNSEEN_DAYS
    )
    starts = dict(unseen.iter_rows())
    share = pl.col("value") / 100
    for group in workers.batches(context, sorted(starts)):
        days = estimates.as_predicted_then(context, group, min(starts[name] for name in group))
        held = (
            days.join(unseen, on="station")
            .filter(pl.col("date") >= pl.col("since"), pl.col("basis") == "station")
            .drop_nulls(["measured", "lower"])
            .group_by("station", "since")
            .agg(days=pl.len(), value=100 * pl.col("measured").is_between("lower", "upper").mean())
            .filter(pl.col("days") >= _LEAST_UNSEEN_DAYS)
        )
        message = pl.format(
            f"The {COVERAGE:.0%} intervals held on {{}}% of {{}} days since {{}}{{}}",
            figure(pl.col("value"), 0),
            "days",
            "since",
            either(share < _LEAST_COVERAGE, ": estimates are less certain than they say.", "."),
        )
        severity = either(share < _LEAST_COVERAGE, "warning", "ok")
        parts.append(as_report_rows(held.with_columns(message=message, severity=severity)))
    return pl.concat(parts)


def inputs(context: Context, stations: Sequence[str]) -> pl.DataFrame:
    """Each input's mean over the last year against earlier years'; `value` is in their scatter."""
    variables = ("sunshine", "temp_min", "temp_max", "humidity", "cloud_cover", "pressure")
    parts = [as_report_rows(pl.DataFrame()).clear()]
    name, mean, earlier = pl.col("variable"), pl.col("mean"), pl.col("age") > 0
    units = {n: VARIABLES.get(n, VARIABLES["temp_max"]).unit for n in _INPUTS}
    for rows in _recent(context, stations, _INPUT_YEARS + 1, variables):
        annual = (
            rows.with_columns(temp_range=pl.col("temp_max") - pl.col("temp_min"))
            .group_by("station", "age")
            .agg(
                pl.col("date").min(),
                *(
                    pl.when(pl.col(n).count() >= 330).then(pl.col(n).mean()).alias(n)
                    for n in _INPUTS
                ),
            )
            .unpivot(list(_INPUTS), index=["station", "age", "date"], value_name="mean")
            .drop_nulls("mean")
        )
        shifts = annual.group_by("station", "variable").agg(
            since=pl.col("date").filter(~earlier).first(),
            now=mean.filter(~earlier).first(),
            usual=mean.filter(earlier).mean(),
            scatter=mean.filter(earlier).std(),
            years=earlier.sum(),
        )
        least = name.replace_strict({n: step for n, (_, step) in _INPUTS.items()})
        z = (pl.col("now") - pl.col("usual")) / pl.max_horizontal("scatter", least / _INPUT_SIGMAS)
        odd = z.abs() >= _INPUT_SIGMAS
        message = pl.format(
            "Mean {} was {} {} over the last year, against {} ± {} in the {} years before{}",
            name.replace_strict({n: label for n, (label, _) in _INPUTS.items()}),
            figure(pl.col("now")),
            name.replace_strict(units),
            figure(pl.col("usual")),
            figure(pl.col("scatter")),
            "years",
            either(odd, ": check the sensor and its surroundings.", "."),
        )
        shifts = shifts.filter(pl.col("years") >= _LEAST_INPUT_YEARS).drop_nulls("now")
        severity = either(odd, "warning", "ok")
        parts.append(
            as_report_rows(shifts.with_columns(value=z, severity=severity, message=message))
        )
    return pl.concat(parts)
