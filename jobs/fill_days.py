"""Gathers what the fills of daily records draw on."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ..quality.filling import days
from ..quality.filling.interpolation import Guess
from ..quality.filling.neighbours import RESIDUAL_DAYS
from ..quality.grid import Grid, Mask, Nearby, neighbours_of, window_sum
from ..solar.site import Site
from ..solar.variables import RADIATION
from ..sql.store import query
from . import estimates, record
from . import windows as spans
from .runs import Context


@dataclass(frozen=True)
class Network:
    """The stations with a daily record, and each one's neighbours that have a pyranometer."""

    sites: dict[str, Site]
    extents: pl.DataFrame
    nearby: Nearby
    seasonal: set[str]
    """The stations whose remaining gaps get their climatology."""


def fills(context: Context, network: Network, tile: pl.DataFrame) -> list[pl.DataFrame]:
    """The fills of every variable within a tile's windows."""
    first, last = spans.span(spans.widened(tile, days.WINDOW, days.WINDOW))
    holes = context.store.read(
        query("variables_with_gaps"),
        windows=tile, stations=spans.names(tile), first=first, last=last,
    )  # fmt: skip

    def cleaned(own: Sequence[str], *names: str) -> pl.DataFrame:
        return record.read(
            context.store, "daily", own, first, last, grade="cleaned", variables=names
        )

    radiation, inputs = [], []
    for name in (RADIATION, *days.INTERPOLATED):
        own = sorted(holes.filter(variable=name)["station"])
        if not (own := [one for one in own if name != RADIATION or one in network.sites]):
            continue
        grid, rows = Grid(own, network.sites, first, last), cleaned(own, name)
        values = grid.spread(grid.locate(rows), rows[name])
        gaps = grid.within(_of(tile, own)) & np.isnan(values)
        if name == RADIATION:
            radiation = _radiation(context, network, grid, rows, gaps)
        else:
            inputs.append(
                days.inputs(grid, name, values, gaps, context.settings.fill.input_gap_days)
            )
    if not inputs:
        return radiation
    found = pl.concat(inputs)
    concerned = spans.names(found.filter(pl.col("variable").is_in(days.TEMPERATURES)))
    return [*radiation, days.in_order(found, cleaned(concerned, *days.TEMPERATURES))]


def _of(rows: pl.DataFrame, stations: Sequence[str]) -> pl.DataFrame:
    return rows.filter(pl.col("station").is_in(list(stations)))


def _radiation(
    context: Context, network: Network, grid: Grid, rows: pl.DataFrame, gaps: Mask
) -> list[pl.DataFrame]:
    settings = context.settings.fill
    around = _witnesses(context, network, grid.stations, grid.first, grid.last)
    served = estimates.daily(
        context, around.grid.stations, grid.first, grid.last, only=_to_estimate(grid, gaps, around)
    )
    regression = climate = Guess.blank(grid.extraterrestrial)
    measuring = _of(network.extents.filter("radiation"), grid.stations)
    if measuring.height:
        start = date(max(grid.first.year - 1, date.min.year), 1, 1)
        end = date(min(grid.last.year + 1, date.max.year), 12, 31)
        if not network.seasonal.isdisjoint(grid.stations):
            earliest, latest = spans.span(measuring)
            start, end = min(start, earliest), max(end, latest)
        history = _witnesses(context, network, spans.names(measuring), start, end)
        regression, climate = days.from_history(grid, gaps, history, network.seasonal)
    offers = days.Candidates(*days.modelled(grid, served, around), regression, climate)
    origin = served.select("station", "date", "model", "fit_id")
    found = pl.concat(days.radiation(grid, rows, gaps, offers, settings.short_gap_days))
    by_model = pl.col("source").str.starts_with("model")
    return [
        found.filter(by_model).join(origin, on=["station", "date"]),
        found.filter(~by_model),
    ]


def _witnesses(
    context: Context, network: Network, own: Sequence[str], first: date, last: date
) -> days.Witnesses:
    nearby = {station: network.nearby.get(station, ()) for station in own}
    grid = Grid([*own, *neighbours_of(own, nearby)], network.sites, first, last)
    rows = record.read(
        context.store, "daily", grid.stations, first, last, grade="trusted", variables=[RADIATION]
    )
    return days.Witnesses(grid, rows, nearby)


def _to_estimate(grid: Grid, gaps: Mask, around: days.Witnesses) -> pl.DataFrame:
    """The gaps and the days around them, at the stations and at their neighbours."""
    near = window_sum(gaps, RESIDUAL_DAYS, RESIDUAL_DAYS) > 0
    needed = np.zeros(around.grid.shape, dtype=bool)
    for row, others in enumerate(around.grid.neighbour_rows(grid.stations, around.nearby)):
        needed[[row, *others[others >= 0]]] |= near[row]
    return around.grid.keys(needed)
