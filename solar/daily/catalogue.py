"""Every model that can be fitted. A new model is one entry in the call of `add` below."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from string import ascii_lowercase
from typing import Any

import numpy as np

from ..errors import NotFoundError, did_you_mean
from ..geometry import Floats
from .extended import EXTENDED
from .model import Curve, Model, columns_of
from .on_world import ON_WORLD

KHAN = "Khan and Ahmad 2012"
KHALIL = "Khalil et al. 2018"
HAMZA = "Hamza and Abdulmuminu 2021"
SAFFARIPOUR = "Saffaripour et al. 2013"
MAHMOOD = "Mahmood and Hubbard 2002, as in the R package sirad"
SEASONAL = ":seasonal"
"""The ending that names a model's pair of summer and winter fits."""

_SAFFARIPOUR_OPTIONAL = ("humidity", "temp_max", "dew_point_max", "pressure")
SAFFARIPOUR_VARIABLES = ("h0", "sin_declination", "s", *_SAFFARIPOUR_OPTIONAL)

MODELS: dict[str, Model] = {}
_BY_ANY_NAME: dict[str, Model] = {}


def add(*models: Model) -> None:
    """Enter models in the catalogue. A name or an alias must be new, and in lower case."""
    for model in models:
        for name in (model.name, *model.aliases):
            if name in _BY_ANY_NAME or not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                raise ValueError(f"The model name {name!r} is taken, or is no lower-case name.")
            _BY_ANY_NAME[name] = model
        MODELS[model.name] = model


def define(names: str, formula: str, source: str, columns: str, **options: Any) -> Model:
    """A model from its name and aliases, and its columns, each separated by spaces.

    The coefficients a, b, … multiply the columns in order, unless a `curve` names its own.
    """
    (name, *aliases), parts = names.split(), tuple(columns.split())
    terms = options["curve"].bounds if "curve" in options else ascii_lowercase[: len(parts)]
    return Model(name, formula, source, tuple(terms), parts, aliases=tuple(aliases), **options)


_KHAN_FORMS = (
    ("linear", "a + b {s}", "1 {x}", "linear"),
    ("quadratic", "a + b {s} + c {s}²", "1 {x} {x}*{x}", "linear"),
    ("cubic", "a + b {s} + c {s}² + d {s}³", "1 {x} {x}*{x} {x}*{x}*{x}", "linear"),
    ("power", "a {s}^b", "1 log_{x}", "exponential"),
    ("logarithmic", "a + b ln {s}", "1 log_{x}", "linear"),
    ("exponential", "a e^(b {s})", "1 {x}", "exponential"),
)
_OLDER_THAN_KHAN = {
    "sunshine_linear": (
        "angstrom_prescott sunshine_linear louche page khalil_1 khalil_11 khalil_12 hamza_21",
        f"Ångström 1924, Prescott 1940; {KHAN}; {KHALIL}; {HAMZA}",
    ),
    "sunshine_quadratic": (
        "sunshine_quadratic akinoglu_ecevit bahel zabara khalil_8 khalil_13 khalil_14 khalil",
        f"{KHAN}; {KHALIL}",
    ),
    "sunshine_logarithmic": ("sunshine_logarithmic ampratwum_dorvlo khalil_2", f"{KHAN}; {KHALIL}"),
}
"""The older names and sources of Khan and Ahmad's forms, where other papers have them too."""


def _khan_models() -> Iterator[Model]:
    """Khan and Ahmad's six forms, on H0 and on Hc, by day length and by natural horizon."""
    scales = (("h0", "sunshine", "H0"), ("clear_sky", "clear_sky", "Hc"))
    days = (("", "s"), ("_horizon", "sₕ"))
    for (scale, family, symbol), (ending, s) in product(scales, days):
        for shape, right, columns, form in _KHAN_FORMS:
            name, formula = f"{family}_{shape}{ending}", f"H/{symbol} = {right.format(s=s)}"
            names, source = _OLDER_THAN_KHAN.get(name, (name, KHAN))
            columns = columns.format(x=f"s{ending}")
            yield define(names, formula, source, columns, scale=scale, form=form, seasonal=True)


def _bristow_campbell_derivatives(x: Floats, a: Floats, b: Floats, c: Floats) -> list[Floats]:
    log_x = np.log(np.maximum(x, 1e-300))
    power = np.exp(c * log_x)
    fading = np.exp(-b * power)
    by_b = a * power * fading
    return [1 - fading, by_b, by_b * b * log_x]


@cache
def _saffaripour(variables: tuple[str, ...]) -> Model:
    whole = variables == SAFFARIPOUR_VARIABLES
    terms = ("intercept", *variables)
    return Model(
        "saffaripour" if whole else f"saffaripour({'+'.join(variables)})",
        f"H = intercept + Σ coefficient × ({', '.join(variables)})",
        SAFFARIPOUR,
        terms,
        columns_of(terms),
        scale="1",
        optional=_SAFFARIPOUR_OPTIONAL if whole else (),
    )


def saffaripour(variables: Sequence[str]) -> Model:
    """The model that regresses H on these of the `SAFFARIPOUR_VARIABLES`."""
    if not variables or set(variables) - set(SAFFARIPOUR_VARIABLES):
        raise NotFoundError(
            f"saffaripour(...) takes some of {'+'.join(SAFFARIPOUR_VARIABLES)}, "
            f"not {'+'.join(variables)!r}."
        )
    return _saffaripour(tuple(name for name in SAFFARIPOUR_VARIABLES if name in variables))


add(
    # Of models with equal scores, the earlier one becomes champion.
    *sorted(_khan_models(), key=lambda model: not model.aliases),
    define("almorox khalil_3", "H/H0 = a + b e^s", KHALIL, "1 exp_s"),
    define(
        "humidity_linear agbo khalil_4 hamza_23",
        "H/H0 = a + b RH/100",
        f"{KHALIL}; {HAMZA}",
        "1 humidity_fraction",
    ),
    define("garcia khalil_5", "H/H0 = a + b ΔT/N", KHALIL, "1 range_per_hour"),
    define(
        "theta_linear okonkwo_nwokoye khalil_6 hamza_22",
        "H/H0 = a + b θ",
        f"{KHALIL}; {HAMZA}",
        "1 theta",
    ),
    define("theta_quadratic khalil_7", "H/H0 = a + b θ + c θ²", KHALIL, "1 theta theta*theta"),
    define(
        "swartman_ogunlade khalil_9", "H/H0 = a + b s + c RH/100", KHALIL, "1 s humidity_fraction"
    ),
    define("olomiyesan_oyedum khalil_10", "H/H0 = a + b s + c ΔT/N", KHALIL, "1 s range_per_hour"),
    define(
        "bristow_campbell khalil_15",
        "H/H0 = a (1 − exp(−b ΔT^c))",
        f"Bristow and Campbell 1984; {KHALIL}",
        "temp_range",
        curve=Curve(
            lambda x, a, b, c: a * -np.expm1(-b * x**c),
            bounds={"a": (0.05, 1), "b": (1e-6, 10), "c": (0.1, 6)},
            start=lambda x: (0.8, np.exp(-0.2) * np.maximum(x, 0.1) ** -1.3, 1.3),
            derivatives=_bristow_campbell_derivatives,
        ),
    ),
    define(
        "hamza_abdulmuminu hamza_24",
        "H/H0 = a + b s + c θ + d RH/100",
        HAMZA,
        "1 s theta humidity_fraction",
    ),
    saffaripour(SAFFARIPOUR_VARIABLES),
    define(
        "hargreaves",
        "H = a H0 √ΔT + b",
        "Hargreaves et al. 1985, as in the R package sirad",
        "h0*sqrt_range 1",
        scale="1",
    ),
    define(
        "supit_van_kappel supit",
        "H = H0 (a √ΔT + b √(1 − cloud/8)) + c",
        "Supit and van Kappel 1998, as in the R package sirad",
        "sqrt_range sqrt_clear inverse_h0",
    ),
    define(
        "mahmood_hubbard",
        "H = a ΔT^0.69 ICSKY^0.91 + b",
        MAHMOOD,
        "range_by_clear_day 1",
        scale="1",
    ),
    *EXTENDED,
    *ON_WORLD,
)


def find(name: str) -> Model:
    """A model by its name or an alias, or a subset written as `saffaripour(h0+s)`."""
    key = name.strip().lower().replace("-", "_")
    if subset := re.fullmatch(r"saffaripour\((.*)\)", key):
        return saffaripour([part.strip() for part in subset[1].split("+")])
    if key not in _BY_ANY_NAME:
        raise NotFoundError(
            f"There is no model {name!r}.{did_you_mean(key, _BY_ANY_NAME)} "
            "`heliofit models` lists them."
        )
    return _BY_ANY_NAME[key]


def find_variant(name: str) -> tuple[Model, bool]:
    """The model, and whether the name ends in `:seasonal`."""
    model, seasonal = find(name.removesuffix(SEASONAL)), name.endswith(SEASONAL)
    if seasonal and not model.seasonal:
        raise NotFoundError(f"{model.name} is not fitted by season. Leave out {SEASONAL!r}.")
    return model, seasonal


def proper_name(name: str) -> str:
    """The catalogue's spelling of a name or an alias, keeping any `:seasonal`."""
    model, seasonal = find_variant(name)
    return model.name + SEASONAL * seasonal
