"""The trained numbers of each version of the world model. A released version never changes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import numpy as np

from ..errors import NotFoundError
from ..geometry import Floats
from .climates import Climates

LATEST = 2
"""The version that new fits build on."""
CENTRE, UNIT = 0.5, 0.2
"""A network reads and gives H/H0 as (H/H0 − CENTRE) / UNIT."""
_CHUNK = 384  # rows whose hidden layers stay in the processor's cache
_DEVIATIONS_PER_ERROR = 1.3  # a standard deviation, in mean absolute errors


@dataclass(frozen=True, eq=False)
class NeuralNetwork:
    """A small network with rectified linear units."""

    features: tuple[str, ...]
    limits: Floats
    """The lowest and highest value of each feature that it reads. Others are held at these."""
    layers: tuple[Floats, ...]
    """Each layer's matrix, with its bias as a last column. A last row passes the constant 1 on."""
    seen: Mapping[str, tuple[float, float]]
    """The range that the network's training days cover, for each of the watched quantities."""

    def inputs(self, features: Mapping[int, Floats], size: int) -> Floats:
        """A row for each feature, of which some are given by position, and a last row of ones."""
        inputs = np.zeros((len(self.features) + 1, size))
        for position, values in features.items():
            inputs[position] = values
        (lowest, highest), given = self.limits[:, :, None], inputs[:-1]
        np.minimum(np.maximum(given, lowest, out=given), highest, out=given)  # twice clip's speed
        np.copyto(inputs, 0, where=np.isnan(inputs))
        inputs[-1] = 1
        return inputs

    def __call__(self, inputs: Floats, positions: Sequence[int]) -> Floats:
        """H/H0 and the standard deviation of its error, with the features at other positions 0."""
        # Single precision is twice as fast, but a day's result would then depend on its column.
        used, out = np.array([*positions, -1]), np.empty((2, inputs.shape[1]))
        first = self.layers[0].take(used, 1)
        rows = slice(None) if len(used) == len(inputs) else used
        for start in range(0, inputs.shape[1], _CHUNK):
            x = first @ inputs[rows, start : start + _CHUNK]
            for matrix in self.layers[1:]:
                x = matrix @ np.maximum(x, self._zeros[: x.size].reshape(x.shape), out=x)
            out[:, start : start + _CHUNK] = x[:2]
        out[0] = CENTRE + UNIT * out[0]
        out[1] = _DEVIATIONS_PER_ERROR * UNIT * np.exp(out[1].clip(-3, 0))
        return out

    @cached_property
    def _zeros(self) -> Floats:
        """NumPy compares a layer with these three times as fast as with the number 0."""
        return np.zeros(max(map(len, self.layers)) * _CHUNK)

    @staticmethod
    def of(stored: Mapping[str, Any]) -> "NeuralNetwork":
        pairs = zip(stored["layers"][::2], stored["layers"][1::2], strict=True)
        layers = tuple(
            np.vstack([np.vstack([matrix, bias]).T, [0] * len(matrix) + [1]]).copy("C")
            for matrix, bias in pairs
        )
        seen = {name: (low, high) for name, (low, high) in stored["seen"].items()}
        limits = np.array(stored["limits"])
        return NeuralNetwork(tuple(stored["features"]), limits, layers, seen)


@dataclass(frozen=True, eq=False)
class Weights:
    """One version's numbers."""

    weather: NeuralNetwork
    """From temperature, humidity and rain."""
    sky: NeuralNetwork
    """From sunshine or cloud cover, and from what `weather` gives."""
    satellite_scatter: Floats
    """The standard deviation of a satellite's H/H0, at each of `model.SATELLITE_LEVELS`."""
    priors: Mapping[str, Mapping[str, Any]]
    """The prior of a station's coefficients, for each model that builds on this version."""
    climates: Mapping[str, Climates]
    """The errors of the level from `weather` and from `sunshine`. Version 1 has none."""
    satellite_level_error: float
    """The standard deviation of a satellite's bias at a station, as a share."""
    month_error: float
    """The part of a monthly mean's error, as a share, that training on known stations misses."""

    @property
    def knows_haze(self) -> bool:
        return "turbidity" in self.weather.features

    @staticmethod
    def of(stored: Mapping[str, Any]) -> "Weights":
        weather, sky = (NeuralNetwork.of(stored[name]) for name in ("weather", "sky"))
        return Weights(
            weather,
            sky,
            np.array(stored["satellite_scatter"]),
            stored.get("priors", {}),
            {name: Climates.of(one) for name, one in stored.get("climates", {}).items()},
            stored.get("satellite_level_error", 0.0),
            stored.get("month_error", 0.05),
        )


@cache
def load(version: int = LATEST) -> Weights:
    """The weights that ship with heliofit under this version."""
    file = files(__package__) / "versions" / f"{version}.json"
    if not file.is_file():
        raise NotFoundError(
            f"This heliofit has the world model up to version {LATEST}, not version {version}. "
            "Upgrade heliofit."
        )
    return Weights.of(json.loads(file.read_text(encoding="utf-8")))
