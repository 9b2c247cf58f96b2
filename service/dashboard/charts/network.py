"""The stations by position."""

import math

import numpy as np
import polars as pl

from ....jobs.runs import counted
from ...queries.overview import TROUBLED
from ..palette import LOOKS
from .base import Chart, Spec, dots, plain, tint

_APART = 6.0  # degrees; stations with an empty cell of this size between them are in two regions
_MOST_PANELS = 4
_LEAST_IN_PANEL = 3  # stations
_MOST_LABELS = 25
_CROWD = 150  # stations, among which those in order recede
_LABEL_ROOM = (0.3, 0.12)  # of a panel's width and height
_LEAST_SPAN = 1.5  # degrees
_WIDEST_TO_SCALE = 60  # degrees; a wider panel would reach beyond the poles


def positions(stations: pl.DataFrame) -> Chart | None:
    rows = stations.select("station", "name", "state", "latitude", "longitude", "altitude")
    placed = rows.drop_nulls(["latitude", "longitude"])
    if placed.is_empty():
        return None
    regions = [_with_labels(region) for region in _regions(placed)]
    traces = [trace for i, region in enumerate(regions, 1) for trace in _markers(region, i)]
    for trace in {trace["name"]: trace for trace in traces}.values():
        trace["showlegend"] = True
    lines = math.ceil(len(regions) / 2)
    grid = {"rows": lines, "columns": min(len(regions), 2), "xgap": 0.22, "ygap": 0.2}
    layout: Spec = {"grid": grid | {"pattern": "independent"}, "hovermode": "closest"}
    for number, region in enumerate(regions, 1):
        layout |= _axes(region, number)
    caption = "Degrees north and east."
    if len(regions) > 1:
        caption += " Far-flung regions have panels of their own."
    if left_out := rows.height - placed.height:
        caption += f" Not shown, for want of coordinates: {counted(left_out, 'station')}."
    height = 400 if len(regions) == 1 else 100 + 180 * lines
    return Chart("Stations by position", caption, rows, traces, layout, height)


def _regions(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """Split the stations into the largest groups that lie far apart, and the rest."""
    from scipy import ndimage

    north, east = ((rows["latitude", "longitude"].to_numpy().T + 180) // _APART).astype(int)
    occupied = np.zeros((north.max() + 1, east.max() + 1), dtype=bool)
    occupied[north, east] = True
    region = ndimage.label(occupied, np.ones((3, 3)))[0][north, east]
    sizes = np.bincount(region)
    own = [r for r in np.argsort(-sizes)[: _MOST_PANELS - 1] if sizes[r] >= _LEAST_IN_PANEL]
    groups = [*(rows.filter(region == r) for r in own), rows.filter(~np.isin(region, own))]
    return [group for group in groups if group.height]


def _with_labels(region: pl.DataFrame) -> pl.DataFrame:
    """Add a `label`, which is the id where there is room for it. Earlier rows get room first."""
    places = region["longitude", "latitude"].to_numpy()
    room = np.array(_LABEL_ROOM) * max(*np.ptp(places, axis=0), _LEAST_SPAN) * 1.25
    taken: list[int] = []
    for row, state in enumerate(region["state"]):
        wanted = state in TROUBLED or region.height <= _MOST_LABELS
        crowded = (np.abs(places[taken] - places[row]) < room).all(axis=1).any()
        if wanted and not crowded and len(taken) < _MOST_LABELS:
            taken.append(row)
    labelled = pl.int_range(pl.len()).is_in(taken)
    label = pl.when(labelled).then(pl.col("station").str.head(12)).otherwise(pl.lit(""))
    return region.with_columns(label=label)


def _suffix(panel: int) -> str:
    return "" if panel == 1 else str(panel)


def _markers(region: pl.DataFrame, panel: int) -> list[Spec]:
    traces = []
    for rank, (state, look) in enumerate(LOOKS.items()):
        rows = region.filter(state=state)
        if rows.is_empty():
            continue
        size, colour = 11 if state in TROUBLED else 9, look.colour
        if region.height > _CROWD and state not in TROUBLED:
            size, colour = 5, tint(colour, 0.4)
        trace = dots(rows["longitude"], rows["latitude"], look.label, colour, size, look.symbol)
        names = rows.select(pl.concat_str("station", "name", separator=" · ", ignore_nulls=True))
        trace |= {
            "mode": "markers+text",
            "text": [plain(label) for label in rows["label"]],
            "textposition": "top center",
            "textfont": {"size": 10, "shadow": "auto"},
            "hovertext": [plain(name) for name in names.to_series()],
            "hoverinfo": "text+name",
            "customdata": rows["station"].to_list(),
            "cliponaxis": False,
            "showlegend": False,
            "legendgroup": state,
            "legendrank": rank,
            "xaxis": f"x{_suffix(panel)}",
            "yaxis": f"y{_suffix(panel)}",
        }
        traces.append(trace)
    return traces[::-1]  # the worst are drawn last, on top


def _axes(region: pl.DataFrame, panel: int) -> Spec:
    def frame(degrees: np.ndarray) -> Spec:
        middle = (degrees.min() + degrees.max()) / 2
        reach = max(np.ptp(degrees), _LEAST_SPAN) * 0.62
        return {
            "range": [middle - reach, middle + reach],
            "ticksuffix": "°",
            "nticks": 5,
            "showgrid": True,
            "showline": True,
            "mirror": True,
            "ticks": "",
        }

    latitudes, end = region["latitude"].to_numpy(), _suffix(panel)
    stretch = 1 / max(math.cos(math.radians(latitudes.mean())), 0.2)
    longitudes = region["longitude"].to_numpy()
    to_scale = {"scaleanchor": f"x{end}", "scaleratio": stretch}
    if np.ptp(longitudes) > _WIDEST_TO_SCALE:
        to_scale = {}
    return {f"xaxis{end}": frame(longitudes), f"yaxis{end}": frame(latitudes) | to_scale}
