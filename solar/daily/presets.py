"""Published coefficients, which need no fit.

Khalil's printed coefficients are impossible on the paper's own data, so none is offered.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from . import intervals
from .catalogue import HAMZA, KHAN, MAHMOOD, SAFFARIPOUR, find
from .model import Equation, Season
from .on_world import WORLD


@dataclass(frozen=True)
class Preset:
    """A model with printed coefficients: one equation for the year, or one for each season."""

    name: str
    source: str
    equations: tuple[Equation, ...]


def _preset(
    name: str, source: str, model: str, *values: Sequence[float], within: float = 0
) -> Preset:
    """A preset from its coefficients for the year, or from those for summer and for winter."""
    seasons: tuple[Season, ...] = ("year",) if len(values) == 1 else ("summer", "winter")
    interval = intervals.constant(within) if within else None
    pairs = zip(np.array(values, dtype=np.float64), seasons, strict=True)
    return Preset(name, source, tuple(Equation(find(model), *pair, interval) for pair in pairs))


def _yemen(name: str, equation: int, form: str, *values: Sequence[float]) -> Preset:
    return _preset(f"yemen_{name}", f"{KHAN}, eq. {equation}", f"clear_sky_{form}", *values)


# `within` is the half-width, as a share of H0, that holds 90% of the errors on real records
# (benchmarks/accuracy.py). A preset that was published for one place has no interval elsewhere.
PRESETS: dict[str, Preset] = {
    preset.name: preset
    for preset in (
        Preset(
            "world", "heliofit", (Equation(WORLD, WORLD.alone(), interval=intervals.WORLD_ALONE),)
        ),
        _preset("fao56", "FAO-56, eq. 35", "angstrom_prescott", (0.25, 0.50), within=0.12),
        _preset("fao56_temperature", "FAO-56, eq. 50", "hargreaves", (0.16, 0), within=0.225),
        _preset("fao56_temperature_coastal", "FAO-56, eq. 50", "hargreaves", (0.19, 0)),
        _preset("great_plains", MAHMOOD, "mahmood_hubbard", (0.182 / 0.8023, -2.4999 / 0.8023)),
        _yemen("linear", 14, "linear", (0.4603, 0.5152)),
        _yemen("quadratic", 15, "quadratic", (0.9387, -0.8153, 0.9078)),
        _yemen("cubic", 16, "cubic", (-0.6001, 5.6524, -8.01, 4.0401)),
        _yemen("power", 17, "power", (0.9607, 0.4417)),
        _yemen("logarithmic", 18, "logarithmic", (0.9547, 0.3639)),
        _yemen("exponential", 19, "exponential", (0.5281, 0.623)),
        _yemen("horizon", 26, "linear_horizon", (0.46, 0.5899)),
        _yemen("seasonal", 20, "linear", (0.5737, 0.336), (0.4377, 0.5524)),
        _yemen(
            "seasonal_cubic",
            22,
            "cubic",
            (-7.7809, 37.874, -55.698, 27.308),
            (27.914, -100.62, 123.58, -50.088),
        ),
        _preset("gusau", f"{HAMZA}, eq. 24", "hamza_abdulmuminu", (0.491, 0.188, 0.023, -0.341)),
        _preset("gusau_sunshine", f"{HAMZA}, eq. 21", "angstrom_prescott", (0.671, -0.429)),
        _preset("gusau_theta", f"{HAMZA}, eq. 22", "theta_linear", (0.900, -0.694)),
        _preset("gusau_humidity", f"{HAMZA}, eq. 23", "humidity_linear", (0.585, -0.314)),
        _preset(
            "yazd",
            f"{SAFFARIPOUR}, eq. 24",
            "saffaripour",
            (-61.868, 0.594, 2.2328, 11.798, 0.0878, 0.2335, -0.3756, 0.0531),
        ),
        _preset("yazd_h0", f"{SAFFARIPOUR}, eq. 13", "saffaripour(h0)", (-1.1916, 0.7285)),
        _preset(
            "yazd_sunshine",
            f"{SAFFARIPOUR}, eq. 15",
            "saffaripour(h0+s)",
            (-9.6587, 0.6489, 14.745),
        ),
    )
}

DEFAULTS = (PRESETS["world"], PRESETS["fao56"], PRESETS["fao56_temperature"])
"""The presets that were made for any place, which a comparison of models includes."""
