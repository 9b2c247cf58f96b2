"""Measured radiation against what was expected of it, with the drift events."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from ..palette import GREY, INK, RED
from ..station import Station
from .base import Chart, Spec, axis, line, spans, tint

_WINDOW_DAYS, _LEAST_DAYS = 31, 15
_LARGE_SHIFT = 10  # %
_MOST_LABELS = 8


@dataclass(frozen=True)
class _Event:
    first: date
    last: date
    shift_percent: float
    status: str
    is_step: bool
    level: float
    """The ratio over its days, which includes the shifts of earlier new normals."""
    reach: float
    """How far the running ratio goes in the direction of the shift."""


def ratio(station: Station) -> Chart | None:
    rows = station.read("select date, measured, expected from drift_expectations")
    rows = rows.drop_nulls().sort("date")
    if rows.is_empty():
        return None

    def total(name: str) -> pl.Expr:
        return pl.col(name).rolling_sum(_WINDOW_DAYS, min_samples=_LEAST_DAYS, center=True)

    rows = rows.upsample("date", every="1d").with_columns(
        running_ratio=pl.when(total("expected") > 0).then(total("measured") / total("expected"))
    )
    events = sorted(_events(station.events, rows), key=lambda event: -abs(event.shift_percent))
    trace = line(rows["date"], rows["running_ratio"], "Measured / expected", INK, 1.3)
    known = [0.88, 1.12, *rows["running_ratio"].drop_nulls(), *(event.level for event in events)]
    margin = 0.16 * (max(known) - min(known))
    one = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1, "layer": "below"}
    layout = {
        "xaxis": {"range": [str(rows["date"][0]), str(rows["date"][-1])]},
        "yaxis": axis(
            "measured / expected",
            range=[min(known) - margin, max(known) + margin],
            hoverformat=".3f",
        ),
        "shapes": [
            one | {"line": {"color": GREY, "width": 1}},
            *(shape for event in events for shape in _shapes(event)),
        ],
        "annotations": [
            _label(event, rows["date"], dated=rank == 0 or event.status == "open")
            for rank, event in enumerate(events)
            if rank < _MOST_LABELS or event.status == "open"
        ],
        "showlegend": False,
    }
    caption = (
        f"Radiation over {_WINDOW_DAYS} days, against what the station's earlier record leads one "
        "to expect from those days' sunshine or temperatures."
    )
    if events:
        caption += " Shading marks a drift event, and a dotted line the start of a new normal."
    views = spans(rows["date"], "2 years", "10 years")
    return Chart("Measured against expected", caption, rows, [trace], layout, 290, views)


def _events(events: pl.DataFrame, rows: pl.DataFrame) -> Iterator[_Event]:
    events = events.remove(status="false_alarm").with_columns(next_onset=pl.col("onset").shift(-1))
    for event in events.iter_rows(named=True):
        superseded = event["next_onset"] if event["status"] == "new_normal" else None
        first, shift = event["onset"], event["shift_percent"]
        last = event["ended_on"] or superseded or rows["date"][-1]
        days = rows.filter(pl.col("date").is_between(first, last))
        expected = float(days["expected"].sum())
        level = float(days["measured"].sum()) / expected if expected else 1 + shift / 100
        reach = (max if shift > 0 else min)([level, *days["running_ratio"].drop_nulls()])
        yield _Event(first, last, shift, event["status"], event["shape"] == "step", level, reach)


def _shapes(event: _Event) -> Iterator[Spec]:
    span = {"x0": str(event.first), "x1": str(event.last)}
    tall = span | {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    if event.status == "new_normal":
        dotted = {"color": RED, "width": 1.5, "dash": "dot"}
        yield tall | {"type": "line", "x1": span["x0"], "line": dotted}
    else:
        opacity = min(0.05 + abs(event.shift_percent) / 130, 0.25)
        yield tall | {"type": "rect", "fillcolor": tint(RED, opacity), "line": {"width": 0}}
    if event.is_step:
        bar = {"color": RED, "width": 2.5}
        yield span | {"type": "line", "y0": event.level, "y1": event.level, "line": bar}


def _label(event: _Event, dates: pl.Series, *, dated: bool) -> Spec:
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
        "showarrow": False,
        "name": "major" if dated else "minor",  # a narrow screen shows only the major ones
    }
