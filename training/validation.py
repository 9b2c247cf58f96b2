"""Prints the world model's figures at stations whose network it never saw.

    HELIOFIT_RECORDS=records python -m training.validation

To score what local knowledge adds, each station's last whole sound year is estimated from its
earlier, uncleaned years.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from heliofit.solar.daily import intervals
from heliofit.solar.daily.catalogue import MODELS
from heliofit.solar.daily.model import Equation
from heliofit.solar.daily.on_world import WorldModel
from heliofit.solar.daily.prediction import unfitted
from heliofit.solar.daily.table import Mask, Table
from heliofit.solar.fitting import priors
from heliofit.solar.fitting.assessment import Fit
from heliofit.solar.fitting.candidates import fit_models, from_prior
from heliofit.solar.fitting.folds import Windows
from heliofit.solar.fitting.training import Training
from heliofit.solar.geometry import Floats
from heliofit.solar.neighbours import nearest
from heliofit.solar.world.weights import Weights

from . import left_out, level_errors, outside, records, satellite, unseen
from .records import RADIATION, Record

_TEST_DAYS, _EARLIER_DAYS = 280, 500
_POOL, _POOL_KM = 5, 400.0
_SHORT = {"90 days": 90, "a year": 365}


@dataclass(frozen=True, eq=False)
class Case:
    """A station, with the days of its test year and the possible measurements before them."""

    record: Record
    table: Table
    test: Mask
    earlier: Mask

    def fit(self, model: WorldModel, rows: Mask, prior: priors.Prior | None = None) -> Fit:
        rows = rows & (np.cumsum(rows[::-1])[::-1] <= 366 * Windows().long)
        rules = Training(self.table, rows, Windows(), priors={model.name: prior} if prior else {})
        found = fit_models([model], rules).candidates.get(model.name)
        return (found or from_prior(model, rules.prior(model), self.table)).fits[0]

    def last(self, days: int) -> Mask:
        dates = self.record.dates
        return np.asarray(self.earlier & (dates >= dates[self.test][0] - days))

    def baseline(self, model: WorldModel) -> Floats:
        """FAO-56's default from sunshine; else Hargreaves, calibrated on the earlier years."""
        table = self.table
        if "sunshine" in model.inputs:
            return ((0.25 + 0.5 * table["s"]) * table["h0"])[self.test]
        term = table["h0*sqrt_range"]
        line = np.polyfit(term[self.earlier], table[RADIATION][self.earlier], 1)
        return np.asarray(np.polyval(line, term[self.test]))

    def score(self, equation: Equation, level: str) -> dict[str, object]:
        model, table = equation.model, self.table.take(self.test)
        assert isinstance(model, WorldModel)
        estimate, measured = model.estimate(equation.coefficients, table), table[RADIATION]
        level_error = np.nan_to_num(intervals.world_level_error(equation, table))
        lower, upper = intervals.bounds(equation, estimate, table, level_error)
        errors, month = estimate - measured, table["month"].astype(int)
        whole = np.bincount(month) >= 25
        months = np.bincount(month, errors)[whole] / np.bincount(month, measured)[whole]
        return {
            "model": model.name,
            "zone": self.record.zone,
            "network": self.record.network,
            "level": level,
            "log_ratio": np.log(
                np.mean(errors**2) / np.mean((self.baseline(model) - measured) ** 2)
            )
            / 2,
            "covered": np.mean((lower <= measured) & (measured <= upper)),
            "months": months.tolist(),
            "year": errors.sum() / measured.sum(),
        }


def _case(record: Record, table: Table, model: WorldModel) -> Case | None:
    clearness = table[RADIATION] / np.maximum(table["h0"], 1)
    possible = (clearness > 0.01) & (clearness < 0.95) & (table["h0"] > 1) & model.has_inputs(table)
    possible &= table.has(["sunshine" if "sunshine" in model.inputs else "temp_range"])
    years = record.dates.astype("datetime64[Y]")
    for year in np.unique(years)[::-1]:
        test, earlier = possible & record.sound & (years == year), possible & (years < year)
        if test.sum() >= _TEST_DAYS and earlier.sum() >= _EARLIER_DAYS:
            return Case(record, table, test, earlier)
    return None


def _scores(cases: Sequence[Case], model: WorldModel) -> Iterator[dict[str, object]]:
    own = [case.fit(model, case.earlier) for case in cases]
    places = np.array([(c.record.site.latitude, c.record.site.longitude) for c in cases])
    pools = nearest(places, places, _POOL + 1, _POOL_KM)[0]
    for position, (case, fit) in enumerate(zip(cases, own, strict=True)):
        yield case.score(unfitted(model.name)[0].equation, "nothing")
        pool = [
            priors.NeighbourFit(
                cases[i].record.site,
                own[i].equation.coefficients,
                own[i].rows,
                own[i].clear_day_shift or 0,
                own[i].mean_range,
            )
            for i in pools[position]
            if i not in (-1, position)
        ]
        usual = priors.mean_range(case.table)
        pooled = unfitted(model.name)[0].equation
        if pool:
            prior = priors.from_neighbours(model, case.record.site, usual, pool)
            pooled = case.fit(model, case.last(0), prior).equation
        yield case.score(pooled, "neighbours")
        for level, days in _SHORT.items():
            yield case.score(case.fit(model, case.last(days)).equation, level)
        yield case.score(fit.equation, "years")


def scores(
    stations: Sequence[Record], weights: Mapping[str, Weights], names: Sequence[str]
) -> pl.DataFrame:
    """A row for each model, station and level of local knowledge."""
    rows = []
    tables = [left_out.table_of(record, weights[record.network]) for record in stations]
    for model in (MODELS[name] for name in names):
        assert isinstance(model, WorldModel)
        found = (
            _case(record, table, model) for record, table in zip(stations, tables, strict=True)
        )
        rows += _scores([case for case in found if case], model)
    return pl.DataFrame(rows)


def show(rows: pl.DataFrame, *by: str) -> None:
    """Print the geometric mean of the RMSE ratios, and the share of days inside the intervals."""
    ratio, covered = pl.mean("log_ratio").exp().round(2), (100 * pl.mean("covered")).round()
    cells = rows.group_by(*by, "level", maintain_order=True).agg(
        cell=pl.format("{} ({}%)", ratio, covered.cast(int)), stations=pl.len()
    )
    outside.show(cells.pivot("level", values="cell").sort(by))


def show_totals(rows: pl.DataFrame) -> None:
    """Print how far off 90% of totals are [%]."""
    outside.show(
        rows.group_by("model", "level", maintain_order=True).agg(
            month=100 * pl.col("months").explode().abs().quantile(0.9),
            year=100 * pl.col("year").abs().quantile(0.9),
        )
    )


def report(stations: Sequence[Record], versions: dict[str, dict[str, Any]]) -> None:
    """Print every table, given the versions that `left_out.train` made."""
    weights = left_out.with_climates(versions, level_errors.measure(stations, versions))
    outside.show(unseen.by_network(stations, weights))
    names = [name for name in MODELS if name.startswith("world_") and "satellite" not in name]
    rows = scores(records.with_weather(stations), weights, names)
    show(rows, "model")
    usual = rows.filter(pl.col("model").is_in(["world_weather", "world_sunshine"]))
    show(usual, "model", "zone")
    show_totals(usual)
    dutch = satellite.with_dutch_series(stations)
    show(scores(dutch, weights, ["world_weather", "world_satellite_weather"]), "model")
    outside.show(satellite.by_network(stations))
    outside.show(outside.errors())


if __name__ == "__main__":
    stations = records.read()
    report(stations, left_out.train(stations))
