"""Measures the world model's biases at networks that it never saw, and sums them up by climate."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.cluster.vq import kmeans2

from heliofit.solar.geometry import Floats
from heliofit.solar.world import climates
from heliofit.solar.world.features import Features
from heliofit.solar.world.model import WEATHER, World
from heliofit.solar.world.weights import Weights

from .networks import rounded
from .records import RADIATION, Record, with_weather

_INPUTS = {
    "weather": ("range", (WEATHER, frozenset({"range"}))),
    "sunshine": ("sunshine", (WEATHER | {"sunshine"}, frozenset({"sunshine"}))),
}
"""The group that a day needs, and the fullest and the barest inputs with it."""
_DEFAULT = 0.2
"""The level's error in an unseen climate: about that of the worst third of the networks."""
_LEAST_DAYS, _SAMPLED_DAYS, _CLIMATES = 250, 24, 96


@dataclass(frozen=True, eq=False)
class Bias:
    """A station's mean square bias, with the climates of a sample of its days as rows."""

    record: Record
    square: float
    climates: Floats


Biases = Mapping[str, Sequence[Bias]]


def measure(records: Sequence[Record], unseen: Mapping[str, Mapping[str, Any]]) -> Biases:
    """The stations' biases from weather and from sunshine, by the model without their network."""
    found: dict[str, list[Bias]] = {name: [] for name in _INPUTS}
    weights = {network: Weights.of(version) for network, version in unseen.items()}
    for record in with_weather(records):
        days = Features(record.site, record.dates, record.values)
        world = World(days, weights[record.network])
        for name, (needed, choices) in _INPUTS.items():
            rows = np.flatnonzero(record.scored & world.has_any(frozenset([needed])))
            if len(rows) >= _LEAST_DAYS:
                totals = [world.clearness(one).value[rows] @ days["h0"][rows] for one in choices]
                square = np.mean((days[RADIATION][rows].sum() / np.array(totals) - 1) ** 2)
                sample = np.random.default_rng(0).choice(rows, _SAMPLED_DAYS)
                found[name].append(Bias(record, square, climates.coordinates(days).T[sample]))
    return found


def _climates(biases: Sequence[Bias]) -> dict[str, Any]:
    points = np.concatenate([one.climates for one in biases])
    points = np.where(np.isnan(points), np.nanmedian(points, axis=0), points)
    centres, nearest = kmeans2(points, _CLIMATES, minit="++", rng=0)
    counts = Counter((one.record.network, one.record.zone) for one in biases)
    shares = [counts[one.record.network, one.record.zone] ** -0.75 for one in biases]
    weights = np.repeat(shares, _SAMPLED_DAYS) / _SAMPLED_DAYS
    squares = np.repeat([one.square for one in biases], _SAMPLED_DAYS)
    networks = np.bincount(nearest, weights, _CLIMATES)
    mean = np.bincount(nearest, weights * squares, _CLIMATES) / np.maximum(networks, 1e-9)
    return {
        "centres": rounded(centres, 2),
        "networks": rounded(networks, 3),
        "biases": rounded(np.sqrt(mean), 3),
        "default": _DEFAULT,
    }


def by_climate(biases: Biases, without: str | None = None) -> dict[str, Any]:
    """A version's `climates`, from all the networks or all but one."""
    return {
        name: _climates([one for one in found if one.record.network != without])
        for name, found in biases.items()
    }
