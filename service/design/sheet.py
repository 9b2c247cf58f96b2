"""The solar resource as one sheet of A4, with charts that need no script."""

import calendar
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import jinja2
import numpy as np
import polars as pl

from ...solar.variables import DIFFUSE, RADIATION, TILTED
from ..dashboard import palette
from . import remarks
from .resource import AMOUNTS, TILTS, UNCERTAINTIES, Resource

_WIDTH, _HEIGHT = 340, 200  # of a chart, in the units of its drawing
_LEFT, _RIGHT, _TOP, _BOTTOM = 34, 26, 8, 18
_MEANINGS = {
    "between_years": "Weather from year to year",
    "short_record": "Length of the record",
    "fills": "Filled and corrected days",
    "interpolation": "Interpolation to the site",
    "calibration": "Pyranometer's calibration",
}


@dataclass(frozen=True)
class ChartFrame:
    """Places a chart's values in its drawing."""

    first: float
    last: float
    ticks: list[float]

    @classmethod
    def around(cls, first: float, last: float, low: float, high: float) -> "ChartFrame":
        """Return a frame whose vertical axis has round numbers from `low` to `high`."""
        rough = max(high - low, 1e-3) / 5
        power = 10 ** np.floor(np.log10(rough))
        step = next(n * power for n in (1, 2, 5, 10) if n * power >= rough)
        return cls(first, last, (step * np.arange(low // step, high // step + 2)).tolist())

    def x(self, value: float) -> float:
        share = (value - self.first) / (self.last - self.first)
        return round(_LEFT + share * (_WIDTH - _LEFT - _RIGHT), 1)

    def y(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(_HEIGHT - _BOTTOM - share * (_HEIGHT - _TOP - _BOTTOM), 1)

    def line(self, across: list[float], up: list[float]) -> str:
        return " ".join(f"{self.x(a)},{self.y(b)}" for a, b in zip(across, up, strict=True))


def write(resource: Resource, unit: tuple[str, float], agency: str) -> bytes:
    """Return the page, with amounts in the unit that `unit_of` gave."""
    table = resource.rows.with_columns(pl.col(AMOUNTS) / unit[1])
    *months, year = table.rows(named=True)
    years = resource.years.with_columns(pl.col("total") / unit[1])
    by_tilt = (resource.by_tilt / unit[1]).tolist()
    highest = max(max(month[RADIATION], month[TILTED]) for month in months)
    frames = {
        "monthly": ChartFrame.around(0.5, 12.5, 0, highest),
        "tilts": ChartFrame.around(0, 90, min(by_tilt), max(by_tilt)),
    }
    if years.height:
        levels = [*years["total"], year["p50"], year["p90"] or year["p50"]]
        span = years["year"][0] - 1, years["year"][-1] + 1
        frames["annual"] = ChartFrame.around(*span, min(levels), max(levels))
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["number"] = lambda n, digits=0: "–" if n is None else f"{n:,.{digits}f}"
    template = Path(__file__).with_name("sheet.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        place=resource.place,
        agency=agency,
        unit=unit[0],
        year=year,
        months=months,
        names=calendar.month_abbr[1:],
        years=years.rows(named=True),
        tilts=TILTS.tolist(),
        by_tilt=by_tilt,
        frames=frames,
        size=(_WIDTH, _HEIGHT),
        errors={_MEANINGS[name]: year[f"{name}_percent"] for name in UNCERTAINTIES},
        diffuse_percent=100 * year[DIFFUSE] / year[RADIATION],
        measured_diffuse=100 * resource.measured_diffuse,
        warnings=list(remarks.on_resource(resource.rows, {})),
        palette=palette,
        today=datetime.now(UTC).date(),
    )
    return page.lstrip().encode()
