"""The subset search on a station's own record, and its coefficients over two periods.

All subsets use the same rows, which have no quality flag and lie in no drift event. The paper also
ranks by t, but t says nothing on the fitted rows, so only r ranks here.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from typing import cast, get_args

import numpy as np
import polars as pl

from ...jobs.refit import drifted, requests, tasks
from ...jobs.runs import Context
from ...solar.daily import catalogue
from ...solar.daily.prediction import Series
from ...solar.daily.table import FitResolution, Table
from ...solar.errors import HeliofitError
from ...solar.fitting import subsets
from ...solar.fitting.subsets import Basis, Subset
from ...solar.fitting.training import Unfit
from ...solar.variables import LONG_TERM_YEAR
from ...sql.record import series
from ..arguments import require_choice

_STATISTICS = ("r", "t", "rmse")


@dataclass(frozen=True)
class SubsetRows:
    """A station's trusted rows that have radiation and all of the variables."""

    station: str
    basis: Basis
    variables: tuple[str, ...]
    record: Series
    rows: Table

    @property
    def period(self) -> tuple[date | None, date | None]:
        """The first and last day of the rows, or None twice for means of no particular year."""
        first, last = self.rows.dates[[0, -1]]
        if self.rows.resolution == "monthly":
            last = last.astype("datetime64[M]") + 1 - np.timedelta64(1, "D")
        return (None, None) if last.item().year == LONG_TERM_YEAR else (first.item(), last.item())

    def table(self, since: date = date.min) -> Table:
        rows = self.rows.take(self.rows.dates >= np.datetime64(since))
        return subsets.averaged(self.record.site, rows, self.variables, self.basis)


def sample(
    context: Context,
    station: str,
    first: date,
    last: date,
    basis: str | None,
    variables: Sequence[str],
) -> SubsetRows:
    """Return the rows to search. The default basis is days, or months where there are no days."""
    store, sites = context.store, requests.chosen_sites(context, [station])
    days, months = tasks.read_records(store, sites, "monthly").split()[station]
    days = drifted.without_drifted(days, drifted.drift_spans(store).get(station, ()))
    require_choice("basis", basis, get_args(Basis))
    chosen = cast(Basis, basis or ("daily" if len(days.dates) else "monthly"))
    resolution: FitResolution = "monthly" if "month" in chosen else "daily"
    record = (series.monthly(days, months) if "month" in chosen else days).between(first, last)
    table = record.table(resolution, context.settings.refit.declination)
    names = catalogue.saffaripour(variables).terms[1:] if variables else subsets.available(table)
    rows = subsets.complete(table, names)
    if not rows.size:
        raise HeliofitError(
            f"Station {station!r} has no {resolution} rows with radiation"
            f"{' and ' * bool(variables)}{', '.join(variables)} in that period. "
            "Widen --from and --to, or change --basis or --variable."
        )
    return SubsetRows(station, chosen, names, record, rows)


@contextmanager
def _explained(station: str, period: str) -> Iterator[None]:
    try:
        yield
    except Unfit as reason:
        raise HeliofitError(
            f"No subset can be fitted at station {station!r} over {period} ({reason}). "
            "Give it a longer period."
        ) from None


def _best(rows: SubsetRows, best: int) -> list[tuple[int, Subset]]:
    if best < 1:
        raise HeliofitError(f"Keep at least one subset of each size, not {best}.")
    with _explained(rows.station, "that period"):
        return subsets.search(rows.table(), rows.variables, best)


def search(rows: SubsetRows, best: int) -> pl.DataFrame:
    """Return the best subsets of each size, with statistics, conditioning and coefficients."""
    start, end = rows.period
    found = pl.DataFrame(
        [
            {
                "size": len(subset.variables),
                "rank": rank,
                "model": subset.model.name,
                "n": subset.fit.rows,
                **{name: subset.score(name) for name in _STATISTICS},
                "held_out_rmse": subset.score("rmse", held_out=True),
                "condition_number": subset.fit.condition_number,
                "max_vif": float(subset.inflation.max()),
                "collinear": "+".join(subset.collinear) or None,
                **dict.fromkeys(("intercept", *rows.variables)),
                **dict(zip(subset.model.terms, subset.coefficients, strict=True)),
            }
            for rank, subset in _best(rows, best)
        ],
        schema_overrides={"collinear": pl.String},
        infer_schema_length=None,
    )
    return found.fill_nan(None).select(
        pl.lit(rows.station).alias("station"),
        pl.lit(rows.basis).alias("basis"),
        pl.all(),
        period_start=pl.lit(start, pl.Date),
        period_end=pl.lit(end, pl.Date),
    )


def side_by_side(rows: SubsetRows, best: int, short_years: int) -> pl.DataFrame:
    """Return the whole period's best subsets, beside the same ones fitted to its last years."""
    start, end = rows.period
    if start is None or end is None or not 0 < short_years < (end - start).days / 366:
        held = f"runs from {start} to {end}" if start else "is of no particular years"
        raise HeliofitError(
            f"The short period must be at least 1 year and shorter than the record, but it is "
            f"{short_years}, and the record of station {rows.station!r} {held}."
        )
    since = pl.select(pl.lit(end + timedelta(1)).dt.offset_by(f"-{short_years}y")).item()
    long = [subset for _, subset in _best(rows, best)]
    with _explained(rows.station, "the short period"):
        refitted = subsets.regress(rows.table(since), [subset.variables for subset in long])
    short = {subset.model.name: subset for subset in refitted}
    table = _terms(long, "long").join(
        _terms(list(short.values()), "short"), ["model", "term"], "left", maintain_order="left"
    )
    change = pl.col("short") - pl.col("long")
    return table.select(
        pl.lit(rows.station).alias("station"),
        pl.lit(rows.basis).alias("basis"),
        pl.col("model", "term", "long", "short"),
        change.alias("change"),
        pl.col("long_std_error", "short_std_error"),
        long_start=pl.lit(start),
        short_start=pl.lit(since),
        period_end=pl.lit(end),
    ).fill_nan(None)


def _terms(found: Sequence[Subset], period: str) -> pl.DataFrame:
    """Return a row for each coefficient of each subset, followed by its n, r and RMSE."""
    rows: list[tuple[str, str, float, float | None]] = []
    for subset in found:
        name, errors = subset.model.name, subset.fit.std_errors.tolist()
        terms = zip(subset.model.terms, subset.coefficients, errors, strict=True)
        rows += [(name, *term) for term in terms]
        rows += [(name, metric, subset.score(metric), None) for metric in ("n", "r", "rmse")]
    return pl.DataFrame(rows, ["model", "term", period, f"{period}_std_error"], orient="row")
