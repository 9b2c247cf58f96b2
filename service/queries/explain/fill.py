"""How a filled value came about: its fit and terms, and what each neighbour added.

The parts are worked out again from today's data. If that has changed since the last `run`, a row
named `remainder` holds the difference.
"""

from collections.abc import Iterator

import numpy as np

from ....jobs.fill import parts as fill_parts
from ....jobs.fill.parts import FillParts
from ....jobs.runs import Context, counted
from ....solar.daily import intervals
from ....solar.daily.factors import FACTORS
from ....solar.daily.model import Equation, in_season
from ....solar.daily.prediction import Predictor, published
from ....solar.daily.presets import PRESETS
from ....solar.daily.table import Table
from ....solar.variables import CLEAREST, DULLEST, RADIATION, VARIABLES
from ....sql.record import champions, estimates, register, series
from ....sql.store import Store, query
from .part import Part, Row

_NOTABLE = 0.01  # of the level
_ROUNDING = 0.01  # MJ/m²; fills are worked out in single precision, and stored to 2 decimals
_LIMITS = f"A fill is held between {DULLEST:.0%} and {CLEAREST:.0%} of H0."
_LOCAL_REGRESSION = (
    "A regression of the station's estimates in the weeks around on its neighbours' days."
)
_WHOLE = {
    "night": "The sun does not rise.",
    "hours": "The sum of the day's hours, of which a few were interpolated.",
    "interpolation": "Bridged from the values on either side, and the mean of those around.",
    "climatology": "The station's mean for the time of year.",
}


def parts(context: Context, variable: str, day: Row) -> list[Part]:
    """Return the parts of a filled row of the cleaned record, which sum to its value."""
    source, value = day["source"], day["value"]
    if source in _WHOLE or variable != RADIATION:
        return [Part("fill", source, value, _WHOLE.get(source, ""))]
    found = list(_model(context.store, day)) if day["model"] else []
    if source != "model" and day["resolution"] == "monthly":
        found += _of_month(context, day)
    elif source != "model" and (around := fill_parts.of_day(context, day["station"], day["date"])):
        if not found and not around.regression:
            return [Part("fill", source, value, _LOCAL_REGRESSION)]
        found += _neighbours(around, _sum(found) if found else None)
    rest = value - _sum(found)
    if abs(rest) > _ROUNDING:
        words = (
            _LIMITS
            if value in (day["lower"], day["upper"])
            else "The data, the fits or the settings have changed since. `heliofit run` fills anew."
        )
        return [*found, Part("fill", "remainder", rest, words)]
    return [*found, Part("fill", "rounding", rest, "A fill is stored to two decimals.")]


def _sum(found: list[Part]) -> float:
    return sum(part.contribution or 0 for part in found)


def _model(store: Store, day: Row) -> Iterator[Part]:
    """Yield the fit that the fill names, and its terms applied to the day's inputs."""
    station, fit_id = day["station"], day["fit_id"]
    sites = register.sites(store, [station])
    predictors: list[Predictor] = list(champions.of_fits(store, [station], [fit_id or 0]).values())
    if fit_id is None and day["model"] in PRESETS:
        predictors = published(PRESETS[day["model"]])
    if not sites or not predictors:
        return
    span, resolution = estimates.with_margin(day["date"], day["date"]), day["resolution"]
    days = series.read(store, resolution, sites, *span, level="cleaned")[station]
    table = days.table(resolution, predictors[0].declination).take(
        days.dates == np.datetime64(day["date"])
    )
    for predictor in predictors:
        equation = predictor.equation
        if (equation.model.has_inputs(table) & in_season(table, equation.season)).any():
            yield Part("fit", day["model"], None, _about(store, predictor, table), fit_id=fit_id)
            yield from _terms(equation, table, fit_id)
            shape, h0 = (
                equation.model.estimate(equation.coefficients, table).item(),
                table["h0"].item(),
            )
            levels = list(_level(store, day, shape))
            yield from levels
            value = shape + sum(part.contribution or 0 for part in levels)
            if cut := min(max(value, DULLEST * h0), CLEAREST * h0) - value:
                yield Part("level", "limit", cut, _LIMITS, fit_id=fit_id)


def _level(store: Store, day: Row, shape: float) -> Iterator[Part]:
    """Yield what the station's level in that month adds to the fit's estimate."""
    station = day["station"]
    in_use = champions.shapes(store, [station], day["resolution"]).get(station, ())
    kinds = (one.inputs for one in in_use if one.fit_id == day["fit_id"])
    rows = store.read(
        query("explain/level"),
        station=station,
        day=day["date"],
        inputs=next(kinds, ""),
        resolution=day["resolution"],
    )
    for row in rows.iter_rows(named=True):
        words = (
            f"In {day['date']:%B %Y} the station's level is {row['level']:.3f} of the fit's, with "
            f"a standard error of {row['level_error']:.1%}."
        )
        if row["measured_days"]:
            days = counted(row["measured_days"], "sound day")
            words += f" On {days} of that month, it measured {row['measured_ratio']:.3f}."
        elif row["nearest"]:
            words += f" Its nearest sound measurements are from {row['nearest']:%B %Y}."
        if row["neighbours"]:
            words += f" The changes at {', '.join(row['neighbours'])} count too."
        added = shape * (row["level"] - 1)
        yield Part(
            "level", "level", added, f"{words} See the view station_levels.", fit_id=day["fit_id"]
        )


def _about(store: Store, predictor: Predictor, table: Table) -> str:
    """Return where the coefficients came from, and the inputs that they were applied to."""
    period = "month" if table.resolution == "monthly" else "day"
    if predictor.fit_id is None:
        alone = predictor.basis == "world"
        origin = "The world model alone, with no fit" if alone else "Published coefficients"
    else:
        fit = store.read("from fits where fit_id = $id", id=predictor.fit_id).row(0, named=True)
        sources = [counted(fit["row_count"], period)] if fit["row_count"] else []
        if fit["pooled_from"]:
            sources.append(f"the stations {', '.join(fit['pooled_from'])}")
        end = f" up to {fit['period_end']}" if fit["period_end"] else ""
        origin = (
            f"Fit {predictor.fit_id}, from {' and '.join(sources)}{end}, "
            f"at data revision {fit['data_revision']}, by heliofit {fit['version']}"
        )
    model = predictor.equation.model
    known = [name for name in (*model.required, *model.extras) if table.has([name]).all()]
    inputs = [f"{name} {table[name].item():.4g} {VARIABLES[name].unit}" for name in known]
    inputs.append(f"H0 {table['h0'].item():.2f} MJ/m²")
    words = f"{origin}. The {period} had {', '.join(inputs)}."
    if (error := intervals.world_level_error(predictor.equation, table).item()) >= _NOTABLE:
        words += f" In this climate the world model's level has a standard error of {error:.0%}."
    return words


def _terms(equation: Equation, table: Table, fit_id: int | None) -> Iterator[Part]:
    """Yield what each term adds, the largest first."""
    model, values = equation.model, equation.coefficients
    added = {name: part.item() for name, part in model.parts(values, table).items()}
    coefficients = dict(zip(model.terms, values.tolist(), strict=True))
    columns = dict(zip(model.terms, model.columns, strict=False))
    for name in sorted(added, key=lambda name: -abs(added[name])):
        if name in coefficients:
            factors = [f for f in dict.fromkeys(columns[name].split("*")) if f != "1"]
            amount = model.view(table)[columns[name]].item()
            meanings = "".join(f" {f}: {FACTORS[f].meaning}." for f in factors)
            counted = ", less the 1 that the row `world model` holds" * (name == "world")
            words = f"Coefficient {coefficients[name]:.4g}{counted}, term {amount:.4g}.{meanings}"
        elif name == model.name:
            words = f"{model.formula}, with " + ", ".join(
                f"{t} {v:.4g}" for t, v in coefficients.items()
            )
        else:
            words = "Its estimate from the weather, before any fit."
        if (
            added[name] or len(added) < 10
        ):  # a wide model has many terms for inputs that a day lacks
            yield Part("term", name, added[name], words, fit_id=fit_id)
    if abs(cut := model.estimate(values, table).item() - sum(added.values())) > 1e-9:
        yield Part("term", "limit", cut, "An estimate is held between 0 and H0.", fit_id=fit_id)


def _neighbours(around: FillParts, estimate: float | None) -> Iterator[Part]:
    """Yield the corrections to a model's estimate, if there is one, and then the regression."""
    share = 1.0 if estimate is None else around.share
    if estimate is not None:
        if around.offset:
            words = "The station's measurements of the days around, against the same models."
            yield Part("fill", "own offset", around.offset, words)
        for one in around.neighbours:
            if one.correction and one.estimate is not None:
                words = f"{_reading(one)}, where its own model gave {one.estimate:.2f}."
                yield Part("neighbour", one.station, one.correction, words)
        if share:
            estimate += around.offset + sum(one.correction for one in around.neighbours)
            words = f"All the above gives {share:.0%} of its weight to a regression on neighbours."
            yield Part("fill", "blend", -share * estimate, words)
    if share:
        used = [one for one in around.neighbours if one.regression]
        constant = around.regression - sum(one.regression for one in used)
        words = "The constant and seasonal terms of the regression on neighbours."
        yield Part("fill", "regression", share * constant, words)
        for one in used:
            words = f"{_reading(one)}. This is its part in the regression."
            yield Part("neighbour", one.station, share * one.regression, words)


def _of_month(context: Context, month: Row) -> Iterator[Part]:
    """Yield what the adjacent months and the neighbours added to a month's fill."""
    found = fill_parts.of_month(context, month["station"], month["date"], month["source"])
    if found is None:
        return
    if not month["model"]:
        yield Part("fill", "usual month", found.base, "The mean of this month in the other years.")
    if found.offset:
        words = "The station's months around this one, against what was expected of them."
        yield Part("fill", "own offset", found.offset, words)
    for station, km, added in found.neighbours:
        how = "brighter" if added > 0 else "duller"
        words = f"It lies {km:.0f} km away, and its month was {how} than expected."
        yield Part("neighbour", station, added, words)


def _reading(one: fill_parts.NeighbourPart) -> str:
    return f"It lies {one.km:.0f} km away, and measured {one.measured:.2f}"
