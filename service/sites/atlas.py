"""The atlas: mean monthly and annual totals on a grid, and its error at stations left out."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from ...solar.geometry import Floats
from ...solar.spatial.clearness import month_days, monthly_h0, radiation
from ...solar.spatial.kriging import Indices
from ...solar.spatial.lattice import Lattice
from . import request, tables
from .area import Area
from .network import Network

YEAR = 12
"""The column of the annual total, which follows the months'."""
_LEAST_MEASURED = 0.5  # the share of its days that a station must have measured, to count as such
_DARK = 30.0  # MJ/m² in a month; near polar night, a percentage of less says nothing


@dataclass(frozen=True)
class LeftOut:
    """How well the others estimate each measuring station. Errors are root mean squares."""

    left_out: int
    """The number of those stations."""
    median_km: float
    year_error_percent: float
    month_error_percent: float
    bias_percent: float
    years_within_percent: float
    months_within_percent: float
    """The shares of the totals that lie within their 90% intervals."""


@dataclass(frozen=True, eq=False)
class Atlas:
    """The cells that have an annual total, and what `tables.totals` gives for them."""

    network: Network
    area: Area
    reach: float
    years: tuple[int, int]
    unit: tuple[str, float]
    lattice: Lattice
    cells: Indices
    places: Floats
    totals: dict[str, Floats]

    @classmethod
    def of(
        cls,
        network: Network,
        area: Area,
        years: tuple[int, int],
        unit: tuple[str, float],
        size: request.CellLimits,
    ) -> Self:
        """Krige the area's cells, or refuse years in which none has an annual total."""
        months = network.months
        request.require_size(1, years[1] - years[0] + 1, "mean")
        used = months.places[months.over(*years).covered.any(axis=1)]
        if len(used):
            lattice, cells, places = area.cells(used, size)
            reach = area.reach_from(used)
            found = tables.totals(network, places, years, reach)
            if (whole := ~np.isnan(found["total"][:, YEAR])).any():
                found = {name: values[whole] for name, values in found.items()}
                cells, places = cells[whole], places[whole]
                return cls(network, area, reach, years, unit, lattice, cells, places, found)
        held = f" They run from {months.years[0]} to {months.years[-1]}." if months.years else ""
        asked = " to ".join(map(str, dict.fromkeys(years)))
        raise request.NoRecordError(f"The stations' totals lack a whole year in {asked}.{held}")

    @property
    def half_widths(self) -> Floats:
        """Half the width of each cell's annual interval, as a percentage of its total."""
        total, lower, upper = (self.totals[name][:, YEAR] for name in ("total", "lower", "upper"))
        return np.asarray(50 * (upper - lower) / total)

    @property
    def period(self) -> str | None:
        """The years, such as 2020–2022, or None if the atlas shows only long-term means."""
        first, last = self.years
        if (self.totals["dated_km"] > self.reach).all():
            return None
        return str(first) if first == last else f"{first}–{last}"

    @property
    def years_unrecorded(self) -> int:
        """How many years of the `period` lie outside the network's record."""
        recorded, (first, last) = self.network.months.years, self.years
        return sum(year not in recorded for year in range(first, last + 1)) if self.period else 0

    @property
    def weights(self) -> Floats:
        """The cells' relative areas."""
        return np.cos(np.radians(self.places[:, 0]))

    def amounts(self, name: str = "total") -> Floats:
        """Return `total`, `lower` or `upper` in the atlas's unit, by cell and month."""
        return self.totals[name] / self.unit[1]

    def gridded(self, values: Floats) -> Floats:
        """Return the cells' values on the whole grid, with latitude and longitude last."""
        grid = np.full((*values.shape[1:], self.lattice.size), np.nan)
        grid[..., self.cells] = values.T
        return grid.reshape(*values.shape[1:], *self.lattice.shape)

    @cached_property
    def stations(self) -> pl.DataFrame:
        """The stations that bear on these years, and whether each mostly `measured` them."""
        own = self.network.months.over(*self.years)
        measured = own.measured.mean(axis=1) >= _LEAST_MEASURED
        rows = self.network.stations.with_columns(measured=measured).with_row_index("number")
        return rows.filter(np.asarray(own.covered.any(axis=1)))

    @cached_property
    def left_out(self) -> LeftOut | None:
        """The errors at the measuring stations that have another within reach, if any has."""
        months, numbers = self.network.months, self.stations.filter("measured")["number"].to_numpy()
        places, logs = months.places[numbers], months.over(*self.years).logs[numbers]
        found = tables.totals(self.network, places, self.years, self.reach, without=numbers)
        own = radiation(np.exp(logs), monthly_h0(places)) * month_days(*self.years)
        own = np.column_stack([own, own.sum(axis=1)])
        scored = ~np.isnan(found["total"] + own)[:, YEAR]
        if not scored.any():
            return None
        lit = scored[:, None] & (own > _DARK)
        errors = np.ma.array(100 * (found["total"] / np.maximum(own, _DARK) - 1), mask=~lit)
        within = np.ma.array(100 * ((own >= found["lower"]) & (own <= found["upper"])), mask=~lit)
        return LeftOut(
            int(scored.sum()),
            float(np.median(found["nearest_km"][scored, YEAR])),
            float((errors[:, YEAR] ** 2).mean() ** 0.5),
            float((errors[:, :YEAR] ** 2).mean() ** 0.5),
            float(errors[:, YEAR].mean()),
            float(within[:, YEAR].mean()),
            float(within[:, :YEAR].mean()),
        )

    def table(self) -> pl.DataFrame:
        """Return a row for each cell and month, and one with no month for the cell's year."""
        cell = np.repeat(np.arange(len(self.cells)), YEAR + 1)
        rows = pl.DataFrame(
            self.places[cell, :3], ["latitude", "longitude", "altitude"], orient="row"
        )
        rows = rows.with_columns(
            month=pl.Series([*range(1, 13), None] * len(self.cells), dtype=pl.Int32),
            **{name: self.totals[name].ravel() for name in ("total", "lower", "upper")},
            nearest_km=self.totals["nearest_km"].ravel().round(1),
        )
        return tables.in_unit(rows, self.unit)
