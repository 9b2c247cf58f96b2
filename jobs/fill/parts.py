"""Works a fill of radiation out again, and splits what the neighbours did into parts."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from ...quality.filling import days, neighbours
from ...quality.filling.interpolation import Guess
from ...solar.variables import RADIATION
from ...sql.record import measurements, register, spans
from ..runs import Context
from . import daily, inputs, monthly
from .inputs import GapReader


@dataclass(frozen=True)
class NeighbourPart:
    """A neighbour that measured on the day, and what it added to the fill [MJ/m²]."""

    station: str
    km: float
    measured: float
    estimate: float | None
    """The neighbour's own model's estimate for the day."""
    correction: float
    """The neighbour's part in the correction of the station's model."""
    regression: float
    """The neighbour's part in the regression on neighbours."""


@dataclass(frozen=True)
class FillParts:
    """The steps from a model's estimate to a fill [MJ/m²].

    The fill is (1 − share) × (estimate + offset + corrections) + share × regression.
    """

    offset: float
    """How far the station's measurements of the adjacent days lie from its model."""
    neighbours: list[NeighbourPart]
    regression: float
    """The whole regression on neighbours, with its constant and seasonal terms."""
    share: float


def of_day(context: Context, station: str, day: date) -> FillParts | None:
    """Return the parts that today's data and fits give, or None if the day is no gap."""
    network = inputs.read_network(context, register.sites(context.store), ())
    block = pl.DataFrame({"station": station, "first_date": day, "last_date": day})
    given = GapReader(context, network, block).read(block)
    if not (at := daily.radiation_gaps(given, block, given.holes)):
        return None
    cell = 0, (day - at.grid.first).days
    h0 = float(at.grid.extraterrestrial[cell])

    def radiation(clearness: float) -> float:
        return float(np.nan_to_num(clearness)) * h0

    model, helped = days.modelled(at.grid, at.predicted, at.around)
    offset, corrections = neighbours.corrections(*days.witnessed(at.grid, at.predicted, at.around))
    regression = at.from_history()[0]
    rows = measurements.as_frame(dict(at.around.record), [RADIATION]).filter(date=day)
    measured = dict(rows["station", RADIATION].drop_nulls().rows())
    expected = dict(at.predicted.filter(date=day)["station", "estimate"].rows())
    nearby = [
        NeighbourPart(
            name, km, measured[name], expected.get(name),
            radiation(correction[cell] * helped[cell]),
            radiation(regression.value[cell] - _without(at, name, day).value[cell]),
        )
        for (name, km), correction in zip(at.around.nearby[station], corrections, strict=False)
        if name in measured
    ]  # fmt: skip
    # Blending 0 with 1 gives the weight of the second.
    blend = neighbours.combined(
        Guess(model.value * 0, model.margin), Guess(regression.value * 0 + 1, regression.margin)
    )
    share = 1.0 if np.isnan(model.margin[cell]) else float(np.nan_to_num(blend.value[cell]))
    return FillParts(
        radiation(offset[cell] * helped[cell]), nearby, radiation(regression.value[cell]), share
    )


def _without(at: daily.RadiationGaps, neighbour: str, day: date) -> Guess:
    """Return the regression as it would be if the neighbour had measured 0 on the day.

    It is linear, and a gap's own day does not train it, so the difference is the neighbour's part.
    """
    if at.history is None:
        return at.from_history()[0]
    rows = at.history.record[neighbour]
    zeroed = {RADIATION: rows.column(RADIATION) * (rows.dates != np.datetime64(day))}
    changed = {**at.history.record, neighbour: replace(rows, values=zeroed)}
    return replace(at, history=replace(at.history, record=changed)).from_history()[0]


@dataclass(frozen=True)
class MonthParts:
    """A month's fill is its `base`, plus its `offset` and what each neighbour added [MJ/m²]."""

    base: float
    offset: float
    neighbours: list[tuple[str, float, float]]
    """Each neighbour that had a say, with its distance [km] and what it added."""


def of_month(context: Context, station: str, month: date, source: str) -> MonthParts | None:
    """Return the parts of a fill from neighbours as today's data gives them, if it still does."""
    nearby, _ = monthly.find_neighbours(context, register.sites(context.store, [station]))
    given = monthly.read(context, nearby, spans.everything([station]))
    if station not in given.loaded:
        return None
    found = given.of(station)
    at, parts = found.rows["date"].index_of(month), found.corrections[source]
    if at is None or np.isnan(value := parts.guess.value[at]):
        return None
    added = [float(one[at]) for one in parts.by_neighbour]
    told = [(*place, part) for place, part in zip(nearby[station], added, strict=True) if part]
    return MonthParts(float(value - parts.offset[at] - sum(added)), float(parts.offset[at]), told)
