"""Lays the yearbook out as one HTML file, with no script, for the screen and for A4 paper."""

import base64
import calendar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from markupsafe import Markup

from ..dashboard import rendering
from ..dashboard.map import drawing, scales
from ..dashboard.map.drawing import Map
from ..formats import FORMATS
from . import method, workbook
from .contents import MONTHS, Yearbook

Row = dict[str, Any]

_STYLE = Path(rendering.__file__).with_name("assets") / "yearbook.css"
_YEAR_SCALE, _MONTH_SCALE = scales.departures(2), scales.departures(4)
_MOST_LABELLED = 40  # stations on a map
_CROWD = 60  # stations, above which far-flung regions also get maps of their own
_MOST_YEARS = 30
_CHART = (330, 150)  # pixels
_COVER_MAP, _ANOMALY_MAP, _REGION_MAP = 620, 600, 410  # the most pixels of height that fit on A4


@dataclass(frozen=True)
class Bars:
    """A bar chart of the network's median anomaly. Positions are pixels from the top left."""

    bars: list[Row]
    ticks: list[tuple[float, float]]
    """Each grid line's value and height."""
    zero: float
    size: tuple[int, int] = _CHART


def render(book: Yearbook) -> bytes:
    """Return the page, which carries the workbook as a download."""
    annual, both = book.annual, pl.concat([book.monthly, book.annual], how="diagonal")
    totalled, compared = annual.drop_nulls("total"), annual.drop_nulls("anomaly_percent")
    scale = scales.amounts(totalled["total"])
    ranked, ranked_ones = _ranked(totalled)
    months = _medians(book.monthly, "month")
    years = book.anomalies.filter(pl.col("month").is_null(), pl.col("year") <= book.year)
    years = _medians(years, "year").filter(pl.col("year") > book.year - _MOST_YEARS)
    days = annual.select(pl.col("^(measured_|corrected_|filled_|missing_|)days$").sum())
    regions = drawing.regions(annual, 4, 5) if annual.height > _CROWD else []
    sheets = base64.b64encode(workbook.render(book)).decode()
    return (
        rendering.render(
            "yearbook",
            book=book,
            style=Markup(_STYLE.read_text(encoding="utf-8")),
            policy=rendering.policy("'none'"),
            method=method,
            workbook=f"data:{FORMATS['xlsx'].media_type};base64,{sheets}",
            months=MONTHS,
            month_names=calendar.month_name,
            totalled=totalled,
            compared=compared,
            ranked=ranked.sort("total", "station"),
            ranked_ones=ranked_ones,
            ranked_anomalies=ranked.drop_nulls("anomaly_percent").sort(
                "anomaly_percent", "station"
            ),
            days=days.row(0, named=True),
            month_medians=months.sort("median", "month"),
            scale=scale,
            year_scale=_YEAR_SCALE,
            month_scale=_MONTH_SCALE,
            totals_map=_map(annual, "total", scale, book.unit, _COVER_MAP),
            anomaly_map=_map(compared, "anomaly_percent", _YEAR_SCALE, "%", _ANOMALY_MAP),
            region_maps=[_region(rows, book.unit) for rows in regions] if len(regions) > 1 else [],
            month_bars=_bars(months, [MONTHS[n - 1] for n in months["month"]], _MONTH_SCALE),
            year_bars=_bars(years, _year_labels(years["year"]), _YEAR_SCALE),
            totals=_grid(both),
            anomalies=_grid(both.filter(pl.col("anomaly_percent").count().over("station") > 0)),
            normals=_grid(book.normals),
            sunshine=_grid(book.sunshine_totals),
        )
        .lstrip()
        .encode()
    )


def _ranked(totalled: pl.DataFrame) -> tuple[pl.DataFrame, str]:
    """Return the most trustworthy totals, and words for their stations if others are left out."""
    sound = totalled.filter(~pl.col("doubtful"))
    measured = sound.filter(~pl.col("estimated"))
    ranked = next((rows for rows in (measured, sound) if rows.height), totalled)
    left_out = totalled.join(ranked, on="station", how="anti")
    kinds = [k for k in ("estimated", "doubtful") if left_out[k].any() and not ranked[k].any()]
    verb = "neither" if len(kinds) > 1 else "not"
    return ranked, f"stations whose totals are {verb} {' nor '.join(kinds)}" if kinds else ""


def _map(
    rows: pl.DataFrame, column: str, scale: scales.Scale, unit: str, tallest: int
) -> Map | None:
    """Draw measured totals as discs, estimated ones as diamonds, and none as a small ring."""
    value = pl.col(column)
    rows = rows.sort(value.is_null(), "doubtful", "estimated", maintain_order=True)
    shown = value.round(1 if unit == "%" else 0).cast(pl.String).str.strip_suffix(".0")
    shape = pl.when("estimated").then(pl.lit("diamond")).otherwise(pl.lit("circle"))
    markers = rows.with_columns(
        scale.of(rows[column]),
        symbol=pl.when(value.is_null()).then(pl.lit("circle-open")).otherwise(shape),
        size=pl.when(value.is_null()).then(0.5).when("estimated").then(0.95).otherwise(1.1),
        title=pl.col("name") + ": " + (shown + f" {unit}").fill_null("no total"),
        label=pl.col("name") if rows.height <= _MOST_LABELLED else None,
    )
    return drawing.draw(markers, tallest=tallest)


def _region(rows: pl.DataFrame, unit: str) -> tuple[int, scales.Scale, Map | None]:
    """Return a region's number of stations, a scale that suits them, and their map."""
    scale = scales.amounts(rows["total"])
    return rows.height, scale, _map(rows, "total", scale, unit, _REGION_MAP)


def _medians(rows: pl.DataFrame, period: str) -> pl.DataFrame:
    """Return the median anomaly over the stations in each period, and their quartiles."""
    anomaly = pl.col("anomaly_percent")
    quartiles = {"low": anomaly.quantile(0.25, "linear"), "high": anomaly.quantile(0.75, "linear")}
    known = rows.drop_nulls("anomaly_percent")
    return known.group_by(period).agg(median=anomaly.median(), **quartiles).sort(period)


def _year_labels(years: pl.Series) -> list[str]:
    step = 1 if len(years) <= 10 else 5
    return [str(year) if year % step == 0 else "" for year in years]


def _bars(rows: pl.DataFrame, labels: list[str], scale: scales.Scale) -> Bars | None:
    if rows.is_empty():
        return None
    (width, height), left, foot = _CHART, 30, 16
    reach = float(np.abs(rows["low", "high"].to_numpy()).max())
    step = next((step for step in (1, 2, 5, 10, 20, 50) if 2 * step >= reach), 100)
    zero, periods = (height - foot) / 2, rows.to_series(0).to_numpy()

    def down(value: float) -> float:
        return round(zero - max(min(value / (2 * step), 1), -1) * (zero - 5), 1)

    slot = (width - left) / (np.ptp(periods) + 1)
    bars = [
        {name: down(row[name]) for name in ("median", "low", "high")}
        | {"x": round(left + slot * (at + 0.5), 1), "width": round(0.7 * slot, 1)}
        | {
            "label": label,
            "value": row["median"],
            "colour": scale.colours[-2 if row["median"] > 0 else 1],
        }
        for at, label, row in zip(periods - periods[0], labels, rows.rows(named=True), strict=True)
    ]
    return Bars(bars, [(step * n, down(step * n)) for n in range(-2, 3)], zero)


def _grid(rows: pl.DataFrame) -> list[Row]:
    """Return each station's row, with `cells` for the twelve months and then the year."""
    stations: dict[str, Row] = {}
    for row in rows.rows(named=True):
        cells = stations.setdefault(row["station"], row | {"cells": [None] * 13})["cells"]
        cells[(row["month"] or 13) - 1] = row
    return list(stations.values())
