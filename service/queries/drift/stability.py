"""The report's sections on the models: coefficients, errors, intervals and inputs.

Each looks at a station's own latest year, wherever its record ends.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np
import polars as pl

from ....jobs import workers
from ....jobs.runs import Context
from ....solar.daily.intervals import COVERAGE
from ....solar.daily.prediction import Series
from ....solar.drift.stability import chow
from ....solar.fitting.training import LEAST_H0
from ....solar.variables import RADIATION, VARIABLES
from ....sql.record import estimates, measurements, register, series
from ....sql.record.extents import daily_extents
from ....sql.store import query
from .report_rows import ReportRow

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


def _row(station: str, fact: str, value: float, since: date, warning: str | None) -> ReportRow:
    """Return a row that states a fact, which is in order unless it comes with a warning."""
    message = f"{fact}: {warning}." if warning else f"{fact}."
    return ReportRow(station, "warning" if warning else "ok", message, value, since)


def _recent(
    context: Context, stations: Sequence[str], years: int, variables: Sequence[str]
) -> Iterator[pl.DataFrame]:
    """Yield batches of trusted days, whose `age` counts whole years back from the record's end."""
    store = context.store
    ends = {name: record.last_day for name, record in daily_extents(store).items()}
    names = [name for name in register.sites(store, stations or None) if name in ends]
    for group in workers.batches(context, names, 4):
        first = min(ends[name] for name in group) - timedelta(days=years * _YEAR)
        rows = measurements.read(store, "daily", group, first, level="trusted", variables=variables)
        end = pl.col("station").replace_strict(ends, return_dtype=pl.Date)
        age = (end - pl.col("date")).dt.total_days() // _YEAR
        yield rows.with_columns(age=age).filter(pl.col("age").is_between(0, years - 1))


def _moved(station: str, days: Series) -> Iterator[ReportRow]:
    """Test Ångström-Prescott, or else Hargreaves' form, for a change in the last year."""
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
        significant = test.p_value < _SIGNIFICANCE
        moved = significant and abs(change) >= _NOTABLE_CHANGE
        verb = f"have moved{'' if moved else ' harmlessly'}" if significant else "are steady"
        p = "< 0.001" if test.p_value < 0.001 else f"= {test.p_value:.3f}"
        message = (
            f"The last year's {name} coefficients {verb} "
            f"({values}; Chow test p {p}), which {'lowers' if change < 0 else 'raises'} the "
            f"estimated radiation by {abs(change):.1f}%."
        )
        since = part.dates[split].item()
        yield ReportRow(station, "warning" if moved else "ok", message, change, since)
        return


def coefficients(context: Context, stations: Sequence[str]) -> Iterator[ReportRow]:
    """Yield a Chow test of the last year against the three before. `value` is the effect [%]."""
    sites = register.sites(context.store)
    variables = (RADIATION, "sunshine", "temp_min", "temp_max")
    for rows in _recent(context, stations, _EARLIER_YEARS + 1, variables):
        records = series.split(rows, {name: sites[name] for name in rows["station"].unique()})
        for name, days in records.items():
            yield from _moved(name, days)


def error_trend(context: Context, stations: Sequence[str]) -> Iterator[ReportRow]:
    """Yield the trend of the champion's held-out RMSE over three years. `value` is in %."""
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
    for station, since, _, start, end in trend.iter_rows():
        growth = 100 * (end / start - 1)
        message = f"Held-out RMSE went from {start:.2f} to {end:.2f} MJ/m² since {since}"
        cause = "an instrument may have become erratic"
        yield _row(station, message, growth, since, cause if growth >= _ERROR_GROWTH else None)


def coverage(context: Context, stations: Sequence[str]) -> Iterator[ReportRow]:
    """Yield how often the last year's intervals held on days after their fits. `value` is in %."""
    arguments = {"stations": list(stations), "least": _LEAST_UNSEEN_DAYS}
    unseen = context.store.read(query("drift/unseen_days"), **arguments)
    starts = dict(unseen.iter_rows())
    for group in workers.batches(context, sorted(starts)):
        days = estimates.as_predicted_then(
            context.store, group, min(starts[name] for name in group)
        )
        held = (
            days.join(unseen, on="station")
            .filter(pl.col("date") >= pl.col("since"), pl.col("basis") == "station")
            .drop_nulls(["measured", "lower"])
            .group_by("station", "since")
            .agg(days=pl.len(), value=100 * pl.col("measured").is_between("lower", "upper").mean())
            .filter(pl.col("days") >= _LEAST_UNSEEN_DAYS)
        )
        for station, since, count, percent in held.iter_rows():
            fact = (
                f"The {COVERAGE:.0%} intervals held on {percent:.0f}% of {count} days since {since}"
            )
            narrow = percent < 100 * _LEAST_COVERAGE
            warning = "estimates are less certain than they say" if narrow else None
            yield _row(station, fact, percent, since, warning)


def inputs(context: Context, stations: Sequence[str]) -> Iterator[ReportRow]:
    """Yield how far each input's last annual mean lies from earlier ones, in their scatters."""
    variables = ("sunshine", "temp_min", "temp_max", "humidity", "cloud_cover", "pressure")
    mean, earlier = pl.col("mean"), pl.col("age") > 0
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
        shifts = shifts.filter(pl.col("years") >= _LEAST_INPUT_YEARS).drop_nulls("now")
        for station, name, since, now, usual, scatter, years in shifts.iter_rows():
            (label, least), unit = _INPUTS[name], VARIABLES.get(name, VARIABLES["temp_max"]).unit
            z = (now - usual) / max(scatter, least / _INPUT_SIGMAS)
            fact = f"Mean {label} was {now:.1f} {unit} over the last year, against {usual:.1f}"
            fact += f" ± {scatter:.1f} in the {years} years before"
            warning = "check the sensor and its surroundings" if abs(z) >= _INPUT_SIGMAS else None
            yield _row(station, fact, z, since, warning)
