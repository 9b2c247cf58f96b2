"""Makes a documented function of each model in the catalogue. `__init__.pyi` lists them."""

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any

from .calibration import FittedModel, estimate, fit
from .daily.catalogue import MODELS
from .daily.factors import FACTORS
from .daily.model import Model, columns_of
from .daily.on_world import WorldModel
from .daily.presets import PRESETS
from .errors import HeliofitError
from .evapotranspiration import reference_et
from .metrics import Scores
from .site import POSITION_RANGES

_DOCSTRING = """Estimate daily global radiation H [MJ/m²] as {model.formula}.

Inputs are numbers, NumPy arrays, or pandas or polars series. The result is of the same kind and
order. It lies between 0 and the extraterrestrial radiation H0, and is missing where an input is.

{inputs}
date: ISO text, a date, or a time stamp, which counts on its local date
latitude: [° north]
{rest}

Reference: {model.source}
"""


def function_of(model: Model) -> Callable[..., Any]:
    """The model as a function, whose default coefficients are those of its first preset."""
    preset = next((p for p in PRESETS.values() if [e.model for e in p.equations] == [model]), None)
    values = preset.equations[0].coefficients.tolist() if preset else []
    published = dict(zip(model.terms, values, strict=False))
    origin = f"by default the preset {preset.name} ({preset.source})" if preset else "as from `fit`"
    keywords: dict[str, Any] = dict.fromkeys(model.extras)
    rest, by_name = [], model.columns == columns_of(model.terms)
    if "clear_sky" in model.factors:
        keywords["altitude"] = 0.0
        rest.append("altitude: [m], for Hottel's clear-sky radiation Hc")
    if isinstance(model, WorldModel):
        keywords |= {"altitude": None, "coefficients": None, "longitude": None}
        rest.append("altitude: [m], if known")
        rest.append("coefficients: as from `fit`; by default those of the world model alone")
        rest.append("longitude: [° east], if known, for the haze that is usual at the place")
    elif by_name:
        keywords["coefficients"] = None if preset else Parameter.empty
        rest.append(f"coefficients: each term's coefficient by name, {origin}")
    else:
        keywords |= {term: published.get(term, Parameter.empty) for term in model.terms}
        rest.append(f"{', '.join(model.terms)}: the coefficients, {origin}")
    leading = (*model.required, "date", "latitude")
    parameters = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in leading]
    parameters += [Parameter(n, Parameter.KEYWORD_ONLY, default=v) for n, v in keywords.items()]
    signature = Signature(parameters)

    def function(*args: Any, **kwargs: Any) -> Any:
        given = keywords | signature.bind(*args, **kwargs).arguments
        chosen = given["coefficients"] if by_name else {t: given[t] for t in model.terms}
        table = {n: v for n, v in given.items() if v is not None or n not in model.extras}
        place: dict[str, Any] = {name: given.get(name) for name in POSITION_RANGES}
        chosen = (published or None) if chosen is None else chosen
        return estimate(model.name, table, coefficients=chosen, **place)

    names = dict.fromkeys((*model.inputs, *model.extras))
    inputs = "\n".join(f"{name}: {FACTORS[name].meaning}" for name in names)
    function.__doc__ = _DOCSTRING.format(model=model, inputs=inputs, rest="\n".join(rest))
    function.__name__ = function.__qualname__ = model.name
    function.__module__ = __package__
    function.__signature__ = signature  # type: ignore[attr-defined]
    return function


PUBLIC = [
    FittedModel,
    HeliofitError,
    Scores,
    estimate,
    fit,
    reference_et,
    *map(function_of, MODELS.values()),
]
"""Everything that `heliofit.solar` offers."""
