"""Muzathik, Wan Nik, Samo and Ibrahim (2010): six hourly shapes at Kuala Terengganu.

The paper prints no measurements. But measured shares sum to 1, so a curve's NMBE is how far its
own sum falls from 1; and t follows from NMBE and NRMSE.
"""

from collections.abc import Iterator

import numpy as np

from ...solar import geometry, metrics
from ...solar.hourly import hourly_shapes
from . import printed
from .comparison import Figure, by_month

_HOURS = np.arange(6.0, 19.0)
_NOT_FROM_FORMULA = "The formula sums to nearly 1 in every month, so it cannot have this bias."
_T = "The printed NMBE and NRMSE do not give this t."


def figures() -> Iterator[Figure]:
    """NMBE of the curves that need no measurement, every t, and the critical t."""
    latitude = printed.site("Kuala Terengganu").latitude
    for (name,), rows in printed.table("terengganu_errors").group_by("model", maintain_order=True):
        shape = hourly_shapes.find(name)
        if not shape.needs_noon:
            days = geometry.MEAN_DAYS[:, None]
            nmbe = 100 * (shape.at(latitude, days, _HOURS, np.array(np.nan)).sum(axis=1) - 1)
            reason = None if "sigma" in name else _NOT_FROM_FORMULA
            yield from by_month("1: NMBE [%]", name, rows["nmbe_percent"], nmbe, 0.1, reason)
        t = [_stone(*pair) for pair in rows.select("nmbe_percent", "nrmse_percent").iter_rows()]
        yield from by_month("1: t", name, rows["t"], t, 0.01, _T)
    critical = float(metrics.critical_t(len(_HOURS)))
    yield Figure("text", "13 hours", "critical t", 2.1788, critical, 0.0001)


def _stone(bias: float, rmse: float) -> float:
    """Stone's t, from `metrics`, for any thirteen errors with this mean and root mean square."""
    scatter = (_HOURS - _HOURS.mean()) / _HOURS.std() * np.sqrt(rmse**2 - bias**2)
    return metrics.score(_HOURS + bias + scatter, _HOURS).t or 0.0
