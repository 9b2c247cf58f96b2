"""Finds each station's nearest neighbours, in n log n time."""

import numpy as np
from numpy.typing import NDArray

from .geometry import Floats

EARTH_RADIUS = 6371.0  # km


def _on_unit_sphere(places: Floats) -> Floats:
    phi, lam = np.radians(places).T
    return np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])


def distances(places: Floats) -> Floats:
    """The distance [km] between each pair of places, from rows of latitude and longitude [°]."""
    points = _on_unit_sphere(places)
    chord = np.linalg.norm(points[:, None] - points, axis=-1)
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1)))


def nearest(
    places: Floats, candidates: Floats, count: int, radius: float
) -> tuple[NDArray[np.intp], Floats]:
    """Return the index and distance [km] of up to `count` candidates near each place.

    Both arrays hold rows of latitude and longitude [°]. Each row of the result runs from near to
    far, and is padded with index −1 and an infinite distance.

    places, candidates: rows of latitude [° north] and longitude [° east]
    radius: the greatest distance [km]
    """
    if not len(places) or not len(candidates):
        return np.full((len(places), count), -1), np.full((len(places), count), np.inf)
    from scipy.spatial import KDTree  # slow to import, and most commands never get here

    longest_chord = 2 * np.sin(min(radius / EARTH_RADIUS, np.pi) / 2)
    chord, index = KDTree(_on_unit_sphere(candidates)).query(
        _on_unit_sphere(places), k=range(1, count + 1), distance_upper_bound=longest_chord
    )
    found = np.isfinite(chord)
    distance = 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1))
    return np.where(found, index, -1), np.where(found, distance, np.inf)
