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

LATEST = 1
"""The version that new fits build on."""
CENTRE, UNIT = 0.5, 0.2
"""A network reads and gives H/H0 as (H/H0 − CENTRE) / UNIT."""
_CHUNK = 512  # rows whose hidden layers stay in the processor's cache
_DEVIATIONS_PER_ERROR = 1.3  # a standard deviation, in mean absolute errors


@cache
def _zeros(units: int) -> Floats:
    """Zeros for a chunk of a layer. NumPy compares two arrays three times as fast as with 0."""
    return np.zeros(units * _CHUNK)


@dataclass(frozen=True, eq=False)
class Network:
    """A small network with rectified linear units."""

    features: tuple[str, ...]
    limits: Floats
    """The lowest and highest value of each feature that it reads. Others are held at these."""
    layers: tuple[Floats, ...]
    """Matrices and biases in turn."""
    seen: Mapping[str, tuple[float, float]]
    """For some quantities, the range that its training days cover."""

    def held(self, features: Floats, positions: Sequence[int]) -> Floats:
        """Rows of the features at these positions, within their limits and with 0 for NaN.

        The rows are changed in place.
        """
        features.clip(*self.limits[:, positions, None], out=features)
        np.copyto(features, 0, where=np.isnan(features))
        return features

    def __call__(self, features: Sequence[Floats], positions: Sequence[int]) -> Floats:
        """H/H0 and the standard deviation of its error, from `held` features. The others are 0."""
        first, *others = self._matrices
        first = first[:, [*positions, -1]]
        inputs = np.array([*features, np.ones(len(features[0]))])
        out = np.empty((2, inputs.shape[1]))
        for start in range(0, inputs.shape[1], _CHUNK):
            x = first @ inputs[:, start : start + _CHUNK]
            for matrix in others:
                x = matrix @ np.maximum(x, _zeros(len(x))[: x.size].reshape(x.shape), out=x)
            out[:, start : start + _CHUNK] = x[:2]
        out[0] = CENTRE + UNIT * out[0]
        out[1] = _DEVIATIONS_PER_ERROR * UNIT * np.exp(out[1].clip(-3, 0))
        return out

    @cached_property
    def _matrices(self) -> list[Floats]:
        """Each layer with its bias as a last column. A last row passes the constant 1 on."""
        pairs = zip(self.layers[::2], self.layers[1::2], strict=True)
        return [
            np.block([[matrix.T, bias[:, None]], [np.zeros(len(matrix)), 1]])
            for matrix, bias in pairs
        ]

    @staticmethod
    def of(stored: Mapping[str, Any]) -> "Network":
        layers = tuple(np.array(layer, dtype=np.float64) for layer in stored["layers"])
        seen = {name: (low, high) for name, (low, high) in stored["seen"].items()}
        return Network(tuple(stored["features"]), np.array(stored["limits"]), layers, seen)


@dataclass(frozen=True, eq=False)
class Weights:
    """One version's numbers."""

    weather: Network
    """From temperature, humidity and rain."""
    sky: Network
    """From sunshine or cloud cover, and from what `weather` gives."""
    satellite_scatter: Floats
    """The standard deviation of a satellite's H/H0, at each of `model.SATELLITE_LEVELS`."""
    priors: Mapping[str, Mapping[str, Any]]
    """For each model that builds on it, what is known of a station before it measures."""

    @staticmethod
    def of(stored: Mapping[str, Any]) -> "Weights":
        weather, sky = Network.of(stored["weather"]), Network.of(stored["sky"])
        return Weights(weather, sky, np.array(stored["satellite_scatter"]), stored["priors"])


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
