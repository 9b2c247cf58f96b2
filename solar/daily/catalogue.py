"""Every model that can be fitted. Adding a model is one entry in `MODELS`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, Literal

from ..errors import NotFoundError, did_you_mean
from .extended import EXTENDED
from .model import Form, Model, column_of

KHAN = "Khan and Ahmad 2012"
KHALIL = "Khalil et al. 2018"
HAMZA = "Hamza and Abdulmuminu 2021"
SAFFARIPOUR = "Saffaripour et al. 2013"
SEASONAL = ":seasonal"
"""The ending that names a model's pair of summer and winter fits."""

SAFFARIPOUR_VARIABLES = (
    "h0",
    "sin_declination",
    "s",
    "humidity",
    "temp_max",
    "dew_point_max",
    "pressure",
)


def _model(name: str, formula: str, source: str, columns: str, **options: Any) -> Model:
    """A model whose coefficients a, b, … multiply these space-separated columns."""
    parts = tuple(columns.split())
    return Model(name, formula, source, tuple("abcd"[: len(parts)]), parts, **options)


def _khan_forms() -> Iterator[Model]:
    """Six forms, on day length and natural horizon, on H0 and on Hc."""
    forms: tuple[tuple[str, str, str, Form], ...] = (
        ("linear", "a + b {s}", "1 {x}", "linear"),
        ("quadratic", "a + b {s} + c {s}²", "1 {x} {x}*{x}", "linear"),
        ("cubic", "a + b {s} + c {s}² + d {s}³", "1 {x} {x}*{x} {x}*{x}*{x}", "linear"),
        ("power", "a {s}^b", "1 log_{x}", "exponential"),
        ("logarithmic", "a + b ln {s}", "1 log_{x}", "linear"),
        ("exponential", "a e^(b {s})", "1 {x}", "exponential"),
    )
    scales: tuple[tuple[Literal["h0", "clear_sky"], str, str], ...] = (
        ("h0", "sunshine", "H0"),
        ("clear_sky", "clear_sky", "Hc"),
    )
    for scale, family, symbol in scales:
        for x, ending, s in (("s", "", "s"), ("s_horizon", "_horizon", "sₕ")):
            for name, formula, columns, form in forms:
                yield _model(
                    f"{family}_{name}{ending}",
                    f"H/{symbol} = {formula.format(s=s)}",
                    KHAN,
                    columns.format(x=x),
                    scale=scale,
                    form=form,
                    seasonal=True,
                )


def _khalil(*numbers: int) -> tuple[str, ...]:
    return tuple(f"khalil_{number}" for number in numbers)


@cache
def _saffaripour(variables: tuple[str, ...]) -> Model:
    whole = variables == SAFFARIPOUR_VARIABLES
    terms = ("intercept", *variables)
    return Model(
        "saffaripour" if whole else f"saffaripour({'+'.join(variables)})",
        f"H = intercept + Σ coefficient × ({', '.join(variables)})",
        SAFFARIPOUR,
        terms,
        tuple(map(column_of, terms)),
        scale="1",
        optional=("humidity", "temp_max", "dew_point_max", "pressure") if whole else (),
    )


def saffaripour(variables: Sequence[str]) -> Model:
    """H regressed on a subset of `SAFFARIPOUR_VARIABLES`; on all, less those a station lacks."""
    if not variables or set(variables) - set(SAFFARIPOUR_VARIABLES):
        raise NotFoundError(
            f"saffaripour(...) takes some of {'+'.join(SAFFARIPOUR_VARIABLES)}, "
            f"not {'+'.join(variables)!r}."
        )
    return _saffaripour(tuple(name for name in SAFFARIPOUR_VARIABLES if name in variables))


_KHAN = {model.name: model for model in _khan_forms()}
_ALSO_KHALIL = f"{KHAN}; {KHALIL}"

MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        replace(
            _KHAN.pop("sunshine_linear"),
            name="angstrom_prescott",
            source=f"Ångström 1924, Prescott 1940; {_ALSO_KHALIL}; {HAMZA}",
            aliases=("sunshine_linear", "louche", "page", *_khalil(1, 11, 12), "hamza_21"),
        ),
        replace(
            _KHAN.pop("sunshine_quadratic"),
            source=_ALSO_KHALIL,
            aliases=("akinoglu_ecevit", "bahel", "zabara", *_khalil(8, 13, 14), "khalil"),
        ),
        replace(
            _KHAN.pop("sunshine_logarithmic"),
            source=_ALSO_KHALIL,
            aliases=("ampratwum_dorvlo", *_khalil(2)),
        ),
        *_KHAN.values(),
        _model("almorox", "H/H0 = a + b e^s", KHALIL, "1 exp_s", aliases=_khalil(3)),
        _model(
            "humidity_linear",
            "H/H0 = a + b RH/100",
            f"{KHALIL}; {HAMZA}",
            "1 humidity_fraction",
            aliases=("agbo", *_khalil(4), "hamza_23"),
        ),
        _model("garcia", "H/H0 = a + b ΔT/N", KHALIL, "1 range_per_hour", aliases=_khalil(5)),
        _model(
            "theta_linear",
            "H/H0 = a + b θ",
            f"{KHALIL}; {HAMZA}",
            "1 theta",
            aliases=("okonkwo_nwokoye", *_khalil(6), "hamza_22"),
        ),
        _model(
            "theta_quadratic",
            "H/H0 = a + b θ + c θ²",
            KHALIL,
            "1 theta theta*theta",
            aliases=_khalil(7),
        ),
        _model(
            "swartman_ogunlade",
            "H/H0 = a + b s + c RH/100",
            KHALIL,
            "1 s humidity_fraction",
            aliases=_khalil(9),
        ),
        _model(
            "olomiyesan_oyedum",
            "H/H0 = a + b s + c ΔT/N",
            KHALIL,
            "1 s range_per_hour",
            aliases=_khalil(10),
        ),
        Model(
            "bristow_campbell",
            "H/H0 = a (1 − exp(−b ΔT^c))",
            f"Bristow and Campbell 1984; {KHALIL}",
            ("a", "b", "c"),
            ("temp_range",),
            form="bristow_campbell",
            aliases=_khalil(15),
        ),
        _model(
            "hamza_abdulmuminu",
            "H/H0 = a + b s + c θ + d RH/100",
            HAMZA,
            "1 s theta humidity_fraction",
            aliases=("hamza_24",),
        ),
        saffaripour(SAFFARIPOUR_VARIABLES),
        _model(
            "hargreaves",
            "H = a H0 √ΔT + b",
            "Hargreaves et al. 1985, as in the R package sirad",
            "h0*sqrt_range 1",
            scale="1",
        ),
        _model(
            "supit_van_kappel",
            "H = H0 (a √ΔT + b √(1 − cloud/8)) + c",
            "Supit and van Kappel 1998, as in the R package sirad",
            "sqrt_range sqrt_clear inverse_h0",
            aliases=("supit",),
        ),
        *EXTENDED,
    )
}
_BY_ANY_NAME = {name: m for m in MODELS.values() for name in (m.name, *m.aliases)}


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
