"""The quantities that have totals: the stored ones, and those that are worked out from them."""

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

import polars as pl

from ...solar.variables import COMPONENTS, RADIATION, REFERENCE_ET, VARIABLES
from ...sql.record import totals
from ...sql.record.editions import SUMMED, Edition
from ...sql.store import Store

if TYPE_CHECKING:
    from ...solar.hourly.plane import Plane

UNITS = {name: VARIABLES[name].unit for name in SUMMED} | {REFERENCE_ET: "mm"}
UNITS |= dict.fromkeys(COMPONENTS, UNITS[RADIATION])


def months(
    store: Store,
    edition: Edition | None,
    name: str,
    ids: Sequence[str],
    plane: "Plane | None" = None,
    period: tuple[date, date] = (date.min, date.max),
) -> pl.DataFrame:
    """Return these stations' monthly totals and errors, from an edition or from today's record.

    The months outside the period may be left out.
    """
    # These modules need NumPy, and every command imports this one.
    if name == REFERENCE_ET:
        from . import evapotranspiration

        return evapotranspiration.months(store, edition, ids)
    if name in COMPONENTS:
        from . import components

        plane = plane or components.plane_for([name], None, None, None)
        return components.months(store, edition, name, ids, plane, period)
    return totals.months(store, edition, name, ids)
