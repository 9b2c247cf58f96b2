"""Reads what the fills of daily records draw on, and works them out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ...quality.checks.inspection import inside
from ...quality.day_grid import DayGrid, Mask, Nearby, neighbours_of, window_sum
from ...quality.filling import days
from ...quality.filling.interpolation import Guess
from ...quality.filling.neighbours import RESIDUAL_DAYS
from ...solar.site import Site
from ...solar.variables import RADIATION
from ...sql.store import Store, query
from ..data import champions, estimates, record, spans
from ..runs import Context
from ..settings.fill import FillSettings

KEY = ["station", "date", "variable"]


@dataclass(frozen=True)
class Network:
    """The stations with a daily record, and each one's neighbours that have a pyranometer."""

    sites: dict[str, Site]
    extents: pl.DataFrame
    nearby: Nearby
    seasonal: set[str]
    """The stations whose remaining gaps get their climatology."""
    hourly: set[str]
    """The stations that have filled hours."""


@dataclass(frozen=True)
class Sources:
    """What can fill the radiation of the stations in `nearby`."""

    nearby: Nearby
    predictors: champions.Predictors
    measuring: frozenset[str]
    seasonal: frozenset[str]
    trusted: pl.DataFrame
    """Radiation at the stations and their neighbours, over the years in `history`."""
    history: tuple[date, date]


@dataclass(frozen=True)
class DailyInput:
    """The records from `first` to `last` that bear on the gaps in a tile's windows."""

    tile: pl.DataFrame
    first: date
    last: date
    sites: Mapping[str, Site]
    holes: pl.DataFrame
    """Each `station, variable` that may have a gap."""
    cleaned: pl.DataFrame
    sources: Sources | None
    from_hours: pl.DataFrame | None
    settings: FillSettings

    def fills(self, windows: pl.DataFrame) -> list[pl.DataFrame]:
        """The fills of every variable within some of the tile's windows."""
        holes = _of(self.holes, spans.names(windows))
        found = [*_radiation(self, windows, holes), *_inputs(self, windows, holes)]
        if self.from_hours is None:
            return found
        rest = (part.join(self.from_hours, on=KEY, how="anti") for part in found)
        return [inside(self.from_hours, windows), *rest]


def read(context: Context, network: Network, tile: pl.DataFrame) -> DailyInput:
    store, settings = context.store, context.settings.fill
    first, last = spans.span(spans.widened(tile, days.WINDOW, days.WINDOW))
    holes = store.read(
        query("fill/variables_with_gaps"),
        windows=tile, stations=spans.names(tile), first=first, last=last,
    )  # fmt: skip
    placed = pl.col("station").is_in(list(network.sites))
    variable = pl.col("variable")
    holes = holes.filter(variable.is_in(days.INTERPOLATED) | (variable == RADIATION) & placed)
    own = sorted(holes.filter(variable=RADIATION)["station"])
    names = sorted({*holes["station"], *neighbours_of(own, network.nearby)})
    from_hours = None
    if hourly := [name for name in spans.names(tile) if name in network.hourly]:
        start, end = spans.span(spans.widened(tile, 1, 1))
        from_hours = store.read(
            query("fill/days_from_filled_hours"),
            stations=hourly, first=start, last=end, most=settings.short_gap_hours,
        )  # fmt: skip
    return DailyInput(
        tile,
        first,
        last,
        {name: network.sites[name] for name in names if name in network.sites},
        holes,
        record.read(store, "daily", names, first, last, level="cleaned"),
        _sources(store, network, own, first, last) if own else None,
        from_hours,
        settings,
    )


def _sources(
    store: Store, network: Network, own: Sequence[str], first: date, last: date
) -> Sources:
    nearby = {station: network.nearby.get(station, ()) for station in own}
    names = [*own, *neighbours_of(own, nearby)]
    measuring = _of(network.extents.filter("radiation"), own)
    seasonal = frozenset(network.seasonal.intersection(own))
    start, end = first, last
    if measuring.height:
        start = date(max(first.year - 1, date.min.year), 1, 1)
        end = date(min(last.year + 1, date.max.year), 12, 31)
    if measuring.height and seasonal:
        earliest, latest = spans.span(measuring)
        start, end = min(start, earliest), max(end, latest)
    return Sources(
        nearby,
        estimates.with_defaults(champions.champions_then(store, names, first, last), names),
        frozenset(measuring["station"]),
        seasonal,
        record.read(store, "daily", names, start, end, level="trusted", variables=[RADIATION]),
        (start, end),
    )


def _of(rows: pl.DataFrame, stations: Sequence[str]) -> pl.DataFrame:
    return rows.filter(pl.col("station").is_in(list(stations)))


def _inputs(sample: DailyInput, windows: pl.DataFrame, holes: pl.DataFrame) -> list[pl.DataFrame]:
    holes = holes.filter(pl.col("variable") != RADIATION)
    if holes.is_empty():
        return []
    grid = DayGrid(sorted(set(holes["station"])), sample.sites, sample.first, sample.last)
    rows = _of(sample.cleaned, grid.stations)
    at, within = grid.locate(rows), grid.within(_of(windows, grid.stations))
    found = []
    for (name,), some in holes.group_by("variable"):
        values = grid.spread(at, rows[str(name)])
        gaps = within & np.isin(grid.stations, some["station"])[:, None] & np.isnan(values)
        found.append(days.inputs(grid, str(name), values, gaps, sample.settings.input_gap_days))
    fills = pl.concat(found)
    concerned = np.zeros(grid.shape, dtype=bool)
    concerned.ravel()[grid.locate(fills)] = True
    temperatures = rows.select("station", "date", *days.TEMPERATURES)
    return [days.in_order(fills, temperatures.filter(concerned.ravel()[at]))]


def _radiation(
    sample: DailyInput, windows: pl.DataFrame, holes: pl.DataFrame
) -> list[pl.DataFrame]:
    own, sources = sorted(holes.filter(variable=RADIATION)["station"]), sample.sources
    if not own or sources is None:
        return []

    def witnesses(names: Sequence[str], first: date, last: date) -> days.Witnesses:
        nearby = {station: sources.nearby[station] for station in names}
        wide = DayGrid([*names, *neighbours_of(names, nearby)], sample.sites, first, last)
        trusted = _of(sources.trusted, wide.stations).filter(pl.col("date").is_between(first, last))
        return days.Witnesses(wide, trusted, nearby)

    grid = DayGrid(own, sample.sites, sample.first, sample.last)
    rows = _of(sample.cleaned.select("station", "date", RADIATION), own)
    values = grid.spread(grid.locate(rows), rows[RADIATION])
    gaps = grid.within(_of(windows, own)) & np.isnan(values)
    around = witnesses(own, grid.first, grid.last)
    served = _estimates(
        sample.cleaned, sources.predictors, around, _to_estimate(grid, gaps, around)
    )
    regression = climate = Guess.blank(grid.extraterrestrial)
    if measuring := [station for station in own if station in sources.measuring]:
        history = witnesses(measuring, *sources.history)
        regression, climate = days.from_history(grid, gaps, history, sources.seasonal)
    offers = days.Candidates(*days.modelled(grid, served, around), regression, climate)
    origin = served.select("station", "date", "model", "fit_id")
    found = pl.concat(days.radiation(grid, rows, gaps, offers, sample.settings.short_gap_days))
    by_model = pl.col("source").str.starts_with("model")
    return [
        found.filter(by_model).join(origin, on=["station", "date"]),
        found.filter(~by_model),
    ]


def _to_estimate(grid: DayGrid, gaps: Mask, around: days.Witnesses) -> Mask:
    """The gaps and the days around them, at the stations and at their neighbours."""
    near = window_sum(gaps, RESIDUAL_DAYS, RESIDUAL_DAYS) > 0
    needed = np.zeros(around.grid.shape, dtype=bool)
    for row, others in enumerate(around.grid.neighbour_rows(grid.stations, around.nearby)):
        needed[[row, *others[others >= 0]]] |= near[row]
    return needed


def _estimates(
    cleaned: pl.DataFrame, found: champions.Predictors, around: days.Witnesses, needed: Mask
) -> pl.DataFrame:
    grid = around.grid
    rows = _of(cleaned, grid.stations)
    at = grid.locate(rows)
    # Some terms look at the day before and the day after.
    kept = (window_sum(needed, 1, 1) > 0).ravel()[at]
    sites = {station: grid.sites[station] for station in grid.stations}
    return estimates.of_rows(rows.filter(kept), sites, found, needed.ravel()[at[kept]])
