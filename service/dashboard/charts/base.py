"""What all charts share. The look of axes and legends is in assets/dashboard.js."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import polars as pl

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_SPAN_DAYS = {"3 months": 91, "1 year": 365, "2 years": 730, "5 years": 1826, "10 years": 3652}

Spec = dict[str, Any]
"""A piece of Plotly's JSON."""


@dataclass(frozen=True)
class RangeButton:
    """A button that shows a span of the time axis."""

    label: str
    first: date
    last: date
    at_first: bool


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    rows: pl.DataFrame
    """The rows that the chart's download holds."""
    traces: Sequence[Spec]
    layout: Spec
    height: int = 300
    views: Sequence[RangeButton] = ()
    zooms: Mapping[str, str] = field(default_factory=dict)
    """The axes of a chart that can be zoomed, each with the column that says if a row is in view.

    No column with a user's text or a comma may come before it.
    """
    by_day: bool = False
    """Whether a month can be chosen."""


def plain(text: str) -> str:
    """Escape a user's text for a label, in which Plotly would otherwise obey tags and links."""
    return html.escape(text, quote=False)


def values(column: pl.Series) -> list[Any]:
    """Return a column as JSON values, with no more digits than a chart can show."""
    if column.dtype.is_float():
        return column.round_sig_figs(5).set(~column.is_finite().fill_null(False), None).to_list()
    return (column.cast(pl.String) if column.dtype.is_temporal() else column).to_list()


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def _trace(x: pl.Series, y: pl.Series, name: str) -> Spec:
    return {"type": "scatter", "x": values(x), "y": values(y), "name": name}


def line(
    x: pl.Series, y: pl.Series, name: str, colour: str, width: float = 1.8, dash: str = "solid"
) -> Spec:
    style = {"color": colour, "width": width, "dash": dash}
    return _trace(x, y, name) | {"mode": "lines", "line": style}


def dots(
    x: pl.Series, y: pl.Series, name: str, colour: str, size: float = 6, symbol: str = "circle"
) -> Spec:
    known = y.is_not_null()
    marker = {"color": colour, "size": size, "symbol": symbol}
    return _trace(x.filter(known), y.filter(known), name) | {"mode": "markers", "marker": marker}


def with_bars(rows: pl.DataFrame, x: str, y: str, name: str, colour: str) -> Spec:
    """Return dots with bars from `lower` to `upper`."""
    above, below = values(rows["upper"] - rows[y]), values(rows[y] - rows["lower"])
    bars = {"array": above, "arrayminus": below, "color": colour, "thickness": 1.2, "width": 2}
    return dots(rows[x], rows[y], name, colour, 7) | {"error_y": bars}


def beyond(x: pl.Series, y: pl.Series, low: float, high: float, colour: str) -> Spec:
    """Return arrows just inside the edges of a scale, for the values that lie beyond it."""
    outside, inset = ~y.is_between(low, high).fill_null(True), 0.025 * (high - low)
    x, y = x.filter(outside), y.filter(outside)
    trace = dots(x, y.clip(low + inset, high - inset), "Off the scale", colour, 10)
    trace["marker"]["symbol"] = ["arrow-up" if value > high else "arrow-down" for value in y]
    return trace | {"hovertext": values(y), "hovertemplate": "%{hovertext}", "cliponaxis": False}


def band(x: pl.Series, lower: pl.Series, upper: pl.Series, name: str, colour: str) -> Spec:
    """Return a shaded interval, with one outline for each unbroken run so that gaps stay empty."""
    rows = pl.DataFrame({"x": x, "lower": lower, "upper": upper})
    runs = rows.with_columns(run=lower.is_null().cum_sum()).drop_nulls().group_by("run")
    outline = (
        runs.agg(
            x=pl.col("x").append(pl.col("x").reverse()).append(None),
            y=pl.col("upper").append(pl.col("lower").reverse()).append(None),
        )
        .sort("run")
        .explode("x", "y")
    )
    shading = {"fill": "toself", "fillcolor": tint(colour, 0.2), "hoverinfo": "skip"}
    return line(outline["x"], outline["y"], name, colour, width=0) | shading


def axis(title: str, **more: Any) -> Spec:
    return {"title": {"text": title}, **more}


def year_axis(years: pl.Series) -> Spec:
    """Return an axis whose ticks are whole years."""
    first, last = min(years), max(years)
    step = next((step for step in (1, 2, 5, 10) if last - first < 8 * step), 20)
    return {"range": [first - 0.5, last + 0.5], "dtick": step, "tickformat": "d"}


def drawn(*traces: Spec) -> list[Spec]:
    """Return the traces that have something to show."""
    return [trace for trace in traces if any(y is not None for y in trace["y"])]


def spans(dates: pl.Series, *labels: str, at_first: str = "All") -> list[RangeButton]:
    """Return a button for each labelled span that is shorter than the record, and one for all."""
    first, last = dates[0], dates[-1]
    starts = {label: last - timedelta(_SPAN_DAYS[label]) for label in labels}
    starts = {label: day for label, day in starts.items() if (day - first).days > 30}
    chosen = at_first if at_first in starts else "All"
    starts |= {"All": first} if starts else {}
    return [RangeButton(label, start, last, label == chosen) for label, start in starts.items()]
