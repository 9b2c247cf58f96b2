"""Exports of Davis's WeatherLink: names in two rows, and units that the file does not state."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np
import polars as pl

from ..detect.layout import Layout, coded, mapped
from ..formats import lines
from ..formats.grid import Grid, GridRow
from ..options import Options

_COLUMNS = {
    "Date": "date",
    "Time": "time",
    "Solar Rad.": "global_radiation:W/m2",
    "Out Hum": "humidity",
}
_TEMPERATURES = {
    "Temp Out": "temp_mean",
    "Hi Temp": "temp_max",
    "Low Temp": "temp_min",
    "Dew Pt.|Dew": "dew_point",
}
# Only the user can tell the unit of these.
_DOUBTFUL = {"Rain": "precipitation:mm", "Wind Speed": "wind_speed:km/h"}
_BAROMETER = {"inHg": (25, 33), "mmHg": (640, 830), "hPa": (860, 1100)}  # at sea level
_HALF_DAY = re.compile(r"(?<=\d) ?([ap])m?\b", re.I)


def _split(text: str) -> Sequence[str] | None:
    text = _HALF_DAY.sub(r"\1m", text)
    cells = text.rstrip("\t").split("\t") if "\t" in text else text.split()
    return [cell.strip() for cell in cells] if re.match(r"\s*\d", text) else None


def detect(grid: Grid) -> Layout | None:
    for upper, lower in pairwise(grid.head[:10] if grid.kind == "text" else ()):
        if lower.text.split()[:3] == ["Date", "Time", "Out"] and upper.text.startswith("Temp"):
            return _layout(
                grid, lower, _header(*(lines.line(grid, r.line) for r in (upper, lower)))
            )
    return None


def _header(upper: str, lower: str) -> list[str]:
    """Return each name of the lower row, after the words that stand above it."""
    if "\t" in lower:
        names = lower.rstrip("\t").split("\t")
        tops = upper.split("\t") + [""] * len(names)
        return [
            f"{top.strip()} {name.strip()}".strip() for top, name in zip(tops, names, strict=False)
        ]
    header, start = [], 0
    for name in lines.WORD.finditer(lower):
        above = (w[0] for w in lines.WORD.finditer(upper) if start <= w.start() < name.end())
        header.append(" ".join([*above, name[0]]))
        start = name.end()
    return header


def _layout(grid: Grid, row: GridRow, header: Sequence[str]) -> Layout:
    rows = [cells for r in grid.head if (cells := _split(r.text)) and len(cells) == len(header)]

    def numbers(name: str) -> np.ndarray:
        found = coded(header, {name: "date"})
        text = pl.Series(
            [cells[found[0].index] if found else "" for cells in rows], dtype=pl.String
        )
        return text.str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()

    meanings = dict(_COLUMNS)
    if scale := _scale(numbers("Temp Out"), numbers("Dew Pt.|Dew"), numbers("Out Hum")):
        meanings |= {name: f"{role}:{scale}" for name, role in _TEMPERATURES.items()}
    if pressures := [p for p in numbers("Bar") if p > 0]:
        fitting = (
            unit for unit, (low, high) in _BAROMETER.items() if low < median(pressures) < high
        )
        if unit := next(fitting, None):
            meanings["Bar"] = f"pressure:{unit}"
    body = lines.by_line(grid, _split)
    return Layout("Davis WeatherLink", header, row.line, coded(header, meanings), body=body)


def _scale(temperature: np.ndarray, dew_point: np.ndarray, humidity: np.ndarray) -> str | None:
    """Return C or F, if in only one of them temperature and dew point give the file's humidity."""
    dry = (humidity < 93) & (np.abs(temperature) < 150) & (np.abs(dew_point) < 150)
    if not dry.any():
        return None

    def fits(factor: float, offset: float) -> bool:
        air, dew = ((values[dry] - offset) * factor for values in (temperature, dew_point))
        # The ratio of saturation vapour pressures, by FAO-56's equation 11.
        ratio = np.exp(17.27 * (dew / (dew + 237.3) - air / (air + 237.3)))
        return bool(np.median(np.abs(100 * ratio - humidity[dry])) < 1.5)

    return {(True, False): "C", (False, True): "F"}.get((fits(1, 0), fits(5 / 9, 32)))


def settled(grid: Grid, layout: Layout, options: Options) -> Layout:
    """Name the columns that wait for a unit, and put two-digit years in this century."""
    doubtful = _DOUBTFUL | {name: f"{role}:C" for name, role in _TEMPERATURES.items()}
    taken = layout.used | {*mapped(layout.header, options.columns)}
    advice = [
        f"--map '{column.header}={column.role}:UNIT'"
        for column in coded(layout.header, doubtful)
        if column.index not in taken
    ]
    notes = (f"Left out columns whose unit it does not state; {' '.join(advice)} reads them.",)
    layout = replace(layout, notes=notes if advice else ())
    if "%" in (options.date_format or ""):
        return layout
    day = lines.cell(0).str.replace(r"^(\d\d?[-/.]\d\d?[-/.])([0-8]\d)$", "${1}20${2}")
    body = lines.rewritten(layout.body or grid.body, lambda rows: rows.with_columns(day))
    return replace(layout, body=body)
