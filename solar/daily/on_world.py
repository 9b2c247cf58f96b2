"""The models that build on the world model: its H/H0, plus a station's own regression.

The term `world` has a coefficient of 1, and every other term one of 0, until the station's own
days or its neighbours' fits say otherwise.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from ..geometry import Floats
from ..variables import VARIABLES
from ..world.columns import WorldInputs
from ..world.model import DIRECT, EVERYTHING, GROUP_VARIABLES, WEATHER
from .factors import FACTORS, inputs_of
from .model import Model, columns_of
from .table import Mask, Table


@dataclass(frozen=True, eq=False)
class WorldModel(Model):
    """A linear model with the world model's estimate among its terms.

    A day needs only `inputs`. A factor of another variable is 0 on a day that lacks it.
    """

    world_inputs: WorldInputs = field(default_factory=WorldInputs)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        needed = {GROUP_VARIABLES[g][0] for g in self.world_inputs.needs}
        needed |= {"temp_max"} if "temp_min" in needed else set()
        return tuple(name for name in VARIABLES if name in needed)

    @cached_property
    def extras(self) -> tuple[str, ...]:
        read = {name for group in self.world_inputs.groups for name in GROUP_VARIABLES[group]}
        read = read.union(*map(inputs_of, self.factors))
        return tuple(name for name in VARIABLES if name in read and name not in self.inputs)

    @property
    def is_wide(self) -> bool:
        return True

    def of_version(self, version: int) -> "WorldModel":
        """Return this model as it is on another version of the world model."""
        return replace(self, world_inputs=replace(self.world_inputs, version=version))

    def has_inputs(self, table: Table) -> Mask:
        return np.asarray(table[self.world_inputs.column("usable")] > 0)

    def view(self, table: Table) -> Table:
        def column(own: Table, name: str) -> Floats:
            if name == "world":
                return table[self.world_inputs.column("value")]
            if name in _OWN_FACTORS and (compute := FACTORS[name].compute):
                return compute(own)
            if "*" in name:
                return np.asarray(own.design([name])[0])
            return table.or_zero(name) if name in self.factors else table[name]

        return Table(column, table.size, table.resolution)

    def parts(self, coefficients: Floats, table: Table) -> dict[str, Floats]:
        """The world model's own estimate as `world model`, and then what each term adds to it."""
        own = {"world model": self.view(table)["world"] * table["h0"]}
        return own | super().parts(coefficients - self.alone(), table)

    def scatter(self, table: Table) -> Floats:
        """The standard deviation of the world model's error [MJ/m²], wider outside its training."""
        return table[self.world_inputs.column("scatter")] * table["h0"]

    def level_error(self, table: Table) -> Floats:
        """The standard error of the world model's level in this climate, as a share."""
        return table[self.world_inputs.column("level_error")]

    def is_direct(self, table: Table) -> Mask:
        """The rows whose estimate rests on sunshine or a satellite."""
        direct = self.world_inputs.groups & DIRECT
        usable = replace(self.world_inputs, one_of=direct).column("usable")
        return np.asarray(table[usable] > 0) if direct else np.zeros(table.size, dtype=bool)

    def outside(self, table: Table) -> Floats:
        """Return each row's most unusual input, as a position in `world.model.OUTSIDE`, or −1."""
        return table[self.world_inputs.column("outside")]

    def alone(self) -> Floats:
        """The coefficients that give the world model's own estimate."""
        values = np.zeros(len(self.terms))
        values[self.terms.index("world")] = 1
        return values


_OWN_FACTORS = ("brightness", "satellite_excess")  # they are computed from `world`


def _products(*groups: tuple[str, ...]) -> tuple[str, ...]:
    return tuple("*".join(factors) for factors in product(*groups))


def _with_brightness(*factors: str) -> tuple[str, ...]:
    return (*factors, *_products(("brightness",), factors))


YEAR = ("cos_year", "sin_year")
_SHAPE = (
    *("intercept", "world", "brightness*brightness", "brightness*brightness*brightness"),
    *_with_brightness(*YEAR),
    *("cos_half_year", "sin_half_year"),
)
_RAIN = (*_with_brightness("rain"), "rain_before", "rain_after", "wet")
_TEMPERATURE = (
    *_with_brightness("morning_rise", "evening_fall", "warmth", "mean_excess"),
    *("morning_rise_before", "morning_rise_after", "warming_before", "warming_after", "frost"),
    *_products(YEAR, ("warmth",)),
    *_RAIN,
)
_HUMIDITY = (
    *_with_brightness("dampness"),
    *("moistening_before", "moistening_after"),
    *_products(YEAR, ("dampness",)),
)
_WEATHER = (*_TEMPERATURE, *_HUMIDITY, "pressure_rise_before", "pressure_rise_after")
_CLOUD = (*_with_brightness("cloudiness"), "cloudiness_before", "cloudiness_after")
_SUNSHINE = ("sqrt_s", "s", "s*s", "sunless", "s_before", "s_after", *_products(("sqrt_s",), YEAR))
_SATELLITE = (*_with_brightness("satellite_excess"), *_products(("satellite_excess",), YEAR))


def _define(name: str, needs: str, groups: frozenset[str], *terms: str) -> WorldModel:
    names = (*_SHAPE, *terms)
    formula = f"H/H0 = Σ coefficient × term, over the world model's H/H0 and {len(names) - 1} more"
    world_inputs = WorldInputs(groups | frozenset(needs.split()), frozenset(needs.split()))
    return WorldModel(
        f"world_{name}", formula, "heliofit", names, columns_of(names), world_inputs=world_inputs
    )


_NONE: frozenset[str] = frozenset()
_INDIRECT = EVERYTHING - DIRECT
ON_WORLD = (
    _define(
        "satellite_sunshine",
        "satellite sunshine",
        _INDIRECT,
        *(*_SATELLITE, *_SUNSHINE, *_WEATHER, *_CLOUD),
    ),
    _define("all", "sunshine range", _INDIRECT, *_SUNSHINE, *_WEATHER, *_CLOUD),
    _define("sunshine", "sunshine", _NONE, *_SUNSHINE),
    _define("satellite_weather", "satellite range", _INDIRECT, *_SATELLITE, *_WEATHER),
    _define("satellite", "satellite", _INDIRECT - {"range"}, *_SATELLITE),
    _define("cloud_weather", "cloud range", WEATHER, *_CLOUD, *_WEATHER),
    _define("cloud", "cloud", _NONE, *_CLOUD),
    _define("weather", "range humidity", WEATHER, *_WEATHER),
    _define("temperature", "range", WEATHER - {"humidity"}, *_TEMPERATURE),
    _define("humidity", "humidity", WEATHER - {"range"}, *_HUMIDITY, *_RAIN),
    _define("mean_temperature", "mean", frozenset({"rain"}), *_RAIN),
)
"""From the best informed to the least."""

WORLD = WorldModel(
    "world",
    "H/H0 = the world model's, from whatever inputs the day has",
    "heliofit",
    ("world",),
    ("world",),
    world_inputs=WorldInputs(one_of=EVERYTHING - {"rain"}),
)
"""The world model alone, which needs no fit."""
