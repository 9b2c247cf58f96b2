"""The quantities that have totals: the stored ones, and reference evapotranspiration."""

from collections.abc import Sequence

import polars as pl

from ...solar.variables import DIFFUSE, DIRECT, REFERENCE_ET, VARIABLES
from ...sql.record import totals
from ...sql.record.editions import SUMMED, Edition
from ...sql.store import Store

UNITS = {name: VARIABLES[name].unit for name in (*SUMMED, DIFFUSE, DIRECT)}
UNITS |= {REFERENCE_ET: "mm"}


def months(store: Store, edition: Edition | None, name: str, ids: Sequence[str]) -> pl.DataFrame:
    """Return these stations' monthly totals and errors, from an edition or from today's record."""
    if name == REFERENCE_ET:
        from . import evapotranspiration  # it needs NumPy, and every command imports this module

        return evapotranspiration.months(store, edition, ids)
    return totals.months(store, edition, name, ids)
