"""The dashboard's pages as one file that needs no server and no network."""

import base64
import hashlib
from collections.abc import Sequence

import polars as pl
from markupsafe import Markup

from ...jobs.runs import Context
from . import pages, rendering
from .station import StationFigures

_MOST_DAYS_DRAWN = 1826  # five years; a century of days would add megabytes


def render(
    context: Context, overview: pl.DataFrame, stations: Sequence[str], *, whole_network: bool
) -> str:
    """Return the HTML of these stations' pages and, with `whole_network`, of the other pages."""
    anchors = {station: f"station-{number}" for number, station in enumerate(stations, 1)}
    content: dict[str, pages.Page] = {}
    if whole_network:
        content["network"] = pages.NetworkPage(context, overview)
    for done, (station, anchor) in enumerate(anchors.items(), 1):
        summary = overview.filter(station=station).row(0, named=True)
        content[anchor] = pages.StationPage(StationFigures(context, summary, _MOST_DAYS_DRAWN))
        context.progress("Drawing stations", done, len(anchors))
    if whole_network:
        content["jobs"] = pages.JobsPage(context)
    files = (file for name, file in rendering.assets().items() if stations or "plotly" not in name)
    style, *scripts = (file.read_text(encoding="utf-8") for file in files)
    digests = (base64.b64encode(hashlib.sha256(text.encode()).digest()) for text in scripts)
    return rendering.render(
        "report",
        pages=content,
        links=rendering.Links(anchors),
        database=context.store.path.name,
        style=Markup(style),
        scripts=[Markup(script) for script in scripts],
        policy=rendering.policy(" ".join(f"'sha256-{digest.decode()}'" for digest in digests)),
    )
