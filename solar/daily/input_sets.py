"""The sets of inputs for which a station has champions."""

from collections.abc import Collection
from dataclasses import dataclass

_TEMPERATURE = ("temp_min", "temp_max")
_MOISTURE = ("temp_mean", "humidity", "dew_point", "dew_point_max", "precipitation")
_INDIRECT = (*_TEMPERATURE, *_MOISTURE, "cloud_cover", "pressure")
_SATELLITE = "satellite_radiation"


@dataclass(frozen=True)
class InputSet:
    """What a day must have for a champion to estimate it, and what else that champion may use."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    def allows(self, inputs: Collection[str]) -> bool:
        """Whether a model with these inputs may be its champion."""
        return {*self.required, *self.optional}.issuperset(inputs)

    def fits(self, inputs: Collection[str]) -> bool:
        """Whether a model with these inputs may be its champion, and uses all that it requires."""
        return self.allows(inputs) and set(self.required).issubset(inputs)


INPUT_SETS = (
    InputSet("satellite_sunshine", (_SATELLITE, "sunshine"), _INDIRECT),
    InputSet("all", ("sunshine",), _INDIRECT),
    InputSet("sunshine_temperature", ("sunshine", *_TEMPERATURE)),
    InputSet("sunshine", ("sunshine",)),
    InputSet("satellite_weather", (_SATELLITE, *_TEMPERATURE), _INDIRECT),
    InputSet("satellite", (_SATELLITE,)),
    InputSet("cloud_weather", ("cloud_cover", *_TEMPERATURE), _MOISTURE),
    InputSet("cloud", ("cloud_cover",)),
    InputSet("weather", _TEMPERATURE, _MOISTURE),
    InputSet("temperature", _TEMPERATURE),
    InputSet("humidity", ("humidity",)),
    InputSet("mean_temperature", ("temp_mean",)),
)
"""In the order in which a day falls back on them."""
PINNED = "pinned"
"""The set of an operator's pinned model, which comes before all others."""
ORDER = (PINNED, *(inputs.name for inputs in INPUT_SETS))
INDIRECT_SETS = frozenset(one.name for one in INPUT_SETS if set(one.required) <= set(_INDIRECT))
"""The sets that have neither sunshine nor a satellite's value."""
