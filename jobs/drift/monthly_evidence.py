"""Keeps the evidence of loaded monthly means up to date."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import partial

import numpy as np

from ...solar.daily.prediction import Series
from ...solar.drift import dekads, expectations, months
from ...solar.site import Site
from ...sql.record import measurements, series, spans
from ...sql.record.extents import monthly_extents
from ...sql.store import Store
from .. import workers
from ..incremental import Dependencies, Driver, Step
from ..runs import Context
from . import evidence

_STEP = Step("drift_monthly", {"monthly": ("load", "undo", "station", "check", "override")})


def _columns(
    records: Mapping[str, Series], names: Sequence[str]
) -> list[tuple[str, dict[str, np.ndarray]]]:
    return [(name, evidence.evidence_columns(months.evidence(records[name]))) for name in names]


def update(context: Context, driver: Driver, sites: Mapping[str, Site]) -> None:
    """Work out again the whole evidence of each station whose months have changed."""
    store = context.store
    measuring = {n for n, e in monthly_extents(store).items() if e.measured_days and n in sites}
    stations = {name: Dependencies((expectations.VERSION, sites[name])) for name in measuring}
    if not (due := spans.names(driver.pending(_STEP, stations))):
        return
    run, reader = driver.start(), measurements.Reader(store, "monthly", "cleaned", due, False)
    store.execute("delete from kept.monthly_evidence where station in $names", names=due)
    for names in workers.batches(context, sorted(measuring.intersection(due))):
        rows = reader.rows(names, series.LONG_TERM_END + timedelta(days=1), date.max)
        records = series.placed(rows, {name: sites[name] for name in names})
        found, failures = workers.isolating(partial(_columns, records), names)
        run.failures.update(failures)
        store.insert("kept.monthly_evidence", evidence.as_frame(dict(found)))


def ends(store: Store) -> dict[str, tuple[int, int]]:
    """Return each station's last day of evidence from months, and a checksum of that evidence."""
    sql = (
        "select station, max(dekad), bit_xor(hash(e)) from kept.monthly_evidence as e group by all"
    )
    return {
        n: (int(dekads.first_day(last + 1)) - 1, mark) for n, last, mark in store.read(sql).rows()
    }
