"""The stations by position."""

import math

import numpy as np
import polars as pl

from ...queries.overview import TROUBLED
from ..states import LOOKS
from .base import Chart, Spec, dots, plain

_APART = 6.0  # degrees; stations with an empty cell of this size between them are in two regions
_MOST_PANELS = 6
_MOST_LABELS = 14
_LEAST_SPAN = 1.5  # degrees


def positions(stations: pl.DataFrame) -> Chart | None:
    rows = stations.select("station", "name", "state", "latitude", "longitude", "altitude")
    placed = rows.drop_nulls(["latitude", "longitude"])
    if placed.is_empty():
        return None
    regions = _regions(placed)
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
        caption += " Regions that lie far apart have a panel each."
    if left_out := rows.height - placed.height:
        caption += f" Not shown, for want of a position: {left_out}."
    height = 400 if len(regions) == 1 else 130 + 150 * lines
    return Chart("Stations by position", caption, rows, traces, layout, height)


def _regions(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """The stations in groups that lie far apart, largest first; in one, if there are too many."""
    from scipy import ndimage

    cells = tuple((rows.select("latitude", "longitude").to_numpy().T + 180) // _APART)
    cells = tuple(index.astype(int) for index in cells)
    occupied = np.zeros([index.max() + 1 for index in cells], dtype=bool)
    occupied[cells] = True
    labels, count = ndimage.label(occupied, np.ones((3, 3)))
    if count > _MOST_PANELS:
        return [rows]
    return sorted(rows.with_columns(region=labels[cells]).partition_by("region"), key=len)[::-1]


def _suffix(panel: int) -> str:
    return "" if panel == 1 else str(panel)


def _markers(region: pl.DataFrame, panel: int) -> list[Spec]:
    traces = []
    for rank, (state, look) in enumerate(LOOKS.items()):
        rows = region.filter(state=state)
        if rows.is_empty():
            continue
        size = (12 if state in TROUBLED else 9) * (0.65 if region.height > 150 else 1)
        trace = dots(
            rows["longitude"], rows["latitude"], look.label, look.colour, size, look.symbol
        )
        labelled = (rows if state in TROUBLED else region).height <= _MOST_LABELS
        names = rows.select(pl.concat_str("station", "name", separator=" · ", ignore_nulls=True))
        trace |= {
            "mode": "markers+text" if labelled else "markers",
            "text": [plain(station[:12]) for station in rows["station"]],
            "textposition": "top center",
            "textfont": {"size": 10},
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
        middle, reach = (
            (degrees.min() + degrees.max()) / 2,
            max(np.ptp(degrees), _LEAST_SPAN) * 0.62,
        )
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
    return {
        f"xaxis{end}": frame(region["longitude"].to_numpy()),
        f"yaxis{end}": frame(latitudes) | {"scaleanchor": f"x{end}", "scaleratio": stretch},
    }
