"""Published coefficients, which need no fit.

Khalil's printed coefficients are impossible on the paper's own data, so none is offered.
"""

from dataclasses import dataclass

import numpy as np

from . import intervals
from .catalogue import HAMZA, KHAN, SAFFARIPOUR, find
from .model import Equation, Season


@dataclass(frozen=True)
class Preset:
    """A model with printed coefficients: one equation for the year, or one for each season."""

    name: str
    source: str
    equations: tuple[Equation, ...]


def _equation(model: str, *values: float, season: Season = "year", within: float = 0) -> Equation:
    interval = intervals.constant(within) if within else None
    return Equation(find(model), np.array(values), season, interval)


def _preset(name: str, source: str, model: str, *values: float, within: float = 0) -> Preset:
    return Preset(name, source, (_equation(model, *values, within=within),))


def _seasons(
    name: str, source: str, model: str, summer: tuple[float, ...], winter: tuple[float, ...]
) -> Preset:
    pair = _equation(model, *summer, season="summer"), _equation(model, *winter, season="winter")
    return Preset(name, source, pair)


# `within` is the half-width, as a share of H0, that holds 90% of the errors on real records
# (benchmarks/accuracy.py). A preset that was published for one place has no interval elsewhere.
PRESETS: dict[str, Preset] = {
    preset.name: preset
    for preset in (
        _preset("fao56", "FAO-56, eq. 35", "angstrom_prescott", 0.25, 0.50, within=0.12),
        _preset("fao56_temperature", "FAO-56, eq. 50", "hargreaves", 0.16, 0, within=0.225),
        _preset("fao56_temperature_coastal", "FAO-56, eq. 50", "hargreaves", 0.19, 0),
        _preset("yemen_linear", f"{KHAN}, eq. 14", "clear_sky_linear", 0.4603, 0.5152),
        _preset(
            "yemen_quadratic", f"{KHAN}, eq. 15", "clear_sky_quadratic", 0.9387, -0.8153, 0.9078
        ),
        _preset(
            "yemen_cubic", f"{KHAN}, eq. 16", "clear_sky_cubic", -0.6001, 5.6524, -8.01, 4.0401
        ),
        _preset("yemen_power", f"{KHAN}, eq. 17", "clear_sky_power", 0.9607, 0.4417),
        _preset("yemen_logarithmic", f"{KHAN}, eq. 18", "clear_sky_logarithmic", 0.9547, 0.3639),
        _preset("yemen_exponential", f"{KHAN}, eq. 19", "clear_sky_exponential", 0.5281, 0.623),
        _preset("yemen_horizon", f"{KHAN}, eq. 26", "clear_sky_linear_horizon", 0.46, 0.5899),
        _seasons(
            "yemen_seasonal",
            f"{KHAN}, eq. 20",
            "clear_sky_linear",
            (0.5737, 0.336),
            (0.4377, 0.5524),
        ),
        _seasons(
            "yemen_seasonal_cubic",
            f"{KHAN}, eq. 22",
            "clear_sky_cubic",
            (-7.7809, 37.874, -55.698, 27.308),
            (27.914, -100.62, 123.58, -50.088),
        ),
        _preset("gusau", f"{HAMZA}, eq. 24", "hamza_abdulmuminu", 0.491, 0.188, 0.023, -0.341),
        _preset("gusau_sunshine", f"{HAMZA}, eq. 21", "angstrom_prescott", 0.671, -0.429),
        _preset("gusau_theta", f"{HAMZA}, eq. 22", "theta_linear", 0.900, -0.694),
        _preset("gusau_humidity", f"{HAMZA}, eq. 23", "humidity_linear", 0.585, -0.314),
        _preset(
            "yazd",
            f"{SAFFARIPOUR}, eq. 24",
            "saffaripour",
            *(-61.868, 0.594, 2.2328, 11.798, 0.0878, 0.2335, -0.3756, 0.0531),
        ),
        _preset("yazd_h0", f"{SAFFARIPOUR}, eq. 13", "saffaripour(h0)", -1.1916, 0.7285),
        _preset(
            "yazd_sunshine", f"{SAFFARIPOUR}, eq. 15", "saffaripour(h0+s)", -9.6587, 0.6489, 14.745
        ),
    )
}

DEFAULTS = (PRESETS["fao56"], PRESETS["fao56_temperature"])
"""What serves, in this order, a day that no fitted model can."""
