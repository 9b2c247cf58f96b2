"""The dashboard's pages as one file that needs no server and no network."""

import base64
import hashlib
from collections.abc import Sequence

import polars as pl
from markupsafe import Markup

from ...jobs.runs import Context
from . import pages, rendering
from .station import StationFigures

_DAYS_OF_ONE, _DAYS_OF_MANY = 1826, 731  # in a daily chart; a century would add megabytes
_PLOTLY = "plotly.min.js"


def render(
    context: Context, overview: pl.DataFrame, stations: Sequence[str], *, whole_network: bool
) -> str:
    """Return the HTML of these stations' pages and, with `whole_network`, of the other pages."""
    anchors = {station: f"station-{number}" for number, station in enumerate(stations, 1)}
    content: dict[str, pages.Page] = {}
    if whole_network:
        content["network"] = pages.NetworkPage(context, overview)
    days = _DAYS_OF_MANY if whole_network else _DAYS_OF_ONE
    for done, (station, anchor) in enumerate(anchors.items(), 1):
        summary = overview.filter(station=station).row(0, named=True)
        content[anchor] = pages.StationPage(StationFigures(context, summary, days))
        context.progress("Drawing stations", done, len(anchors))
    if whole_network:
        content["jobs"] = pages.JobsPage(context)
    texts = {name: file.read_text(encoding="utf-8") for name, file in rendering.assets().items()}
    styles = [text for name, text in texts.items() if name.endswith(".css")]
    scripts = {name: text for name, text in texts.items() if name.endswith(".js")}
    digests = [
        base64.b64encode(hashlib.sha256(text.encode()).digest()) for text in scripts.values()
    ]
    del scripts[_PLOTLY]  # it is most of the file, so it goes in compressed, and only for charts
    return rendering.render(
        "report",
        pages=content,
        links=rendering.Links(anchors),
        database=context.store.path.name,
        style=Markup("\n".join(styles)),
        scripts=[Markup(script) for script in scripts.values()],
        plotly=rendering.embedded(rendering.compressed(_PLOTLY)) if stations else None,
        policy=rendering.policy(" ".join(f"'sha256-{digest.decode()}'" for digest in digests)),
    )
