"""A station's annual totals, and their trend."""

import polars as pl

from ....solar.trends import FEWEST_YEARS
from ....solar.variables import RADIATION
from ...queries.yearbook.totals import MonthlyTotals, as_years, with_trust
from ...queries.yearbook.trends import trends
from ..palette import BLUE, GREY, INK, PURPLE
from ..station import StationFigures
from .base import Chart, axis, drawn, line, with_bars, year_axis


def totals(station: StationFigures) -> Chart | None:
    months = MonthlyTotals.read(station.context.store, None, [station.id], RADIATION)
    rows = with_trust(months.totals("year").drop_nulls(["year", "total"])).drop("station")
    if rows.is_empty():
        return None
    kinds = [
        ("Mostly measured", INK, "circle", rows.filter(estimated=False, doubtful=False)),
        ("Mostly filled", BLUE, "diamond", rows.filter(estimated=True, doubtful=False)),
        ("Doubtful", PURPLE, "triangle-down", rows.filter(doubtful=True)),
    ]
    traces = []
    for name, colour, symbol, years in kinds:
        trace = with_bars(years, "year", "total", name, colour)
        trace["marker"]["symbol"] = symbol
        traces += drawn(trace)
    trend = trends(months, as_years(None, None), measured_only=False).row(0, named=True)
    caption = "Bars are 90% intervals. "
    if (slope := trend["per_decade_percent"]) is None:
        caption += f"A trend needs {FEWEST_YEARS} whole years."
    else:
        decades = (pl.col("year") - pl.mean("year")) / 10
        fitted = rows.select(pl.mean("total") * (1 + slope / 100 * decades)).to_series()
        traces.append(line(rows["year"], fitted, "Trend", GREY, dash="dash"))
        lower, upper = trend["lower"], trend["upper"]
        sure = ", so it may be none" if lower <= 0 <= upper else ""
        figures = f"The trend is {slope:+.1f}% a decade ({lower:+.1f}% to {upper:+.1f}%){sure}."
        caption += figures.replace("-", "−")
    if rows["doubtful"].any():
        caption += " A doubtful year has many suspect or drifting days, which count as measured."
    layout = {"xaxis": year_axis(rows["year"]), "yaxis": axis("MJ/m²", hoverformat=",.0f")}
    return Chart("Annual totals", caption, rows, traces, layout, 300, zooms={"xaxis": "year"})
