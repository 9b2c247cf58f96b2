"""Chooses the places where new pyranometers would narrow a map's intervals most."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..geometry import Floats
from .kriging import Surface


def ranked(
    level: Surface,
    cells: Floats,
    widths: Floats,
    areas: Floats,
    groups: Sequence[Floats],
    count: int,
) -> Iterator[tuple[int, int, float]]:
    """Yield the best `count` places of each group in turn, each given those before it.

    Each comes as its group's number, its own number there, and the mean width that is then left.

    level: the stations' long-term levels, whose error is most of an annual mean's
    cells, widths, areas: the map's places, the present widths of their intervals, and their weights
    groups: the places that may be chosen
    """
    nugget, size = level.covariance.nugget, len(cells)
    errors = level.error_covariance(np.vstack([cells, *groups]))
    # A cell's width falls in step with the standard deviation of its level.
    weights = areas / areas.sum() * widths / np.sqrt(errors.diagonal()[:size] + nugget)
    start = size
    for group, places in enumerate(groups):
        free = list(range(start, start + len(places)))
        for _ in range(min(count, len(places))):
            variance = errors.diagonal() + nugget
            left = variance[:size, None] - errors[:size, free] ** 2 / variance[free]
            mean_widths = weights @ np.sqrt(left)
            best = free.pop(int(mean_widths.argmin()))
            errors -= np.outer(errors[best], errors[best] / variance[best])
            yield group, best - start, float(mean_widths.min())
        start += len(places)
