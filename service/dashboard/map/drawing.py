"""Lays out a map: its outlines as SVG paths, and its stations as markers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....solar.geometry import Floats
from ....solar.neighbours import EARTH_RADIUS
from . import outlines
from .projection import Viewport, fitting
from .scales import round_up

_SHAPES = {
    "circle": "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0",
    "square": "M-.9-.9h1.8v1.8h-1.8z",
    "diamond": "M0-1.25l1.25 1.25l-1.25 1.25l-1.25-1.25z",
    "triangle-up": "M0-1.3l1.25 2.2h-2.5z",
    "triangle-down": "M0 1.3l1.25-2.2h-2.5z",
    "x": "M0-.4l.8-.8l.4.4l-.8.8l.8.8l-.4.4l-.8-.8l-.8.8l-.4-.4l.8-.8l-.8-.8l.4-.4z",
}
_OPTIONAL = {"symbol": "circle", "size": 1.0, "label": None, "link": None}
_BLEED = 4  # pixels beyond the frame to which outlines are drawn
_LETTER = (5.8, 12.0)  # the width and height of a label's letters, in pixels
_LABELS_APART = 36  # pixels; near a pole the meridians crowd
_APART = 5.0  # degrees; stations with an empty cell of this size between them are in two regions


@dataclass(frozen=True)
class Marker:
    """A station on a map. `shape` is an SVG path of radius 1."""

    x: float
    y: float
    radius: float
    shape: str
    hollow: bool
    colour: str
    title: str
    label: str | None
    link: str | None


@dataclass(frozen=True)
class Map:
    """What the macro `draw` in `templates/map.html` prints."""

    width: int
    height: int
    paths: dict[str, str]
    """The SVG path of `land`, `lakes`, `borders` and `graticule`."""
    markers: list[Marker]
    view: Viewport

    @property
    def edge_labels(self) -> list[tuple[int, int, str]]:
        """The x, y and text for each meridian at the foot, and each parallel at the left."""
        step, labels = _graticule_step(self.view), []
        foot = [(x, self.height - 4) for x in range(20, self.width - 20)]
        left = [(3, y) for y in range(14, self.height - 20)]
        for axis, (edge, sides) in enumerate(((foot, "EW"), (left, "NS"))):
            band = self.view.places(np.array(edge, float))[:, axis] // step
            crossings = np.flatnonzero(np.abs(np.diff(band)) == 1)
            for at in crossings[np.diff(crossings, prepend=-_LABELS_APART) >= _LABELS_APART]:
                degrees = step * band[at : at + 2].max()
                side = sides[int(degrees < 0)] if degrees else ""
                labels.append((edge[at][0], edge[at][1], f"{abs(degrees):g}° {side}"))
        return labels

    @property
    def scale_bar(self) -> tuple[float, int] | None:
        """A round distance [km] and its pixels. A map of the world has no single scale."""
        per_km = self.view.scale / EARTH_RADIUS
        km = round_up(self.width / 10 / per_km)
        return None if self.view.axes is None else (km, round(km * per_km))


def draw(
    stations: pl.DataFrame,
    width: int = 680,
    tallest: int = 680,
    *,
    zooms: bool = False,
    view: Viewport | None = None,
) -> Map | None:
    """Return a map that fits the stations, or None if none of them has both coordinates.

    The rows hold `latitude`, `longitude`, `colour` and `title`, which shows under the pointer.
    They may hold a `symbol` as in `palette.Look`, a relative `size`, a `link`, and a `label`, which
    is printed where there is room. Earlier rows are drawn on top, and get room for labels first.
    A map that `zooms` keeps every label and has relative radii, for the browser to lay out.
    A `view` replaces the one that fits the stations.
    """
    rows = stations.drop_nulls(["latitude", "longitude"])
    if rows.is_empty():
        return None
    absent = {name: pl.lit(value) for name, value in _OPTIONAL.items() if name not in rows.columns}
    rows = rows.with_columns(**absent)
    places = rows["longitude", "latitude"].to_numpy().astype(float)
    view = view or fitting(places, width, tallest)
    paths = {
        name: path(view, lines, ring=name != "borders") for name, lines in outlines.layers().items()
    }
    paths["graticule"] = path(view, _graticule(view), ring=False)
    points = view.pixels(places)
    radius, labels = 1.0, rows["label"].to_list()
    if not zooms:
        radius = _radius(points)
        labels = _with_room(view, points, labels, radius)
    markers = [
        Marker(
            round(x, 1), round(y, 1), round(radius * row["size"], 1),
            _SHAPES[row["symbol"].removesuffix("-open")], row["symbol"].endswith("-open"),
            row["colour"], row["title"], label, row["link"],
        )
        for (x, y), row, label in zip(points.tolist(), rows.rows(named=True), labels, strict=True)
    ]  # fmt: skip
    return Map(view.width, view.height, paths, markers[::-1], view)


def regions(stations: pl.DataFrame, most: int, least: int) -> list[pl.DataFrame]:
    """Return the `most` largest groups of at least `least` stations that lie far from the rest."""
    from scipy import ndimage

    rows = stations.drop_nulls(["latitude", "longitude"])
    if rows.is_empty():
        return []
    north, east = ((rows["latitude", "longitude"].to_numpy().T + 180) // _APART).astype(int)
    occupied = np.zeros((north.max() + 1, east.max() + 1), dtype=bool)
    occupied[north, east] = True
    region = ndimage.label(occupied, np.ones((3, 3)))[0][north, east]
    sizes = np.bincount(region)
    largest = np.argsort(-sizes, kind="stable")[:most]
    return [rows.filter(region == number) for number in largest if sizes[number] >= least]


def path(view: Viewport, lines: Sequence[Floats], *, ring: bool) -> str:
    """Return the lines as one SVG path, with no detail outside the frame or below a pixel."""
    corner = np.array([view.width, view.height]) + _BLEED
    parts = []
    for line in view.near(lines, ring=ring):
        for pixels in view.lines(line, ring=ring):
            points = np.rint(np.clip(pixels, -_BLEED, corner) * 2).astype(int)
            points = points[np.append(True, np.diff(points // 2, axis=0).any(axis=1))]
            steps = np.diff(points, axis=0)
            straight = ((steps[:-1] == 0) & (steps[1:] == 0)).any(axis=1)
            points = points[~np.pad(straight, 1)[: len(points)]]
            if len(points) > 1:
                moves = (np.diff(points, axis=0, prepend=0) / 2).tolist()
                first, *rest = (f"{x:g} {y:g}" for x, y in moves)
                parts.append(f"M{first}l{' '.join(rest)}{'z' * ring}".replace(" -", "-"))
    return "".join(parts)


def _graticule_step(view: Viewport) -> int:
    across = np.degrees(view.width / view.scale)
    return next((step for step in (2, 5, 10) if across < 9 * step), 30)


def _graticule(view: Viewport) -> list[Floats]:
    step = _graticule_step(view)
    east, north = np.linspace(-180, 180, 721), np.linspace(-90, 90, 361)
    meridians = [np.column_stack([north * 0 + at, north]) for at in range(-180, 180, step)]
    parallels = [np.column_stack([east, east * 0 + at]) for at in range(step - 90, 90, step)]
    lines = meridians + parallels
    return [line[i : i + 61] for line in lines for i in range(0, len(line) - 1, 60)]


def _radius(points: Floats) -> float:
    """Return a marker's radius, which is smaller where the stations stand close together."""
    from scipy.spatial import KDTree

    nearest = KDTree(points).query(points, k=2)[0][:, 1]
    return float(np.clip(0.55 * np.median(nearest), 3, 6))


def _with_room(
    view: Viewport, points: Floats, labels: list[str | None], radius: float
) -> list[str | None]:
    """Return the labels, with None for each that would cover a marker, a label or the frame."""
    centres, halves = points, np.full(points.shape, radius)
    placed: list[str | None] = []
    for point, label in zip(points, labels, strict=True):
        half = np.array([len(label or ""), 1]) * _LETTER / 2
        centre = point - [0, radius + half[1] + 1]
        inside = (centre > half).all() and centre[0] + half[0] < view.width
        if label and inside and not (np.abs(centres - centre) < halves + half).all(axis=1).any():
            centres, halves = np.vstack([centres, centre]), np.vstack([halves, half])
            placed.append(label)
        else:
            placed.append(None)
    return placed
