"""Lists the models, presets, hourly shapes and the factors of their terms."""

import polars as pl

from ...solar.daily import catalogue
from ...solar.daily.factors import FACTORS
from ...solar.daily.model import Equation, Model
from ...solar.daily.presets import PRESETS
from ...solar.hourly.hourly_shapes import SHAPES


def _printed(equation: Equation) -> str:
    pairs = zip(equation.model.terms, equation.coefficients.tolist(), strict=True)
    values = ", ".join(f"{term} {value:g}" for term, value in pairs)
    return values if equation.season == "year" else f"{equation.season} {values}"


def _inputs(model: Model) -> str:
    return ", ".join([*model.required, *(f"[{name}]" for name in model.extras)])


def models() -> pl.DataFrame:
    """A row for each model, preset and hourly shape, with its formula, inputs and source."""
    fitted = [
        (
            model.name,
            "fitted",
            model.formula,
            _inputs(model),
            ", ".join(model.aliases),
            model.source,
        )
        for model in catalogue.MODELS.values()
    ]
    presets = [
        (
            preset.name,
            "preset",
            f"{preset.equations[0].model.formula}; {'; '.join(map(_printed, preset.equations))}",
            _inputs(preset.equations[0].model),
            "",
            preset.source,
        )
        for preset in PRESETS.values()
    ]
    shapes = [
        (s.name, "hourly", s.formula, "global_radiation", ", ".join(s.aliases), s.source)
        for s in SHAPES.values()
    ]
    names = ["model", "kind", "formula", "inputs", "aliases", "source"]
    return pl.DataFrame([*fitted, *presets, *shapes], names, orient="row")


def factors() -> pl.DataFrame:
    """A row for each factor, with its meaning and the variables that it needs."""
    rows = [(name, factor.meaning, ", ".join(factor.inputs)) for name, factor in FACTORS.items()]
    return pl.DataFrame(rows, ["factor", "meaning", "inputs"], orient="row")
