"""Sorts models into families that share a design matrix, and gives each family its solver."""

from collections.abc import Callable
from functools import lru_cache

from ..daily.model import Model
from ..daily.on_world import WorldModel
from .bayesian import Posterior
from .curves import NonLinear
from .linear import Linear
from .priors import Prior
from .ridge import Ridge
from .solvers import Sample, Solver

Family = tuple[Model, ...]


@lru_cache(maxsize=256)
def families(models: Family) -> list[Family]:
    """Sort models into families, each of which shares one design matrix.

    The classic linear models are one family. A ridge model joins a wider one that has all its
    columns, since a Gram matrix of unrelated wide models would cost more than it saves.
    """
    classic = [model for model in models if not model.is_wide and not model.curve]
    ridge: list[list[Model]] = []
    for model in sorted((m for m in models if m.ridge), key=lambda m: -len(m.columns)):
        own = set(model.columns)
        hosts = (f for f in ridge if f[0].ridge == model.ridge and own.issubset(f[0].columns))
        if host := next(hosts, None):
            host.append(model)
        else:
            ridge.append([model])
    # Those of one scale and form lie together, and are turned into radiation in one step.
    classic.sort(key=lambda model: (model.scale, model.form))
    apart = [[model] for model in models if model.curve or isinstance(model, WorldModel)]
    return [tuple(family) for family in (classic, *apart, *ridge) if family]


def solver(family: Family, sample: Sample, prior: Callable[[WorldModel], Prior]) -> Solver:
    """Fit a family to the sample, in every window and fold."""
    first = family[0]
    if first.curve:
        return NonLinear(first, first.curve, sample)
    if isinstance(first, WorldModel):
        return Posterior(first, sample, prior(first))
    return Ridge(family, sample) if first.ridge else Linear(family, sample)
