"""A station's days and months: their radiation, and their quality."""

from datetime import date

import polars as pl

from ..palette import BLUE, INK, ORANGE, PALE, PURPLE, RED, SKY
from ..station import StationFigures
from .base import Chart, Spec, axis, band, beyond, dots, drawn, line, spans, values

_QUALITIES = {
    "measured": "#c5dcec",
    "corrected": SKY,
    "filled": BLUE,
    "drifting": PURPLE,
    "suspect": ORANGE,
    "rejected": "#5a1a00",
    "missing": "#ffffff",
}
_LEAP_YEAR = 2000


def radiation(station: StationFigures) -> Chart | None:
    return _radiation(station.days, station.most_days_drawn, "day")


def monthly_radiation(station: StationFigures) -> Chart | None:
    return _radiation(station.months, None, "month")


def _radiation(record: pl.DataFrame, most_rows: int | None, period: str) -> Chart | None:
    if record.is_empty():
        return None
    rows = record.tail(most_rows or record.height)
    dates = rows["date"]
    top = 1.08 * max(
        rows.select(pl.max_horizontal("global_radiation", "upper").max()).item() or 1, 1
    )
    filled = rows.filter(~pl.col("source").is_in(["measured", "corrected", "missing"]))

    # A suspect day stays in the record, perhaps corrected. A rejected one is shown as it was read.
    rows = rows.with_columns(
        shown=pl.when(quality="rejected").then("measured").otherwise("global_radiation")
    )

    def flagged(days: pl.DataFrame, name: str, colour: str, symbol: str) -> Spec:
        days = days.drop_nulls("shown")
        texts = [
            f"{value:.4g} ({why}{f'; read as {read:g}' * (value != read)})"
            for value, read, why in days["shown", "measured", "checks"].iter_rows()
        ]
        trace = dots(days["date"], days["shown"], name, colour, 8, symbol)
        return trace | {"hovertext": texts, "hovertemplate": "%{hovertext}", "cliponaxis": False}

    def sound(days: pl.DataFrame, name: str, colour: str) -> Spec:
        return dots(days["date"], days["global_radiation"], name, colour, 3.5)

    corrected = rows.filter(quality="corrected")
    traces = drawn(
        band(dates, rows["lower"], rows["upper"], "90% interval", BLUE),
        line(dates, rows["estimate"], "Estimated", BLUE, 0.8),
        sound(rows.filter(quality="measured"), "Measured", INK),
        sound(corrected.filter(pl.col("checks").is_null()), "Corrected", SKY),
        sound(rows.filter(quality="drifting"), "Drifting", PURPLE),
        dots(filled["date"], filled["global_radiation"], "Filled", BLUE, 5, "diamond-open"),
        flagged(rows.filter(quality="suspect"), "Suspect", ORANGE, "triangle-up"),
        flagged(corrected.drop_nulls("checks"), "Corrected, flagged", SKY, "triangle-up"),
        flagged(rows.filter(quality="rejected"), "Rejected", RED, "x"),
        beyond(dates, rows["shown"], 0, top, RED),
    )
    if not traces:
        return None
    caption = ""
    if models := rows["model"].drop_nulls().mode().sort().to_list():
        caption = f"Estimates (mostly {models[0]}) never use the {period}'s own radiation."
    if filled.height:
        caption += f" A filled {period} may also draw on the neighbours, and so lie off the line."
    if rows.height < record.height:
        caption += f" The days before {dates[0]} are on the dashboard and in `heliofit export`."
    layout = {"yaxis": axis("MJ/m² per day", range=[0, top], hoverformat=".2f")}
    rows, caption, zooms = rows.drop("shown"), caption.strip(), {"xaxis": "date"}
    if period == "month":
        return Chart("Monthly mean radiation", caption, rows, traces, layout, 320, zooms=zooms)
    views = spans(dates, "3 months", "1 year", "5 years", at_first="1 year")
    title = "Daily global radiation"
    return Chart(title, caption, rows, traces, layout, 350, views, zooms, by_day=True)


def calendar(station: StationFigures) -> Chart | None:
    if station.days.is_empty():
        return None
    rows = station.days.select("date", "quality", "source", "checks", "drift_event_id")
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
        "xaxis": {
            "tickvals": values(days.filter(days.dt.day() == 16)),
            "tickformat": "%b",
            "tickangle": 0,
            "tickfont": {"size": 10},
            "ticks": "",
            "showline": False,
        },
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
    if "drifting" in rows["quality"]:
        caption += " Drifting days lie in an unresolved drift event, and stay as measured."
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
