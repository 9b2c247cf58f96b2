"""Sums each month's sound radiation, and what a station's champions estimate for the same days."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..daily.prediction import Predictor, Stack
from ..geometry import Dates, DeclinationFormula, Floats
from ..level import WANDER, Inputs
from ..variables import RADIATION
from .training import LEAST_H0


class MonthlySums(NamedTuple):
    """One record's months, for one kind of inputs."""

    inputs: Inputs
    months: Dates
    sums: Floats
    """A row each for the number of days, and their measured and estimated radiation [MJ/m²]."""


def monthly_sums(
    stack: Stack, champions: Sequence[Sequence[Predictor]], declination: DeclinationFormula
) -> Iterator[tuple[int, MonthlySums]]:
    """Yield the number of each record of the stack, with the sums of its wanted rows.

    Each day is estimated by the first of the record's champions that would serve it.
    """
    months, measured = stack.days.dates.astype("datetime64[M]"), stack.days.column(RADIATION)
    sound = ~np.isnan(measured) & (stack.table(declination)["h0"] >= LEAST_H0)
    days = np.ones(len(months))
    if stack.table(declination).resolution == "monthly":
        days = ((months + 1).astype("datetime64[D]") - months).astype(np.float64)
    starts = np.flatnonzero(np.r_[True, (months[1:] != months[:-1]) | (np.diff(stack.owners) > 0)])
    for inputs in WANDER if sound.any() else ():
        own = [[p for p in each if p.inputs == inputs] for each in champions]
        estimate = stack.predict(own).estimate
        used = sound & (estimate > 0)
        sums = np.add.reduceat(np.where(used, [used, measured, estimate], 0) * days, starts, axis=1)
        at, sums = starts[sums[0] > 0], sums[:, sums[0] > 0].round(2)
        for record in np.unique(stack.owners[at]).tolist():
            mine = stack.owners[at] == record
            yield (
                record,
                MonthlySums(inputs, months[at[mine]].astype("datetime64[D]"), sums[:, mine]),
            )
