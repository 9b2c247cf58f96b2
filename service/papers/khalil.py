"""Khalil, Shaffie and Aly (2018): fifteen models compared at Al-Baha."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...solar import metrics
from ...solar.daily import catalogue
from ...solar.daily.model import Equation, Model
from ...solar.daily.table import Table
from ...solar.variables import RADIATION
from . import printed
from .comparison import Figure, by_month, refit, twelve_months
from .printed import MJ_PER_KWH

_MJ_PER_WH = MJ_PER_KWH / 1000

_H0 = "The printed H0 does not follow from eqs. 2-6 at 20.017° N."
_RANGE = "The printed ratio is not the printed ΔT over the day length."
_IMPOSSIBLE = "The printed coefficients give a mean H/H0 of {:.2f}, where 0.71 was measured."
_DIVERGES = "The printed coefficients make H/H0 diverge."
_STATISTIC = (
    "Recomputed for the refit. The printed equation misses the data, so cannot have scored this."
)
_ERROR = "Recomputed for the refit. Identical models are printed with different errors."
_NO_FIT = "Twelve near-equal values of H/H0 do not determine this model."


def figures() -> Iterator[Figure]:
    """H0, and each model's coefficients, statistics and monthly errors."""
    rows = printed.table("al_baha_monthly")
    h0 = rows["extraterrestrial_wh_m2"].to_numpy() * _MJ_PER_WH
    sun = twelve_months("Al-Baha", {}, "spencer")
    yield from by_month(
        "2: H0 [Wh/m²]", "Al-Baha", rows["extraterrestrial_wh_m2"], sun["h0"] / _MJ_PER_WH, 20, _H0
    )
    per_hour = rows["temp_range_c"].to_numpy() / sun["day_length"]
    yield from by_month(
        "2: ΔT/N", "Al-Baha", rows["temp_range_per_day_hour"], per_hour, 0.01, _RANGE
    )
    table = twelve_months(
        "Al-Baha",
        {
            RADIATION: rows["clearness"].to_numpy() * h0,
            "h0": h0,
            "s": rows["sunshine_fraction"],
            "humidity": rows["humidity_percent"],
            "range_per_hour": rows["temp_range_per_day_hour"],
            **printed.al_baha_temperatures(rows).to_dict(),
        },
        "spencer",
    )
    for number, *values in printed.table("al_baha_equations").iter_rows():
        model = catalogue.find("khalil" if number == "new" else f"khalil_{number}")
        fitted = next(iter(refit(model, table)), None)
        item = f"model {number} {model.name}"
        yield from _coefficients(item, model, values[5:], fitted, table)
        if fitted:
            yield from _statistics(item, number, values[:5], fitted, table)


def _coefficients(
    item: str, model: Model, values: list[float], fitted: Equation | None, table: Table
) -> Iterator[Figure]:
    given = np.array(values[: len(model.terms)])
    mean = float(model.ratio(given, table).mean())
    reason = _IMPOSSIBLE.format(mean) if abs(mean) < 100 else _DIVERGES
    for i, term in enumerate(model.terms):
        new = float(fitted.coefficients[i]) if fitted else None
        yield Figure(
            "4: coefficients", item, term, values[i], new, 0.001, reason if fitted else _NO_FIT
        )


def _statistics(
    item: str, number: str, values: list[float], fitted: Equation, table: Table
) -> Iterator[Figure]:
    estimate = fitted.model.estimate(fitted.coefficients, table)
    scores = metrics.score(estimate, table[RADIATION])
    for name, value in zip(("mbe", "mpe", "rmse", "r2", "t"), values, strict=True):
        new = getattr(scores, name)
        yield Figure("4: statistics [MJ/m², %]", item, name, value, new, 0.005, _STATISTIC)
    errors = printed.table("al_baha_errors").filter(pl.col("model").cast(pl.String) == number)
    if errors.height:
        # The paper's error is measured − estimate.
        recomputed = -metrics.relative_error(estimate, table[RADIATION])
        yield from by_month(
            "3: relative error [%]", item, errors["error_percent"], recomputed, 0.05, _ERROR
        )
