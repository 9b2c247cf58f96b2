"""Keeps H0 at the stations with corrections, for the cleaned record to hold them to its limits."""

import numpy as np
import polars as pl

from ...solar import geometry
from ...sql.record import changes, register, spans
from ...sql.store import Store

_COLUMNS = pl.Schema({"station": pl.String(), "by_day": pl.List(pl.Float64)})


def update(store: Store) -> None:
    """Bring `kept.extraterrestrial` in line with the events and the stations' positions."""
    corrected = store.read("from kept.corrections where factor is not null")
    rows = [
        (name, geometry.extraterrestrial(site.latitude, np.arange(1, 367)).tolist())
        for name, site in register.sites(store, spans.names(corrected)).items()
    ]
    stored = dict(store.read("from kept.extraterrestrial").iter_rows())
    if dict(rows) != stored:
        store.execute("delete from kept.extraterrestrial")
        store.insert("kept.extraterrestrial", pl.DataFrame(rows, _COLUMNS, orient="row"))
        changed = spans.among(corrected, [name for name, h0 in rows if stored.get(name) != h0])
        changes.record(store, changed.with_columns(resolution=pl.lit("daily")), "drift")
