"""What the witnesses say of a pyranometer's monthly means.

A month's evidence is shared among its three dekads, so that months and days make one record. The
brightest days are unknown, and a month with no other witness says nothing.
"""

import numpy as np

from .. import level
from ..daily.prediction import Series
from ..variables import RADIATION
from ..world import model
from ..world.columns import WorldInputs
from . import dekads
from .expectations import SATELLITE as BY_SATELLITE
from .witnesses import CLEARNESS, LEAST_CLEAR_SKY, SATELLITE, SUNSHINE, WEATHER, WITNESSES, Evidence

_DAYS = 30
_CLEARNESS_SCATTER = 0.1
_READINGS = {
    WEATHER: WorldInputs(model.WEATHER, one_of=model.WEATHER - {"rain"}),
    SUNSHINE: WorldInputs(model.WEATHER | {"sunshine"}, frozenset({"sunshine"})),
}


def evidence(months: Series) -> Evidence:
    """Return the evidence of one or more dated months, for each dekad from first to last."""
    table, measured = months.table("monthly"), months.column(RADIATION)
    expected = {w: table[one.column("value")] * table["h0"] for w, one in _READINGS.items()}
    expected[SATELLITE] = months.column(BY_SATELLITE)
    ratio, weight = np.zeros((2, len(WITNESSES), len(measured)))
    for witness, values in expected.items():
        wander = level.WANDER["indirect" if witness == WEATHER else "direct"]
        sums = np.full(len(values), _DAYS), _DAYS * measured, _DAYS * values
        ratio[witness], noise = level.observed(*sums, wander)
        weight[witness] = (table["clear_sky"] >= LEAST_CLEAR_SKY) / noise
    told = weight.any(axis=0)
    ratio[CLEARNESS, told] = np.log(measured[told] / table["clear_sky"][told])
    weight[CLEARNESS, told] = _CLEARNESS_SCATTER**-2
    first = dekads.of(months.dates.astype(np.int64))
    columns = (first[:, None] - first[0] + np.arange(3)).ravel()
    spread = np.zeros((2, len(WITNESSES), columns[-1] + 1))
    spread[:, :, columns] = np.repeat([ratio * (weight > 0), weight / 3], 3, axis=2)
    return Evidence(int(first[0]), spread[0], spread[1], np.zeros(columns[-1] + 1, bool))
