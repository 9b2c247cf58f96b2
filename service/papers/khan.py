"""Khan and Ahmad (2012): clear-sky models for six stations in Yemen."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from ...solar import clearsky, geometry, metrics
from ...solar.daily import catalogue
from ...solar.daily.model import Equation, estimate
from ...solar.daily.table import Table, pooled
from ...solar.variables import RADIATION
from . import printed
from .comparison import Figure, by_month, refit, twelve_months
from .printed import MJ_PER_KWH

_CRITICAL_T = (2.712, 0.342, 4.182, 3.694, 2.144, 13.375)  # the last row of table 7

_HOTTEL = "Eqs. 3-12 for a tropical climate give a little more than is printed."
_HODEIDAH = "The printed column matches an altitude near 2,100 m, not the station's 33 m."
_REFIT = "Least squares on the 65 printed months does not give the printed equation."
_PER_STATION = "The printed equation on the station's printed months does not give this."
_NOT_STUDENT = "The printed row is not Student's t for the station's number of months."


def figures() -> Iterator[Figure]:
    """Hc, the 24 equations, and their errors over the country and at each station."""
    tables = {}
    for (station,), rows in printed.table("yemen_monthly").group_by("station", maintain_order=True):
        tables[station] = twelve_months(
            station,
            {
                RADIATION: rows["global_radiation_kwh_m2"] * MJ_PER_KWH,
                "s": rows["sunshine_fraction"],
                "clear_sky": rows["clear_sky_kwh_m2"] * MJ_PER_KWH,
            },
        )
        site = replace(printed.site(station), climate="tropical")
        yield from by_month(
            "4: clear sky [kWh/m²]",
            station,
            rows["clear_sky_kwh_m2"],
            clearsky.daily(site, geometry.MEAN_DAYS) / MJ_PER_KWH,
            0.01,
            _HODEIDAH if station == "Hodeidah" else _HOTTEL,
        )
    country, equations = pooled(list(tables.values())), _equations()
    yield from _coefficients(equations, country)
    yield from _errors(equations, tables | {"all": country})
    for (station, table), value in zip(tables.items(), _CRITICAL_T, strict=True):
        real = float(metrics.critical_t(table.has([RADIATION]).sum()))
        yield Figure("7: critical t", station, "critical t", value, real, 0.001, _NOT_STUDENT)


def _equations() -> dict[int, list[Equation]]:
    found: dict[int, list[Equation]] = {}
    for number, form, basis, season, *values in printed.table("yemen_equations").iter_rows():
        model = catalogue.find(f"clear_sky_{form}{'_horizon' * (basis == 'natural_horizon')}")
        coefficients = np.array(values[: len(model.terms)])
        found.setdefault(number, []).append(Equation(model, coefficients, season))
    return found


def _coefficients(equations: dict[int, list[Equation]], country: Table) -> Iterator[Figure]:
    for number, given in equations.items():
        refitted = refit(given[0].model, country, seasonal=len(given) > 1)
        for old, new in zip(given, refitted, strict=True):
            item = f"eq. {number} {old.model.name} {old.season}"
            pairs = zip(old.coefficients.tolist(), new.coefficients.tolist(), strict=True)
            for term, (before, after) in zip(old.model.terms, pairs, strict=True):
                yield Figure("eqs. 14-37", item, term, before, after, 0.001, _REFIT)


def _errors(equations: dict[int, list[Equation]], tables: dict[str, Table]) -> Iterator[Figure]:
    errors = printed.table("yemen_errors").sort(pl.col("station") != "all", maintain_order=True)
    for number, station, rmse, mbe, t in errors.iter_rows():
        table, item = tables[station], f"eq. {number} {station}"
        scores = metrics.score(
            estimate(equations[number], table) / MJ_PER_KWH, table[RADIATION] / MJ_PER_KWH
        )
        name, reason = "5: pooled errors [kWh/m²]", None
        if station != "all":
            name, reason = "6: station errors [kWh/m²]", _PER_STATION
            yield Figure("7: t", item, "t", t, scores.t, 0.02 + 0.01 * t, reason)
        yield Figure(name, item, "rmse", rmse, scores.rmse, 0.001, reason)
        yield Figure(name, item, "mbe", mbe, scores.mbe, 0.002, reason)
