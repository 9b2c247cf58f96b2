"""Offers the world model's results as columns of a table, each under a name that defines it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..geometry import Dates, Floats
from ..rows import selected
from ..site import Site
from .features import LOOK_AHEAD, LOOK_BACK, Features
from .model import EVERYTHING, World
from .weights import LATEST, Weights, load

PREFIX = "world model"
Result = Literal["usable", "value", "scatter", "level_error", "outside"]


@dataclass(frozen=True)
class WorldInputs:
    """How a model uses the world model. Its results are columns of a table, under `column`."""

    groups: frozenset[str] = EVERYTHING
    """The groups of inputs that the model reads, on the days that have them."""
    needs: frozenset[str] = frozenset()
    one_of: frozenset[str] = frozenset()
    """A day must have all of `needs`, and one of these if there are any."""
    version: int = LATEST

    def column(self, part: Result) -> str:
        return f"{self._key}:{part}"

    @cached_property
    def _key(self) -> str:
        sets = (" ".join(sorted(groups)) for groups in (self.groups, self.needs, self.one_of))
        return ":".join([PREFIX, str(self.version), *sets])


class WorldColumns:
    """The world model's results on the `wanted` rows, as the columns that `WorldInputs` names."""

    def __init__(
        self,
        site: Site | Sequence[Site],
        dates: Dates,
        values: Mapping[str, Floats],
        monthly: bool,
        wanted: NDArray[np.bool_] | None = None,
        weights: Callable[[int], Weights] = load,
        owners: NDArray[np.intp] | int = 0,
    ) -> None:
        self._place, self._values, self._monthly = (site, dates), values, monthly
        self._wanted, self._owners = wanted, np.broadcast_to(owners, len(dates))
        self._weights = weights
        self._worlds: dict[int, World] = {}
        self._usable_rows: dict[WorldInputs, NDArray[np.bool_] | None] = {}

    def __getitem__(self, name: str) -> Floats:
        reading, part = _parsed(name)
        world, usable = self._world(reading.version), self._usable(reading)
        column = np.empty(len(self._place[1]))
        column.fill({"usable": 0.0, "outside": -1.0}.get(part, np.nan))
        if usable is not None:
            column[self._rows] = np.where(usable, _part(world, reading.groups, part), column[:1])
        return column

    @cached_property
    def _rows(self) -> slice | NDArray[np.intp]:
        return slice(0, len(self._place[1])) if self._wanted is None else selected(self._wanted)

    def _usable(self, reading: WorldInputs) -> NDArray[np.bool_] | None:
        """Return the rows that can be estimated from these inputs, or None if there is none."""
        if reading not in self._usable_rows:
            world = self._world(reading.version)
            usable = world.has_any(reading.one_of or EVERYTHING).copy()
            for group in reading.needs:
                usable &= world.has_any(frozenset([group]))
            self._usable_rows[reading] = usable if np.count_nonzero(usable) else None
        return self._usable_rows[reading]

    def _world(self, version: int) -> World:
        if version not in self._worlds:
            (site, dates), rows = self._place, self._rows
            seen = slice(None)
            if isinstance(rows, slice):  # the rows that it does not look at need no features
                seen = slice(max(rows.start - LOOK_BACK, 0), rows.stop + LOOK_AHEAD)
                rows = slice(rows.start - seen.start, rows.stop - seen.start)
            values = {name: column[seen] for name, column in self._values.items()}
            days = Features(site, dates[seen], values, self._monthly, self._owners[seen])
            self._worlds[version] = World(days.take(rows), self._weights(version))
        return self._worlds[version]


@cache
def _parsed(column: str) -> tuple[WorldInputs, str]:
    """The reading and the part that a column's name stands for."""
    _, version, *sets, part = column.split(":")
    groups, needs, one_of = (frozenset(text.split()) for text in sets)
    return WorldInputs(groups, needs, one_of, int(version)), part


def _part(world: World, groups: frozenset[str], part: str) -> Floats | float:
    if part == "usable":
        return 1.0
    if part == "value":
        return world.clearness(groups).value
    if part == "level_error":
        return world.level_error(groups)
    return world.scatter(groups) if part == "scatter" else world.outside(groups)[0].astype(float)
