"""A station's days: its sensor's health, its radiation, and the quality of each day."""

from datetime import date

import polars as pl

from ..station import Station
from .base import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE,
    RED,
    SKY,
    Chart,
    Spec,
    axis,
    band,
    dots,
    drawn,
    line,
    spans,
    tint,
    values,
)

_WINDOW_DAYS, _LEAST_DAYS = 31, 15
_QUALITIES = {
    "measured": "#c5dcec",
    "corrected": SKY,
    "filled": BLUE,
    "suspect": ORANGE,
    "rejected": "#5a1a00",
    "missing": "#ffffff",
}
_LEAP_YEAR = 2000


def sensor(station: Station) -> Chart | None:
    rows = station.read("select date, measured, expected from drift_expectations")
    rows = rows.drop_nulls().sort("date")
    if rows.is_empty():
        return None

    def total(name: str) -> pl.Expr:
        return pl.col(name).rolling_sum(_WINDOW_DAYS, min_samples=_LEAST_DAYS, center=True)

    rows = rows.upsample("date", every="1d").with_columns(
        running_ratio=pl.when(total("expected") > 0).then(total("measured") / total("expected"))
    )
    ratio = line(rows["date"], rows["running_ratio"], "Measured / expected", INK, 1.3)
    known = [y for y in ratio["y"] if y is not None]
    low, high = min([0.85, *known]), max([1.15, *known])
    events = station.events.remove(status="false_alarm").rows(named=True)
    first, last = rows["date"][0], rows["date"][-1]
    one = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1, "layer": "below"}
    layout = {
        "yaxis": axis("measured / expected", range=[low - 0.03, high + 0.25 * (high - low)]),
        "shapes": [
            one | {"line": {"color": GREY, "width": 1}},
            *(shape for event in events for shape in _event_shapes(event, last)),
        ],
        "annotations": [_event_label(e, i, first, last) for i, e in enumerate(events[::-1])],
        "showlegend": False,
    }
    caption = (
        f"Radiation over {_WINDOW_DAYS} days, against what earlier years' fits expect from the "
        "same days' sunshine or temperatures. A sound sensor stays near 1."
    )
    caption += " Drift events are shaded, with a bar at their size." if events else ""
    views = spans(rows["date"], 2, 10)[::-1]
    return Chart("Measured against expected", caption, rows, [ratio], layout, 280, views)


def _event_shapes(event: Spec, last: date) -> list[Spec]:
    span = {"x0": str(event["onset"]), "x1": str(event["ended_on"] or last)}
    level = 1 + event["shift_percent"] / 100
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    start = 1 if event["shape"] == "ramp" else level
    return [
        span | shade | {"fillcolor": tint(RED, 0.15), "line": {"width": 0}},
        span | {"type": "line", "y0": start, "y1": level, "line": {"color": RED, "width": 3}},
    ]


def _event_label(event: Spec, place: int, first: date, last: date) -> Spec:
    size = f"{event['shift_percent']:+.0f}%".replace("-", "−")
    return {
        "x": str(event["onset"]),
        "xanchor": "right" if event["onset"] - first > (last - first) / 4 else "left",
        "y": 1,
        "yref": "paper",
        "yanchor": "top",
        "yshift": -17 * (place % 3),
        "text": f"<b>{size}</b> from {event['onset']:%b %Y}",
        "font": {"color": RED, "size": 12},
        "showarrow": False,
    }


def radiation(station: Station) -> Chart | None:
    if station.days.is_empty():
        return None
    rows = station.days
    dates, quality = rows["date"], rows["quality"]
    top = 1.08 * max(
        rows.select(pl.max_horizontal("global_radiation", "upper").max()).item() or 1, 1
    )
    filled = rows.filter(~pl.col("source").is_in(["measured", "corrected", "missing"]))

    def flagged(name: str, colour: str, symbol: str) -> Spec:
        days = rows.filter(quality=name)
        trace = dots(days["date"], days["measured"].clip(0, top), name.title(), colour, 8, symbol)
        return trace | {
            "hovertext": [f"{v:g} ({why})" for v, why in days["measured", "checks"].iter_rows()],
            "hovertemplate": "%{hovertext}",
            "cliponaxis": False,
        }

    def sound(name: str, colour: str) -> Spec:
        days = rows.filter(quality == name)
        return dots(days["date"], days["global_radiation"], name.title(), colour, 3.5)

    traces = drawn(
        band(dates, rows["lower"], rows["upper"], "90% interval", BLUE),
        line(dates, rows["estimate"], "Estimated", BLUE, 0.8),
        sound("measured", INK),
        sound("corrected", SKY),
        dots(filled["date"], filled["global_radiation"], "Filled", BLUE, 5, "diamond-open"),
        flagged("suspect", ORANGE, "triangle-up"),
        flagged("rejected", RED, "x"),
    )
    if not traces:
        return None
    caption = (
        "The estimate of a day never uses that day's measurement. Values beyond the scale are "
        "drawn at its edge."
    )
    layout = {"yaxis": axis("MJ/m² per day", range=[0, top], hoverformat=".2f")}
    return Chart("Daily global radiation", caption, rows, traces, layout, 320, spans(dates, 1, 5))


def calendar(station: Station) -> Chart | None:
    if station.days.is_empty():
        return None
    rows = station.days.select("date", "quality", "source", "checks")
    day = pl.col("date").dt
    cells = rows.with_columns(year=day.year(), day=pl.date(_LEAP_YEAR, day.month(), day.day()))
    years = range(cells["year"][0], cells["year"][-1] + 1)
    days = pl.date_range(date(_LEAP_YEAR, 1, 1), date(_LEAP_YEAR, 12, 31), eager=True)
    codes = {name: code for code, name in enumerate(_QUALITIES)}
    grid: list[list[int | None]] = [[None] * len(days) for _ in years]
    for year, number, quality in cells.select(
        "year", pl.col("day").dt.ordinal_day(), "quality"
    ).rows():
        grid[year - years[0]][number - 1] = codes[quality]
    for row in grid:  # a common year's 29 February would look like a gap
        row[59] = row[58] if row[59] is None and row[60] is not None else row[59]
    heatmap = {
        "type": "heatmap",
        "x": values(days),
        "y": list(years),
        "z": grid,
        "zmin": -0.5,
        "zmax": len(codes) - 0.5,
        "colorscale": [
            [(code + edge) / len(codes), colour]
            for code, colour in enumerate(_QUALITIES.values())
            for edge in (0, 1)
        ],
        "ygap": 2 if len(years) < 20 else 1,
        "showscale": False,
        "hoverongaps": False,
        "hovertemplate": "%{x|%e %b} %{y}<extra></extra>",
    }
    layout = {
        "xaxis": {"tickformat": "%b", "ticklabelmode": "period", "showline": False},
        "yaxis": {
            "range": [years[-1] + 0.5, years[0] - 0.5],
            "dtick": 1 if len(years) <= 14 else 5,
            "tickformat": "d",
            "showgrid": False,
        },
        "hovermode": "closest",
        "legend": {"itemclick": False, "itemdoubleclick": False},
    }
    height = 80 + min(22 * len(years), max(260, 7 * len(years)))
    caption = "Each day's radiation: a row is a year. Rejected days are filled where they can be."
    return Chart("Calendar of data quality", caption, rows, [heatmap, *_key(rows)], layout, height)


def _key(rows: pl.DataFrame) -> list[Spec]:
    """Empty traces, since a heatmap has no legend of its own."""
    counts = dict(rows["quality"].value_counts().iter_rows())
    square = {"symbol": "square", "size": 11, "line": {"color": PALE, "width": 1}}
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "x": [None],
            "y": [None],
            "name": f"{name.title()} {counts[name]:,}",
            "marker": square | {"color": colour},
        }
        for name, colour in _QUALITIES.items()
        if name in counts
    ]
