"""What calibrated neighbours' stored fits tell a place that has no year of radiation of its own."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ...solar.daily.on_world import ON_WORLD
from ...solar.fitting import priors
from ...solar.fitting.candidates import Candidate, fit_models, from_prior
from ...solar.fitting.priors import NeighbourFit
from ...solar.fitting.training import Training
from ...solar.site import Site
from ...solar.world.weights import LATEST
from ...sql.record import register
from ...sql.store import Store, query

NeighboursFits = Mapping[str, Mapping[str, NeighbourFit]]
"""The neighbours' fits, by station and then by model."""


@dataclass(frozen=True)
class PooledFit:
    """A fit on the world model, and the neighbours whose fits were its prior."""

    candidate: Candidate
    pooled_from: Sequence[str]


def read_fits(store: Store, stations: Collection[str], as_of: date | None = None) -> NeighboursFits:
    """These stations' fits on the world model: today's, or those of a date."""
    sites = register.sites(store, stations)
    rows = store.read(
        query("refit/neighbours_fits"), stations=sorted(stations), version=LATEST, as_of=as_of
    )
    found: dict[str, dict[str, NeighbourFit]] = {station: {} for station in stations}
    for station, model, values, *facts in rows.iter_rows():
        found[station][model] = NeighbourFit(sites[station], np.array(values), *facts)
    return found


def fit(
    site: Site, rules: Training, own_range: float | None, pool: Sequence[str], fits: NeighboursFits
) -> dict[str, PooledFit]:
    """Each model on the world model whose inputs the place has, and that a neighbour has fitted.

    The neighbours' fits are the prior, and the place's own radiation, if any, is the evidence.
    """
    members = {
        model: names
        for model in ON_WORLD
        if (names := [name for name in pool if model.name in fits[name]])
        and model.has_inputs(rules.table).any()
    }
    expected = {
        model.name: priors.from_neighbours(
            model, site, own_range, [fits[name][model.name] for name in names]
        )
        for model, names in members.items()
    }
    own = fit_models(members, replace(rules, priors=expected)).candidates
    found = {}
    for model, names in members.items():
        candidate = own.get(model.name)
        if not candidate or candidate.objection:
            candidate = from_prior(model, expected[model.name], rules.table)
        found[model.name] = PooledFit(candidate, names)
    return found
