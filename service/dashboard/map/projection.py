"""Chooses the projection and the frame of a map, and turns degrees into its pixels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ....solar.geometry import Floats

_FARTHEST = np.radians(100)  # from the centre, beyond which an azimuthal map is too distorted
_LEAST_SPAN = np.radians(4)
_MARGIN = 1.16
_FLATTEST = 0.45  # the least height, as a share of the width
_NEAR_RIM = 1.9
_RIM = 2 * np.exp(1j * np.linspace(0, 2 * np.pi, 73))  # where the centre's antipode is drawn


def _vectors(places: Floats) -> Floats:
    east, north = np.radians(places).T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


@dataclass(frozen=True)
class Viewport:
    """A frame of `width` by `height` pixels on a projection. Places are longitude and latitude."""

    axes: Floats | None
    """East, north and up at the centre of Lambert's azimuthal equal-area projection. Without
    them the map is of the whole world, in plain degrees."""
    middle: Floats
    scale: float
    width: int
    height: int

    @property
    def described(self) -> dict[str, object]:
        """What `assets/map.js` needs to do as `places` does."""
        axes = None if self.axes is None else self.axes.tolist()
        return {"axes": axes, "middle": self.middle.tolist(), "scale": self.scale}

    def _plane(self, places: Floats) -> Floats:
        if self.axes is None:
            return np.asarray(np.radians(places))
        east, north, up = self.axes @ _vectors(places).T
        stretch = np.sqrt(2 / np.maximum(1 + up, 1e-12))
        return np.column_stack([east * stretch, north * stretch])

    def _framed(self, points: Floats) -> Floats:
        centre = np.array([self.width, self.height]) / 2
        return np.asarray((points - self.middle) * [self.scale, -self.scale] + centre)

    def pixels(self, places: Floats) -> Floats:
        """Return x and y, from the top left, for each place."""
        return self._framed(self._plane(np.column_stack([_wrapped(places[:, 0]), places[:, 1]])))

    def places(self, pixels: Floats) -> Floats:
        """Return the longitude and latitude at each pixel, or NaN off the globe."""
        centre = np.array([self.width, self.height]) / 2
        plane = (pixels - centre) / [self.scale, -self.scale] + self.middle
        if self.axes is None:
            return np.asarray(np.degrees(plane))
        up = 1 - (plane**2).sum(axis=1, keepdims=True) / 2
        shrink = np.sqrt(np.where(up >= -1, (1 + up) / 2, np.nan))
        x, y, z = (np.hstack([plane * shrink, up]) @ self.axes).T
        return np.column_stack([np.degrees(np.arctan2(y, x)), np.degrees(np.arcsin(z.clip(-1, 1)))])

    def near(self, lines: Sequence[Floats], *, ring: bool) -> list[Floats]:
        """Return the lines that may show in the frame, and are at least a pixel long."""
        if self.axes is None:
            return list(lines)
        places, starts = np.concatenate(lines), np.cumsum([0, *map(len, lines[:-1])])
        pixels = self.pixels(places)
        low, high = np.minimum.reduceat(pixels, starts), np.maximum.reduceat(pixels, starts)
        shown = ((high > 0) & (low < [self.width, self.height])).all(axis=1)
        shown &= (high - low).max(axis=1) >= 1
        if not ring:  # a line that passes the centre's antipode would cut across the map
            shown &= np.minimum.reduceat(_vectors(places) @ self.axes[2], starts) > -0.95
        return list(compress(lines, shown))

    def lines(self, line: Floats, *, ring: bool) -> list[Floats]:
        """Return a line or a clockwise ring in pixels, as parts to be filled even-odd."""
        if self.axes is not None:
            x, y = (points := _along_the_rim(self._plane(line))).T
            # A ring around the centre's antipode is turned inside out.
            inverted = ring and x[:-1] @ y[1:] - x[1:] @ y[:-1] > 1
            rim = [np.column_stack([_RIM.real, _RIM.imag])] if inverted else []
            return [self._framed(part) for part in (points, *rim)]
        line = np.column_stack([np.unwrap(line[:, 0], period=360), line[:, 1]])
        if ring and abs(line[-1, 0] - line[0, 0]) > 180:  # Antarctica closes over the pole
            line = np.vstack([line, [line[-1, 0], -90], [line[0, 0], -90]])
        turns = (-360, 0, 360) if np.abs(line[:, 0]).max() > 180 else (0,)
        return [self._framed(self._plane(line + np.array([turn, 0]))) for turn in turns]


def _along_the_rim(points: Floats) -> Floats:
    """Add points where a line passes the centre's antipode, since a chord would cross the map."""
    radius, angle = np.hypot(*points.T), np.unwrap(np.arctan2(points[:, 1], points[:, 0]))
    parts = 1 + (radius[1:] > _NEAR_RIM) * (np.abs(np.diff(angle)) // 0.1).astype(int)
    at = np.concatenate([[0], parts.cumsum()])
    radius, angle = (np.interp(np.arange(at[-1] + 1), at, of) for of in (radius, angle))
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _wrapped(longitudes: Floats) -> Floats:
    return np.where(longitudes > 180, longitudes - 360, longitudes)


def _axes(places: Floats) -> Floats | None:
    """Return the axes at the centre of the smallest circle around the places, if it is small."""
    vectors = _vectors(places)
    up = vectors[0]
    for step in range(2, 200):  # each step moves a little less far towards the farthest place
        up = up + (vectors[np.argmin(vectors @ up)] - up) / step
    up = up / max(float(np.linalg.norm(up)), 1e-12)
    if (vectors @ up).min() < np.cos(_FARTHEST) or not up.any():
        return None
    # North is up where most stations are, whatever a few far ones do to the centre.
    mean = vectors.mean(axis=0) + 1e-6 * up
    mean /= np.linalg.norm(mean)
    up = mean if (vectors @ mean).min() >= np.cos(_FARTHEST) else up
    angle = np.arctan2(up[1], up[0])
    east = np.array([-np.sin(angle), np.cos(angle), 0])
    return np.array([east, np.cross(up, east), up])


def fitting(places: Floats, width: int, tallest: int, margin: float = _MARGIN) -> Viewport:
    """Return a view of this width that shows all the places, at most `tallest` pixels high."""
    axes = _axes(places)
    if axes is None:
        height = min(width // 2, tallest)
        return Viewport(None, np.zeros(2), height / np.pi, 2 * height, height)
    view = Viewport(axes, np.zeros(2), 1, 0, 0)
    points = view.pixels(places) * [1, -1]
    across, down = np.maximum(np.ptp(points, axis=0) * margin, _LEAST_SPAN)
    height = round(min(max(down / across, _FLATTEST) * width, tallest))
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    scale = float(min(width / across, height / down))
    return replace(view, middle=middle, scale=scale, width=width, height=height)
