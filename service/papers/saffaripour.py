"""Saffaripour, Mehrabian and Bazargan (2013): subset regressions at Yazd.

The paper prints no data. But a least-squares equation passes through the means of its variables,
so all thirteen must give the same annual mean. That checks H0, and shows up misprinted signs.
"""

from collections.abc import Iterator

import numpy as np

from ...solar import metrics
from ...solar.daily import catalogue
from ...solar.daily.table import Table, of_station
from ...solar.geometry import Floats
from . import printed
from .comparison import Figure

_MEAN = 21.336  # eq. 12's intercept, since sin δ averages zero over a year
_WRONG_SIGNS = {16: "humidity", 19: "temp_max", 20: "h0"}
_SIGN = "The sign on {} is a misprint: reversed, the equation gives {:.2f}."
_MODEL = catalogue.find("saffaripour")
_WEATHER = _MODEL.terms[3:]


def figures() -> Iterator[Figure]:
    """The annual mean under each equation, and the critical t."""
    rows = printed.table("yazd_equations").rename({"sunshine_fraction": "s"})
    numbers, given = rows["equation"].to_list(), rows[_MODEL.terms].fill_null(0).to_numpy()
    wrong = [[_WRONG_SIGNS.get(number) == term for term in _MODEL.terms] for number in numbers]
    mended = np.where(wrong, -given, given)
    year = _mean_year(mended)
    for number, old, new in zip(numbers, given, mended, strict=True):
        mean, mended_mean = (float(_MODEL.ratio(values, year).mean()) for values in (old, new))
        reason = _SIGN.format(_WRONG_SIGNS[number], mended_mean) if number in _WRONG_SIGNS else None
        item = f"eq. {number}"
        yield Figure("1: equations [MJ/m²]", item, "annual mean", _MEAN, mean, 0.03, reason)
    yield Figure("text", "12 months", "critical t", 2.201, float(metrics.critical_t(12)), 0.001)


def _mean_year(equations: Floats) -> Table:
    """A year at Yazd with the five constant weather values that suit all the equations best."""
    site, dates = printed.site("Yazd"), np.datetime64("0001-01-01") + np.arange(365)
    sun = of_station(site, dates, {}).design(_MODEL.columns[:3]).mean(axis=1)
    means = np.linalg.lstsq(equations[:, 3:], _MEAN - equations[:, :3] @ sun)[0]
    weather = {name: np.full(365, mean) for name, mean in zip(_WEATHER, means, strict=True)}
    return of_station(site, dates, weather)
