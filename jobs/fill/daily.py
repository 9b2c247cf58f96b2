"""Works out the fills of daily records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ...quality.checks.inspection import inside
from ...quality.day_grid import Cells, DayGrid, Mask, Nearby, neighbours_of, window_sum
from ...quality.filling import days
from ...quality.filling.interpolation import Guess
from ...quality.filling.neighbours import RESIDUAL_DAYS
from ...solar.site import Site
from ...solar.variables import RADIATION
from ...solar.world.features import LOOK_AHEAD, LOOK_BACK
from ...sql.record import champions, estimates, measurements, series, spans
from ..settings.pipeline import FillSettings

KEY = ["station", "date", "variable"]


@dataclass(frozen=True)
class RadiationSources:
    """The models, neighbours and past radiation that can fill gaps at the stations in `nearby`."""

    nearby: Nearby
    predictors: champions.Predictors
    extents: pl.DataFrame
    seasonal: frozenset[str]
    trusted: measurements.Record
    """Radiation at the stations and their neighbours, over the years in `history`."""
    history: tuple[date, date]


@dataclass(frozen=True)
class DailyInput:
    """The records from `first` to `last` that bear on the gaps in a block's spans."""

    block: pl.DataFrame
    first: date
    last: date
    sites: Mapping[str, Site]
    holes: pl.DataFrame
    """Each `station, variable` that may have a gap."""
    cleaned: measurements.Record
    sources: RadiationSources | None
    from_hours: pl.DataFrame | None
    settings: FillSettings

    def fills(self, stations: Sequence[str]) -> list[pl.DataFrame]:
        """The fills of every variable in these stations' spans."""
        wanted, holes = spans.among(self.block, stations), spans.among(self.holes, stations)
        found = [*_radiation(self, wanted, holes), *_inputs(self, wanted, holes)]
        if self.from_hours is None:
            return found
        rest = (part.join(self.from_hours, on=KEY, how="anti") for part in found)
        return [inside(self.from_hours, wanted), *rest]


def _inputs(given: DailyInput, wanted: pl.DataFrame, holes: pl.DataFrame) -> list[pl.DataFrame]:
    holes = holes.filter(pl.col("variable") != RADIATION)
    if holes.is_empty():
        return []
    found = []
    for (name,), some in holes.group_by("variable"):
        grid = DayGrid(sorted(some["station"]), given.sites, given.first, given.last)
        values = grid.cells(given.cleaned, str(name))
        gaps = grid.within(spans.among(wanted, grid.stations)) & np.isnan(values)
        found.append(days.inputs(grid, str(name), values, gaps, given.settings.input_gap_days))
    fills = pl.concat(found)
    concerned = fills.filter(pl.col("variable").is_in(days.TEMPERATURES))["station"].unique()
    temperatures = measurements.as_frame(
        {s: given.cleaned[s] for s in concerned}, days.TEMPERATURES
    )
    return [days.in_order(fills, temperatures.join(fills, on=["station", "date"], how="semi"))]


@dataclass(frozen=True)
class RadiationGaps:
    """Some stations' gaps in radiation, with the estimates and the neighbours that bear on them."""

    grid: DayGrid
    cleaned: Cells
    gaps: Mask
    around: days.NeighbourRadiation
    predicted: pl.DataFrame
    history: days.NeighbourRadiation | None
    """The years around the gaps, for the stations in `ends`, which have a pyranometer."""
    ends: dict[str, date]
    seasonal: frozenset[str]

    def from_history(self) -> tuple[Guess, Guess]:
        """Return the regression on neighbours, and the climatology."""
        if self.history is None:
            return Guess.blank(self.grid.extraterrestrial), Guess.blank(self.grid.extraterrestrial)
        return days.from_history(self.grid, self.gaps, self.history, self.ends, self.seasonal)


def radiation_gaps(
    given: DailyInput, wanted: pl.DataFrame, holes: pl.DataFrame
) -> RadiationGaps | None:
    """Lay out the gaps in and near the wanted spans, if there are any."""
    own, sources = sorted(holes.filter(variable=RADIATION)["station"]), given.sources
    if not own or sources is None:
        return None

    def witnesses(names: Sequence[str], first: date, last: date) -> days.NeighbourRadiation:
        nearby = {station: sources.nearby[station] for station in names}
        wide = DayGrid([*names, *neighbours_of(names, nearby)], given.sites, first, last)
        return days.NeighbourRadiation(wide, sources.trusted, nearby)

    grid = DayGrid(own, given.sites, given.first, given.last)
    values = grid.cells(given.cleaned, RADIATION)
    # Interpolation leans on the fills around a gap, so those are worked out too.
    margin = interpolation_days(given.settings)
    near = spans.clipped(spans.widened(spans.among(wanted, own), margin, margin), sources.extents)
    gaps = grid.within(spans.merged(near)) & np.isnan(values)
    gaps &= grid.dates >= np.datetime64(date(given.settings.earliest_year, 1, 1))
    around = witnesses(own, grid.first, grid.last)
    predicted = _estimates(
        given.cleaned, sources.predictors, around, _to_estimate(grid, gaps, around)
    )
    measuring = spans.among(sources.extents, own).drop_nulls("trained_to")
    ends = dict(measuring.select("station", "trained_to").iter_rows())
    history = witnesses(list(ends), *sources.history) if ends else None
    return RadiationGaps(grid, values, gaps, around, predicted, history, ends, sources.seasonal)


def _radiation(given: DailyInput, wanted: pl.DataFrame, holes: pl.DataFrame) -> list[pl.DataFrame]:
    if not (at := radiation_gaps(given, wanted, holes)):
        return []
    offers = days.FillSources(
        *days.modelled(at.grid, at.predicted, at.around),
        *at.from_history(),
        at.around,
        np.array([name not in at.ends for name in at.grid.stations]),
    )
    origin = at.predicted.select("station", "date", "model", "fit_id", "level", "level_error")
    longest = given.settings.short_gap_days
    found = inside(pl.concat(days.radiation(at.grid, at.cleaned, at.gaps, offers, longest)), wanted)
    by_model = pl.col("source").str.starts_with("model")
    return [
        found.filter(by_model).join(origin, on=["station", "date"]),
        found.filter(~by_model),
    ]


def _to_estimate(grid: DayGrid, gaps: Mask, around: days.NeighbourRadiation) -> Mask:
    """The gaps and the days around them, at the stations and at their neighbours."""
    near = window_sum(gaps, RESIDUAL_DAYS, RESIDUAL_DAYS) > 0
    needed = np.zeros(around.grid.shape, dtype=bool)
    for row, others in enumerate(around.grid.neighbour_rows(grid.stations, around.nearby)):
        needed[[row, *others[others >= 0]]] |= near[row]
    return needed


def _estimates(
    cleaned: measurements.Record,
    found: champions.Predictors,
    around: days.NeighbourRadiation,
    needed: Mask,
) -> pl.DataFrame:
    grid, rows, wanted = around.grid, {}, {}
    read_too = window_sum(needed, LOOK_AHEAD, LOOK_BACK) > 0
    for row, station in enumerate(grid.stations):
        _, columns = grid.place(cleaned[station].dates)
        kept = read_too[row, columns]
        rows[station], wanted[station] = cleaned[station].take(kept), needed[row, columns[kept]]
    sites = {station: grid.sites[station] for station in grid.stations}
    return estimates.as_frame(series.placed(rows, sites), found, "daily", wanted)


def interpolation_days(settings: FillSettings) -> int:
    """Return how many days on either side of a gap bear on its interpolation."""
    return days.WINDOW + max(settings.short_gap_days, settings.input_gap_days)
