"""Where each of a family of classic linear models lies in the Gram matrix that they share."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np

from ..daily.model import Model
from ..geometry import Floats

_LEAST_SIZE = 4  # smaller systems are padded to this, so that one call solves them all


@dataclass(frozen=True)
class Target:
    """What a run of the models is regressed on: H over `scale`, or the logarithm of that."""

    scale: str
    logarithmic: bool
    models: slice


class Systems:
    """The normal equations of some of the models, padded to one size with unknowns that are 0."""

    def __init__(self, layout: "GramLayout", members: Sequence[int], size: int) -> None:
        places = [layout.places[member] for member in members]
        self.members = np.array(members)
        self.sizes = {member: len(own) for member, own in zip(members, places, strict=True)}
        self.spare = np.array([size - len(own) for own in places])
        """How many of each member's unknowns are padding."""
        which = [layout.target_of[member] for member in members]
        self.targets = len(layout.columns) + np.array(which)
        self.logs = np.flatnonzero([layout.targets[target].logarithmic for target in which])

        index = np.array([own + [0] * (size - len(own)) for own in places])
        side = len(layout.columns) + len(layout.targets)
        self._cells = self.members[:, None] * len(layout.columns) + index
        self._real = np.arange(size) < size - self.spare[:, None]
        self._both_real = self._real[:, :, None] & self._real[:, None, :]
        self._normal = index[:, :, None] * side + index[:, None, :]
        self._right = index * side + self.targets[:, None]
        self._positions = self.members[np.nonzero(self._real)[0]], index[self._real]

    def take(self, grams: Floats) -> tuple[Floats, Floats]:
        """X'X and X'y, with an axis for the members in front of the Gram matrices' own two."""
        flat = grams.reshape(*grams.shape[:-2], -1)
        normal, right = flat.take(self._normal, -1), flat.take(self._right, -1)
        if self.spare.any():
            return np.where(self._both_real, normal, np.eye(right.shape[-1])), right * self._real
        return normal, right

    def own(self, values: Floats) -> Floats:
        """The members' entries of values (row, model, column), by member, row and unknown.

        The padding is 0.
        """
        own = values.reshape(len(values), -1).take(self._cells, 1) * self._real
        return np.asarray(own.swapaxes(0, 1))

    def put(self, parameters: Floats, values: Floats) -> None:
        """Enter the members' solutions among parameters (…, model, column)."""
        parameters[..., *self._positions] = values[..., self._real]


class GramLayout:
    """The matrix has a row and a column for each of `columns`, and then for each of `targets`."""

    def __init__(self, models: Sequence[Model]) -> None:
        self.count = len(models)
        self.columns = list(dict.fromkeys(column for model in models for column in model.columns))
        self.places = [[self.columns.index(column) for column in m.columns] for m in models]
        self.targets: list[Target] = []
        self.target_of: list[int] = []
        for (scale, form), run in groupby(models, lambda model: (model.scale, model.form)):
            start = len(self.target_of)
            self.target_of += [len(self.targets) for _ in run]
            own = slice(start, len(self.target_of))
            self.targets.append(Target(scale, form == "exponential", own))
        by_size: dict[int, list[int]] = defaultdict(list)
        for member, model in enumerate(models):
            by_size[max(len(model.columns), _LEAST_SIZE)].append(member)
        self.systems = [Systems(self, members, size) for size, members in by_size.items()]


layout_of = lru_cache(maxsize=256)(GramLayout)
"""A family's layout, cached because most stations of a network fit the same families."""
