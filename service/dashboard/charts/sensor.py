"""A pyranometer's level through its record, with its drift events and the instrument log."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ..palette import BLUE, GREY, INK, RED
from ..station import StationFigures
from .base import Chart, Spec, axis, beyond, dots, drawn, line, plain, spans, tint

_LARGE_SHIFT = 10  # %
_LEAST_RANGE = 12  # % on each side of the right level
_MOST_LABELS = 8
_CURRENT = ("open", "new_normal")
_VISITS = {"replacement": "diamond", "calibration": "star", "cleaning": "circle", "relocation": "x"}


@dataclass(frozen=True)
class _DrawnEvent:
    first: date
    last: date
    shift_percent: float
    status: str
    reach: float
    """How far the level goes in the direction of the shift [%]."""


def ratio(station: StationFigures) -> Chart | None:
    """The readings and their levels by dekad; None if the pyranometer is not watched."""
    rows = station.read("select date, reading_percent, level_percent from sensor_levels")
    if rows.is_empty():
        return None
    rows, sensor = rows.sort("date"), station.read("from sensors").row(0, named=True)
    dates = pl.concat([rows["date"], pl.Series([sensor["judged_to"]])])
    levels = pl.concat([rows["level_percent"], rows["level_percent"].tail(1)])
    events = sorted(_events(station.events, rows, dates[-1]), key=lambda e: -abs(e.shift_percent))
    # A few wild dekads of a polar winter must not flatten the rest.
    usual = np.quantile(rows["reading_percent"], [0.01, 0.99]).tolist()
    known = [-_LEAST_RANGE, _LEAST_RANGE, *usual, *levels]
    margin = 0.16 * (max(known) - min(known))
    low, high = min(known) - margin, max(known) + margin
    level = line(dates, levels, "Level", INK, 2)
    traces = [
        dots(rows["date"], rows["reading_percent"], "Ten days", GREY, 3.5),
        *drawn(beyond(rows["date"], rows["reading_percent"], low, high, INK)),
        level | {"line": level["line"] | {"shape": "hv"}},
        *(visits := list(_visits(station, low + margin / 3))),
    ]
    zero = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 0, "y1": 0, "layer": "below"}
    layout = {
        "xaxis": {"range": [str(dates[0]), str(dates[-1])]},
        "yaxis": axis("off the right level, %", range=[low, high], hoverformat="+.1f"),
        "shapes": [zero | {"line": {"color": GREY, "width": 1}}, *map(_shape, events)],
        "annotations": [
            _label(event, dates, dated=rank == 0 or event.status in _CURRENT)
            for rank, event in enumerate(events)
            if event.status in _CURRENT
            or (rank < _MOST_LABELS and not _is_crowded(event, events[:rank], dates))
        ],
    }
    witnesses = " and ".join(sensor["witnesses"].rsplit(", ", 1))
    caption = (
        f"The pyranometer against {witnesses}, with recurring seasons taken out. A fault "
        f"of about {sensor['least_fault_percent']:.0f}% would show within a season."
    )
    if any(event.status != "new_normal" for event in events):
        caption += " Shading marks a drift event."
    if any(event.status == "new_normal" for event in events):
        caption += " A dotted line starts a new normal."
    if visits:
        caption += " The marks along the bottom are from the instrument log."
    views = spans(dates, "2 years", "10 years")
    title = "Measured against expected"
    return Chart(title, caption, rows, traces, layout, 290, views, {"xaxis": "date"})


def _visits(station: StationFigures, height: float) -> Iterator[Spec]:
    """A trace for each kind of entry in the instrument log."""
    log = station.read("from instrument_log").sort("date").with_columns(height=height)
    for action, symbol in _VISITS.items():
        if (rows := log.filter(action=action)).height:
            texts = [plain(f"{action}: {note}" if note else action) for note in rows["note"]]
            marks = dots(rows["date"], rows["height"], action.capitalize(), BLUE, 8, symbol)
            yield marks | {"text": texts, "hovertemplate": "%{text}<extra></extra>"}


def _events(events: pl.DataFrame, rows: pl.DataFrame, end: date) -> Iterator[_DrawnEvent]:
    """Yield the pyranometer's events. A sunshine recorder's would seem to be its fault."""
    own = events.filter(pl.col("suspect").ne_missing("sunshine_recorder"))
    for event in own.remove(status="false_alarm").iter_rows(named=True):
        first, last, shift = event["onset"], event["ended_on"] or end, event["shift_percent"]
        levels = rows.filter(pl.col("date").is_between(first, last))["level_percent"]
        reach = (max if shift > 0 else min)(levels, default=shift)
        yield _DrawnEvent(
            first, last, shift, event["status"], 0 if event["status"] == "new_normal" else reach
        )


def _shape(event: _DrawnEvent) -> Spec:
    tall = {"x0": str(event.first), "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    if event.status == "new_normal":
        dotted = {"color": RED, "width": 1.5, "dash": "dot"}
        return tall | {"type": "line", "x1": str(event.first), "line": dotted}
    shade = tint(RED, min(0.05 + abs(event.shift_percent) / 130, 0.25))
    return tall | {"type": "rect", "x1": str(event.last), "fillcolor": shade, "line": {"width": 0}}


def _is_crowded(event: _DrawnEvent, larger: list[_DrawnEvent], dates: pl.Series) -> bool:
    """Return whether the event's label would lie on that of a larger one."""
    room = (dates[-1] - dates[0]) / 12
    return any(
        abs(other.first - event.first) < room and abs(other.reach - event.reach) < _LARGE_SHIFT
        for other in larger
    )


def _label(event: _DrawnEvent, dates: pl.Series, *, dated: bool) -> Spec:
    """Return a label with the event's size, and with its onset if `dated` or if there is room."""
    start, record = dates[0], dates[-1] - dates[0]
    large = abs(event.shift_percent) >= _LARGE_SHIFT
    text = f"<b>{event.shift_percent:+.0f}%</b>".replace("-", "−")
    if dated := dated or event.last - event.first > record / 3:
        text += f" from {event.first:%b %Y}"
    middle = event.first + (event.last - event.first) / 2
    position = (middle - start).days / max(record.days, 1)
    anchor, x = "center", middle
    if not 0.2 < position < 0.8:
        anchor, x = ("left", event.first) if position < 0.5 else ("right", event.last)
    return {
        "x": str(x),
        "xanchor": anchor,
        "y": event.reach,
        "yanchor": "bottom" if event.shift_percent > 0 else "top",
        "text": text,
        "font": {"color": RED, "size": 13 if large else 11},
        "bgcolor": "rgba(255,255,255,0.75)",
        "yshift": 3 if event.shift_percent > 0 else -3,
        "showarrow": False,
        "name": "major" if dated else "minor",  # a narrow screen shows only the major ones
    }
