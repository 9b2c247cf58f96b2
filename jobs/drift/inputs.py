"""Reads the days from which the witnesses' expectations are worked out."""

from collections.abc import Callable, Sequence
from datetime import date

import numpy as np

from ...solar.drift import expectations
from ...solar.variables import RADIATION, VARIABLES
from ...sql.record import measurements, register
from ...sql.store import Store, query


def day_reader(
    store: Store, among: Sequence[str], since: date
) -> Callable[[Sequence[str], date], measurements.Record]:
    """A function that reads trusted inputs, and radiation with its flags, from a day on.

    No drift event has a say in either. Flagged radiation counts as evidence of a fault.
    """
    reader = measurements.Reader(store, "daily", "trusted", among, corrected=False)
    variables = [RADIATION, *(name for name in expectations.INPUTS if name in VARIABLES)]
    flags = store.read(query("drift/flagged_radiation"), stations=list(among), first=since)
    dates, values, rejected = (flags[name].to_numpy() for name in ("date", "value", "rejected"))
    spans = register.spans_of(flags)

    def read(names: Sequence[str], first: date) -> measurements.Record:
        found = reader.rows(names, first, variables=variables)
        for name in spans.keys() & found.keys():
            rows, span = found[name], spans[name]
            own = span.start + np.flatnonzero(dates[span] >= np.datetime64(first))
            at, marks = rows.dates.searchsorted(dates[own]), np.zeros((2, len(rows.dates)))
            rows.values[RADIATION] = rows.column(RADIATION)
            rows.values[RADIATION][at], marks[0, at], marks[1, at] = values[own], 1, rejected[own]
            rows.values.update(flagged=marks[0], rejected=marks[1])
        return found

    return read
