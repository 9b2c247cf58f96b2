"""Runs the suites on one batch of records, and returns their flags and results."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from ...solar.site import Site
from ...solar.variables import VARIABLES, Resolution
from ..day_grid import DayGrid
from ..settings import Limit
from .evidence import components, daily, hourly, months, physical
from .expectations import CheckResult, validate
from .suites import Suite, with_evidence

_KEY = ["station", "date"]
_NO_TIME = pl.lit(None, pl.Datetime("us", "UTC")).alias("time")


@dataclass(frozen=True)
class CheckInput:
    """The windows to judge, as `station, first_date, last_date`, and the rows that bear on them."""

    windows: pl.DataFrame
    first: date
    last: date
    rows: pl.DataFrame
    """The stations' record from `first` to `last`."""
    around: daily.Surroundings | None = None
    years: pl.DataFrame | None = None
    """For a daily record, the windows widened to calendar years, as far as the record goes."""
    rest_of_years: pl.DataFrame | None = None
    """The rows that bear on those years, and that `rows` lacks."""

    def of(self, stations: Sequence[str]) -> "CheckInput":
        """Return the part that judges these stations. The others stay on as neighbours."""
        own = pl.col("station").is_in(list(stations))
        part = replace(self, windows=self.windows.filter(own), rows=self.rows.filter(own))
        if self.around is None or self.years is None or self.rest_of_years is None:
            return part
        others = pl.concat([self.around.rows, self.rows.select(self.around.rows.columns)])
        return replace(
            part,
            around=replace(self.around, rows=others),
            years=self.years.filter(own),
            rest_of_years=self.rest_of_years.filter(own),
        )


@dataclass(frozen=True)
class CheckBatch:
    """What a worker needs for one pass through Great Expectations."""

    resolution: Resolution
    samples: Sequence[CheckInput]
    sites: Mapping[str, Site]
    limits: Mapping[str, tuple[Limit, ...]]

    def of(self, stations: Sequence[str]) -> "CheckBatch":
        """Return the part that judges these stations."""
        parts = (sample.of(stations) for sample in self.samples)
        return replace(
            self,
            samples=[part for part in parts if part.windows.height],
            limits={station: self.limits[station] for station in stations},
        )


@dataclass(frozen=True)
class SuiteResult:
    """What one suite found in its windows."""

    suite: Suite
    windows: pl.DataFrame
    flags: pl.DataFrame
    """`station, date, time, variable, check_name, severity, value, evidence`. A row with no
    severity is an incomplete month."""
    rows: int
    results: list[CheckResult]


def inspect(batch: CheckBatch) -> list[SuiteResult]:
    """Run the suites of the batch's resolution, and return what each found."""
    rows = pl.concat((part for s in batch.samples for part in _evidence(batch, s)), how="diagonal")
    flagged, results = validate(batch.resolution, rows, batch.limits)
    failed = rows.select("station", "date", "time", *VARIABLES)[flagged["row"]].hstack(flagged)
    flags = failed.with_columns(value=_value(VARIABLES)).drop("row", *VARIABLES).drop_nulls("value")
    windows = pl.concat(sample.windows for sample in batch.samples)
    found = [SuiteResult(batch.resolution, windows, flags, rows.height, results)]
    return [*found, _inspect_months(batch)] if batch.resolution == "daily" else found


def _stations(sample: CheckInput) -> list[str]:
    return sample.windows["station"].unique(maintain_order=True).to_list()


def _evidence(batch: CheckBatch, sample: CheckInput) -> Iterator[pl.DataFrame]:
    """Yield the rows within the sample's windows, with the evidence of every check."""
    if sample.around:
        grid = DayGrid(_stations(sample), batch.sites, sample.first, sample.last)
        rows = daily.evidence(grid, sample.rows, sample.windows, sample.around)
        yield with_evidence("daily", rows).with_columns(_NO_TIME)
    elif batch.resolution == "monthly":
        rows = physical.with_place(inside(sample.rows, sample.windows), batch.sites, monthly=True)
        yield with_evidence("monthly", rows).with_columns(_NO_TIME)
    else:
        hours = sample.rows.with_columns(date=pl.col("time").dt.date())
        yield hours.clear()
        for (station,), rows in hours.group_by("station"):
            site = batch.sites.get(str(station))
            rows = components.with_sun(hourly.with_place(rows, site), site)
            yield inside(with_evidence("hourly", rows), sample.windows)


def inside(rows: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    """Return the rows whose `station` and `date` lie in one of some windows that do not overlap."""
    bounds = windows.select("station", "first_date", "last_date")
    joined = rows.join(bounds, on="station", maintain_order="left")
    return joined.filter(pl.col("date").is_between("first_date", "last_date")).select(rows.columns)


def _inspect_months(batch: CheckBatch) -> SuiteResult:
    found, records, windows = [], [], []
    for sample in batch.samples:
        assert sample.years is not None
        assert sample.rest_of_years is not None
        first, last = months.span(min(sample.years["first_date"]), max(sample.years["last_date"]))
        rows = pl.concat([sample.rest_of_years, sample.rows.select(sample.rest_of_years.columns)])
        rows = rows.filter(pl.col("date").is_between(first, last))
        grid = DayGrid(_stations(sample), batch.sites, first, last)
        found.append(months.evidence(grid, rows, grid.within(sample.years)))
        records.append(rows)
        windows.append(sample.years)
    summary = with_evidence("daily_record", pl.concat(part.rows for part in found))
    flagged, results = validate("daily_record", summary, batch.limits)
    failed = summary.select("station", "date")[flagged["row"]].hstack(flagged.drop("row"))
    faulty, incomplete = failed.drop_nulls("severity"), failed.filter(pl.col("severity").is_null())
    days = pl.concat(
        _flagged_days(faulty.join(part.rows, on=_KEY, how="semi"), rows, part.days)
        for part, rows in zip(found, records, strict=True)
    )
    flags = pl.concat([days, incomplete], how="diagonal").with_columns(_NO_TIME)
    return SuiteResult("daily_record", pl.concat(windows), flags, summary.height, results)


def _flagged_days(
    failed: pl.DataFrame, rows: pl.DataFrame, concerned: pl.DataFrame
) -> pl.DataFrame:
    """Return a flag for each value of the failed months; of a diagnosis, for those it concerns."""
    rows = rows.filter(pl.col("station").is_in(failed["station"].unique().implode()))
    days = rows.with_columns(month=pl.col("date").dt.month_start()).join(
        failed.rename({"date": "month"}), on=["station", "month"]
    )
    days = days.with_columns(value=_value(months.COUNTED)).drop("month", *months.COUNTED)
    whole = days.filter(~pl.col("check_name").is_in([check.name for check in months.DIAGNOSES]))
    return pl.concat([whole.drop_nulls("value"), days.join(concerned, concerned.columns, "semi")])


def _value(variables: Iterable[str]) -> pl.Expr:
    """Return the value of the column that a row's `variable` names."""
    return pl.coalesce(pl.when(pl.col("variable") == name).then(name) for name in variables)
