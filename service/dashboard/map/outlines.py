"""The world's coastlines, lakes and borders, and the conversion that made their file.

`README.md` in this folder gives their source and licence.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ....solar.geometry import Floats

_FILE = Path(__file__).with_name("outlines.json")
_STEP = 0.02  # degrees; the file counts in these
_TOLERANCE = 0.035  # degrees by which a simplified line may leave its source
_SMALLEST_LAKE = 1.0  # degrees across


@cache
def layers() -> dict[str, list[Floats]]:
    """Return the lines of `land`, `lakes` and `borders`, each as rows of longitude and latitude.

    Land and lakes are closed rings that run clockwise.
    """
    return {
        name: [np.reshape(steps, (-1, 2)).cumsum(axis=0) * _STEP for steps in lines]
        for name, lines in json.loads(_FILE.read_bytes()).items()
    }


def _simplified(line: Floats) -> Floats:
    """Return the points that Douglas and Peucker's method keeps, and always a ring's corners."""
    keep = np.zeros(len(line), dtype=bool)
    corners = np.linspace(0, len(line) - 1, 4).astype(int)
    keep[corners] = True
    spans = list(pairwise(corners))
    while spans:
        first, last = spans.pop()
        if last - first < 2:
            continue
        (x, y), between = line[last] - line[first], line[first + 1 : last] - line[first]
        off = np.abs(between @ [y, -x]) / max(np.hypot(x, y), 1e-9)
        # A long straight line in degrees is a curve on the map, so it keeps some points.
        if off.max() > _TOLERANCE or np.hypot(x, y) > 2:
            split = first + 1 + int(off.argmax() if off.max() > _TOLERANCE else len(off) // 2)
            keep[split] = True
            spans += [(first, split), (split, last)]
    return np.asarray(line[keep])


def _polygons(layer: dict[str, Any]) -> Iterator[list[list[int]]]:
    for shape in layer["geometries"]:
        yield from filter(None, [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"])


def convert(topology: dict[str, Any]) -> str:
    """Return the text of the outlines' file, from a TopoJSON with land, lakes and countries."""
    scale, shift = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]

    def ring(numbers: list[int]) -> Floats:
        return np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in numbers])

    land, lakes, countries = (
        list(_polygons(topology["objects"][name])) for name in ("land", "lakes", "countries")
    )
    uses = Counter(max(n, ~n) for polygon in countries for numbers in polygon for n in numbers)
    # A polygon's longest ring is its edge, and the others are its holes.
    solids = [sorted(map(ring, polygon), key=len, reverse=True) for polygon in land]
    waters = [max(map(ring, polygon), key=len) for polygon in lakes]
    waters += [hole[::-1] for rings in solids for hole in rings[1:]]
    found = {
        "land": [rings[0] for rings in solids],
        "lakes": [lake for lake in waters if np.ptp(lake, axis=0).max() >= _SMALLEST_LAKE],
        "borders": [arcs[number] for number, count in uses.items() if count > 1],
    }

    def steps(line: Floats) -> str:
        points = np.rint(_simplified(line) / _STEP).astype(int)
        return json.dumps(np.diff(points, axis=0, prepend=0).ravel().tolist()).replace(" ", "")

    parts = (f'"{name}": [\n' + ",\n".join(map(steps, found[name])) + "\n]" for name in found)
    return "{" + ",\n".join(parts) + "}\n"


if __name__ == "__main__":
    _FILE.write_text(convert(json.loads(Path(sys.argv[1]).read_bytes())), encoding="utf-8")
