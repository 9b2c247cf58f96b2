"""Lays the yearbook out as one HTML file, with no script, for the screen and for A4 paper."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ..dashboard.map import drawing, scales
from ..dashboard.map.atlas_maps import AtlasMaps
from ..dashboard.map.drawing import Map
from ..formats import FORMATS
from . import method, printing, workbook
from .contents import Yearbook
from .issuer import Issuer
from .language import Language
from .summary import NetworkSummary

Row = dict[str, Any]

_YEAR_SCALE, _MONTH_SCALE = scales.departures(2), scales.departures(4)
_MOST_LABELLED = 40  # stations on a map
_CROWD = 60  # stations, above which far-flung regions also get maps of their own
_CHART = (330, 150)  # pixels
# The most pixels of height that fit on A4.
_COVER_MAP, _ANOMALY_MAP, _REGION_MAP, _ATLAS_MAP = 620, 600, 410, 380


@dataclass(frozen=True)
class Bars:
    """A bar chart of the network's median anomaly. Positions are pixels from the top left."""

    bars: list[Row]
    ticks: list[tuple[float, float]]
    """Each grid line's value and height."""
    zero: float
    size: tuple[int, int] = _CHART


def render(book: Yearbook, issuer: Issuer) -> bytes:
    """Return the page, which carries the workbook as a download."""
    language, annual, unit = issuer.language, book.annual, book.unit
    summary, scale = NetworkSummary(book, language), _scale(annual)
    months, years, compared = summary.months, summary.years, summary.compared
    regions = drawing.regions(annual, 4, 5) if annual.height > _CROWD else []
    sheets = base64.b64encode(workbook.render(book, issuer)).decode()
    return printing.render(
        "yearbook",
        language.gettext("Solar radiation yearbook {year}", year=book.year),
        issuer,
        book.edition,
        book=book,
        summary=summary,
        method=method,
        workbook=f"data:{FORMATS['xlsx'].media_type};base64,{sheets}",
        scale=scale,
        year_scale=_YEAR_SCALE,
        month_scale=_MONTH_SCALE,
        totals_map=_map(annual, "total", scale, unit, _COVER_MAP, language),
        anomaly_map=_map(compared, "anomaly_percent", _YEAR_SCALE, "%", _ANOMALY_MAP, language),
        atlas_maps=book.atlas and AtlasMaps(book.atlas, tallest=_ATLAS_MAP),
        region_maps=[_region(rows, unit, language) for rows in regions] if len(regions) > 1 else [],
        month_bars=_bars(
            months, [language.short_months[n - 1] for n in months["month"]], _MONTH_SCALE
        ),
        year_bars=_bars(years, _year_labels(years["year"]), _YEAR_SCALE),
        totals=_grid(book.both),
        anomalies=_grid(book.both.filter(pl.col("anomaly_percent").count().over("station") > 0)),
        normals=_grid(book.normals),
        long_term=_grid(book.long_term),
        sunshine=_grid(book.sunshine_totals),
    )


def _map(
    rows: pl.DataFrame,
    column: str,
    scale: scales.Scale,
    unit: str,
    tallest: int,
    language: Language,
) -> Map | None:
    """Draw measured totals as discs, estimated ones as diamonds, and the rest as small rings."""
    rows = rows.with_columns(pl.when(~pl.col("doubtful")).then(column))
    value, digits = pl.col(column), 1 if unit == "%" else 0
    rows = rows.sort(value.is_null(), "estimated", maintain_order=True)
    none = language.gettext("no sound total")
    shown = [none if v is None else f"{language.number(v, digits)} {unit}" for v in rows[column]]
    shape = pl.when("estimated").then(pl.lit("diamond")).otherwise(pl.lit("circle"))
    markers = rows.with_columns(
        scale.of(rows[column]),
        symbol=pl.when(value.is_null()).then(pl.lit("circle-open")).otherwise(shape),
        size=pl.when(value.is_null()).then(0.5).when("estimated").then(0.95).otherwise(1.1),
        title=pl.col("name") + ": " + pl.Series(shown, dtype=pl.String),
        label=pl.col("name") if rows.height <= _MOST_LABELLED else None,
    )
    return drawing.draw(markers, tallest=tallest)


def _region(
    rows: pl.DataFrame, unit: str, language: Language
) -> tuple[int, scales.Scale, Map | None]:
    """Return a region's number of stations, a scale that suits them, and their map."""
    scale = _scale(rows)
    return rows.height, scale, _map(rows, "total", scale, unit, _REGION_MAP, language)


def _scale(rows: pl.DataFrame) -> scales.Scale:
    return scales.amounts(rows.filter(~pl.col("doubtful"))["total"])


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
            "stations": row["stations"],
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
