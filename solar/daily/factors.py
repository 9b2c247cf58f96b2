"""The factors from which the models' terms are built. A term is a product, such as `s*cos_year`.

Factors are in fixed units, never standardised on the data, so a stored coefficient can be applied
by hand. Those of the extended models are centred on typical values, which keeps their products
from being near-copies of each other.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np

from .. import geometry
from ..geometry import Floats
from ..variables import VARIABLES

SUNSHINE_FLOOR = 0.01
"""Under a logarithm, s is at least this, so that sunless days are scored like any other.

Khalil's "log s" is read as the natural logarithm.
"""
THETA_LOWEST_MAXIMUM = 2.0
"""θ = Tmin / Tmax has a pole at 0 °C, and is left undefined where Tmax is below this [°C]."""


class Columns(Protocol):
    def __getitem__(self, name: str) -> Floats: ...


@dataclass(frozen=True)
class Factor:
    """A quantity derived from a day's variables. Without `compute`, the table supplies it."""

    meaning: str
    inputs: tuple[str, ...] = ()
    compute: Callable[[Columns], Floats] | None = None


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """The quotient, or 0 where the divisor is 0, as it is in polar night."""
    return np.divide(top, bottom, out=top * 0, where=bottom > 0)


def _root(values: Floats) -> Floats:
    return np.sqrt(np.maximum(values, 0))


def _shifted(table: Columns, name: str, days: int) -> Floats:
    """The value a day earlier (−1) or later (1); the day's own where that one is missing."""
    values = table[name]
    here, there = slice(1, None), slice(None, -1)
    if days > 0:
        here, there = there, here
    adjacent = table["follows"][1:] > 0
    shifted = values.copy()
    np.copyto(shifted[here], values[there], where=adjacent & ~np.isnan(values[there]))
    return shifted


def _around(name: str, inputs: tuple[str, ...]) -> dict[str, Factor]:
    return {
        f"{name}_before": Factor(f"{name} a day earlier", inputs, lambda t: _shifted(t, name, -1)),
        f"{name}_after": Factor(f"{name} a day later", inputs, lambda t: _shifted(t, name, 1)),
    }


def _change(name: str, of: str, scale: float, inputs: tuple[str, ...]) -> dict[str, Factor]:
    def rise(when: str, days: int) -> Factor:
        meaning = f"rise of {of} {when}, in {scale:g} {VARIABLES[of].unit}"
        return Factor(meaning, inputs, lambda t: (_shifted(t, of, days) - t[of]) / (days * scale))

    return {
        f"{name}_before": rise("since the day before", -1),
        f"{name}_after": rise("to the day after", 1),
    }


def _theta(table: Columns) -> Floats:
    maximum = table["temp_max"]
    return table["temp_min"] / np.where(maximum >= THETA_LOWEST_MAXIMUM, maximum, np.nan)


def _log(name: str) -> Callable[[Columns], Floats]:
    return lambda t: np.log(np.maximum(t[name], SUNSHINE_FLOOR))


_SUN, _TEMP = ("sunshine",), ("temp_min", "temp_max")
_RH, _RAIN, _CLOUD = ("humidity",), ("precipitation",), ("cloud_cover",)

FACTORS: dict[str, Factor] = {
    "1": Factor("the intercept"),
    **{name: Factor(f"{v.label} [{v.unit}]", (name,)) for name, v in VARIABLES.items()},
    "h0": Factor("H0, extraterrestrial radiation [MJ/m²]"),
    "inverse_h0": Factor("1 / H0", (), lambda t: _ratio(t["1"], t["h0"])),
    "clear_sky": Factor("Hc, clear-sky radiation [MJ/m²]"),
    "clear_day": Factor("Mahmood and Hubbard's clear-day radiation, ICSKY [MJ/m²]"),
    "day_length": Factor("N, day length [h]"),
    "sin_declination": Factor("sin δ"),
    "cos_year": Factor("cos(2π n / 365.25), n being the day of the year"),
    "sin_year": Factor("sin(2π n / 365.25)"),
    "cos_half_year": Factor("cos(4π n / 365.25)"),
    "sin_half_year": Factor("sin(4π n / 365.25)"),
    "s": Factor(
        "sunshine / N, within 0 and 1",
        _SUN,
        lambda t: np.clip(_ratio(t["sunshine"], t["day_length"]), 0, 1),
    ),
    "s_horizon": Factor(
        "sunshine / Nnh, with 1/Nnh = 0.8706/N + 0.0003",
        _SUN,
        lambda t: t["s"] * _ratio(t["day_length"], geometry.natural_horizon_day(t["day_length"])),
    ),
    "log_s": Factor("ln s, s being at least 0.01", _SUN, _log("s")),
    "log_s_horizon": Factor("ln s_horizon, likewise", _SUN, _log("s_horizon")),
    "exp_s": Factor("e^s", _SUN, lambda t: np.exp(t["s"])),
    "sqrt_s": Factor("√s", _SUN, lambda t: np.sqrt(t["s"])),
    "sunless": Factor("1 where s is 0, else 0", _SUN, lambda t: 1 - np.ceil(t["s"])),
    **_around("s", _SUN),
    "temp_range": Factor(
        "ΔT = Tmax − Tmin, at least 0",
        _TEMP,
        lambda t: np.maximum(t["temp_max"] - t["temp_min"], 0),
    ),
    "sqrt_range": Factor("√ΔT", _TEMP, lambda t: np.sqrt(t["temp_range"])),
    "range_by_clear_day": Factor(
        "ΔT^0.69 ICSKY^0.91", _TEMP, lambda t: t["temp_range"] ** 0.69 * t["clear_day"] ** 0.91
    ),
    "range_per_hour": Factor("ΔT / N", _TEMP, lambda t: _ratio(t["temp_range"], t["day_length"])),
    "theta": Factor("θ = Tmin / Tmax in °C, where Tmax is at least 2 °C", _TEMP, _theta),
    "morning_rise": Factor("√ΔT − 3", _TEMP, lambda t: t["sqrt_range"] - 3),
    **_around("morning_rise", _TEMP),
    "evening_fall": Factor(
        "√(Tmax − the next day's Tmin) − 3",
        _TEMP,
        lambda t: _root(t["temp_max"] - _shifted(t, "temp_min", 1)) - 3,
    ),
    "openness": Factor(
        "tanh(morning_rise + evening_fall)",
        _TEMP,
        lambda t: np.tanh(t["morning_rise"] + t["evening_fall"]),
    ),
    "warmth": Factor("(Tmax − 15) / 10", _TEMP, lambda t: (t["temp_max"] - 15) / 10),
    **_change("warming", "temp_max", 5, _TEMP),
    "frost": Factor(
        "1 − (Tmax + the day before's) / 8, within 0 and 1: a sign of snow cover",
        _TEMP,
        lambda t: np.clip(1 - (t["temp_max"] + _shifted(t, "temp_max", -1)) / 8, 0, 1),
    ),
    "mean_excess": Factor(
        "Tmean − (Tmin + Tmax) / 2",
        (*_TEMP, "temp_mean"),
        lambda t: t["temp_mean"] - (t["temp_min"] + t["temp_max"]) / 2,
    ),
    "dew_gap": Factor(
        "(Tmin − dew point) / 5",
        (*_TEMP, "dew_point"),
        lambda t: (t["temp_min"] - t["dew_point"]) / 5,
    ),
    "humidity_fraction": Factor("RH / 100", _RH, lambda t: t["humidity"] / 100),
    "dampness": Factor("(RH − 75) / 25", _RH, lambda t: (t["humidity"] - 75) / 25),
    **_change("moistening", "humidity", 25, _RH),
    "rain": Factor(
        "ln(1 + precipitation)", _RAIN, lambda t: np.log1p(np.maximum(t["precipitation"], 0))
    ),
    "wet": Factor("1 with any precipitation, else 0", _RAIN, lambda t: np.sign(t["rain"])),
    **_around("rain", _RAIN),
    "sqrt_clear": Factor("√(1 − cloud/8)", _CLOUD, lambda t: _root(1 - t["cloud_cover"] / 8)),
    "cloudiness": Factor("(cloud − 5) / 3", _CLOUD, lambda t: (t["cloud_cover"] - 5) / 3),
    **_around("cloudiness", _CLOUD),
    **_change("pressure_rise", "pressure", 10, ("pressure",)),
    "world": Factor("the world model's H/H0, from the inputs that the model reads"),
    "brightness": Factor("(world − 0.5) / 0.2", (), lambda t: (t["world"] - 0.5) / 0.2),
    "satellite_excess": Factor(
        "satellite_radiation / H0, at most 1, less world",
        ("satellite_radiation",),
        lambda t: np.minimum(_ratio(t["satellite_radiation"], t["h0"]), 1) - t["world"],
    ),
}


@cache
def inputs_of(column: str) -> frozenset[str]:
    """The variables that a factor, or a product of factors, needs."""
    return frozenset(name for factor in column.split("*") for name in FACTORS[factor].inputs)
