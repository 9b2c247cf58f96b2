"""Learns how widely stations' own coefficients are spread around the world model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from heliofit.solar.daily.on_world import ON_WORLD, YEAR, WorldModel
from heliofit.solar.daily.table import Table
from heliofit.solar.fitting.bayesian import weighted_design
from heliofit.solar.geometry import Floats
from heliofit.solar.world.weights import Weights

from .left_out import table_of
from .networks import rounded
from .records import RADIATION, Record, with_weather

_LEAST_DAYS = 500
_ROUNDS = 30
_UNCORRELATED = 20  # so many imagined stations' coefficients do not vary together
_NEARER = 0.35
"""A station is nearer to the whole model's training than to that of a model without its network."""
_WITHOUT_SATELLITE = {
    "world_satellite_sunshine": "world_all",
    "world_satellite_weather": "world_weather",
    "world_satellite": "world_mean_temperature",
}
_SATELLITE_WEIGHT, _SATELLITE_SHAPE = 0.25, 0.05
"""Assumed standard deviations of the satellite's terms. Only Dutch stations have weather too."""


def _gram(model: WorldModel, record: Record, table: Table) -> Floats | None:
    rows = record.sound & model.has_inputs(table)
    if rows.sum() < _LEAST_DAYS:
        return None
    matrix, weights = weighted_design(
        model, table.take(rows), table[RADIATION][rows], model.alone()
    )
    return np.asarray(matrix * weights @ matrix.T)


def _covariance(model: WorldModel, grams: Floats) -> Floats:
    """The covariance that makes the stations' days most likely, by expectation-maximisation."""
    # The seasons are reversed across the equator, so annual terms vary apart from the others.
    annual = np.array([any(factor in term for factor in YEAR) for term in model.terms])
    covariance = np.diag([0.04**2 if t in ("intercept", "world") else 0.01**2 for t in model.terms])
    for _ in range(_ROUNDS):
        unsure = np.linalg.inv(grams[:, :-1, :-1] + np.linalg.inv(covariance))
        found = np.matvec(unsure, grams[:, :-1, -1])
        mean = (found.T @ found + unsure.sum(axis=0)) * (annual[:, None] == annual) / len(grams)
        share = _UNCORRELATED / (_UNCORRELATED + len(grams))
        covariance = (1 - share) * mean + share * np.diag(np.diag(mean))
    return np.asarray(_NEARER * covariance)


def _borrowed(model: WorldModel, other: WorldModel, covariance: Floats) -> Floats:
    """The other model's covariance on the terms that both have, and assumed variances elsewhere."""
    sizes = [
        _SATELLITE_WEIGHT if t == "satellite_excess" else _SATELLITE_SHAPE for t in model.terms
    ]
    result = np.diag(np.square(sizes))
    both = [term for term in model.terms if term in other.terms]
    here, there = ([terms.index(term) for term in both] for terms in (model.terms, other.terms))
    result[np.ix_(here, here)] = covariance[np.ix_(there, there)]
    return result


def learn(records: Sequence[Record], unseen: Mapping[str, Weights]) -> dict[str, Any]:
    """Each model's prior, from world models that never saw the station's network."""
    models = {model.name: model for model in ON_WORLD}
    grams: dict[str, list[Floats]] = {name: [] for name in models if name not in _WITHOUT_SATELLITE}
    for record in with_weather(records):
        table = table_of(record, unseen[record.network])
        for name, found in grams.items():
            if (gram := _gram(models[name], record, table)) is not None:
                found.append(gram)
    covariances = {name: _covariance(models[name], np.array(grams[name])) for name in grams}
    for name, other in _WITHOUT_SATELLITE.items():
        covariances[name] = _borrowed(models[name], models[other], covariances[other])
    return {
        name: {
            "terms": model.terms,
            "cholesky": rounded(
                np.linalg.cholesky(covariances[name])[np.tril_indices(len(model.terms))], 6
            ),
        }
        for name, model in models.items()
    }
