"""Checks of global, diffuse and direct radiation against each other.

A tracker that has lost the sun reads no beam. A shade that has slipped lets the diffuse sensor read
global radiation. Where one tracker carries both, the three still add up, and only the brightness
of the sky or the sunshine shows the fault.
"""

import numpy as np
import polars as pl

from ....solar import geometry
from ....solar.hourly.solar_day import Hours
from ....solar.hourly.sun_path import WATTS, SunPath
from ....solar.site import Site
from ....solar.variables import DIFFUSE, DIRECT, PHYSICS, RADIATION
from . import Check

FAULTS = ("tracker_off", "shade_off")
_OWN = "heliofit; set on European, West African and Mexican records"
_TOTAL, _DIFFUSE, _DIRECT = pl.col(RADIATION), pl.col(DIFFUSE), pl.col(DIRECT)
_COSINE = pl.col("cosine")
_HIGH_SUN = 0.26  # the cosine of 75°
_MOST_NORMAL = 1414 / WATTS  # MJ/m² in an hour above the atmosphere, in January
_NO_BEAM, _NO_SHADE = 0.2, 0.9


def _compared(beam: pl.Expr, least_beam: pl.Expr, light: pl.Expr, clear: float) -> list[Check]:
    """Return the checks that hours, days and months share.

    beam, least_beam: the most and the least that the direct radiation can give the horizontal
    light: whether there is enough light to judge by
    clear: the share of H0 that no sky reaches without a beam, except over snow
    """
    sunny = pl.coalesce(
        pl.col("sunshine") / pl.col("in_sight") > 0.7, _TOTAL / pl.col("h0") > clear
    )
    expected = pl.max_horizontal(_TOTAL - _DIFFUSE, pl.when(sunny).then(_TOTAL / 2))
    return [
        Check(
            "above_global", DIFFUSE, None, 1.05, "rejected",
            "diffuse radiation over the sum of global radiation and 0.05 MJ/m²",
            "physical limit, with 5% and an offset for the sensors", (RADIATION,),
            evidence=_DIFFUSE / (_TOTAL.clip(0) + 0.05),
        ),
        Check(
            "too_dark", DIFFUSE, 0.02, None, "rejected",
            "diffuse over global radiation", _OWN, (RADIATION,),
            evidence=pl.when(light).then(_DIFFUSE / _TOTAL),
        ),
        Check(
            "shade_off", DIFFUSE, None, _NO_SHADE, "rejected",
            "diffuse over global radiation, where the sun shines", _OWN, (RADIATION,),
            evidence=pl.when(light, sunny | (least_beam > 0.3 * _TOTAL)).then(_DIFFUSE / _TOTAL),
        ),
        Check(
            "above_extraterrestrial", DIRECT, None, 1, "rejected",
            "direct radiation over that above the atmosphere while the sun is in sight", PHYSICS,
            evidence=_DIRECT / (_MOST_NORMAL * pl.col("in_sight") + 0.05),
        ),
        Check(
            "tracker_off", DIRECT, _NO_BEAM, None, "rejected",
            "the beam over global less diffuse radiation, or over half the global in sunshine",
            _OWN, (RADIATION,),
            evidence=pl.when(light, expected > 0.3 * _TOTAL).then(beam / expected),
        ),
    ]  # fmt: skip


def _closure(variable: str) -> Check:
    beam = _DIRECT * _COSINE
    # Where one instrument is plainly off, the other is not in doubt.
    named = (beam < _NO_BEAM * (_TOTAL - _DIFFUSE)) & (_DIFFUSE < 0.7 * _TOTAL)
    named |= (_DIFFUSE > _NO_SHADE * _TOTAL) & (beam > 0.3 * _TOTAL)
    return Check(
        "closure", variable, 0.92, 1.08, "suspect",
        "diffuse radiation plus the beam on the horizontal, over global radiation",
        "BSRN, for a sun above 15° and more than 50 W/m²", (RADIATION,),
        evidence=pl.when(_COSINE > _HIGH_SUN, _TOTAL > 50 / WATTS, ~named)
        .then((_DIFFUSE + beam) / _TOTAL),
    )  # fmt: skip


_BEAM = _DIRECT * _COSINE
HOURS = [
    *_compared(_BEAM, _BEAM, (_COSINE > _HIGH_SUN) & (_TOTAL > 100 / WATTS), 0.7),
    *map(_closure, (DIFFUSE, DIRECT)),
]
# A day's beam comes from a sun that is not much lower than its mean, and at most overhead.
_MEAN_COSINE = pl.col("h0") / (_MOST_NORMAL * pl.col("in_sight"))
DAYS = _compared(_DIRECT, 0.7 * _MEAN_COSINE * _DIRECT, _TOTAL > 3, 0.65)


def with_sun(rows: pl.DataFrame, site: Site | None) -> pl.DataFrame:
    """Add the columns that the formulas use to one station's hours, if it has any components."""
    if not (site and site.longitude is not None and rows[DIFFUSE].count() + rows[DIRECT].count()):
        return rows.with_columns(
            **dict.fromkeys(("cosine", "h0", "in_sight"), pl.lit(None, pl.Float64))
        )
    ends = rows["time"].to_numpy()
    dates, time = geometry.true_solar_time(ends - np.timedelta64(30, "m"), site.longitude)
    sun = SunPath.of(Hours(site.latitude, dates, np.arange(len(ends)), ends, time), site)
    # Refraction, and a clock that is a few minutes off, let the sun be seen for longer.
    return rows.with_columns(cosine=sun.cosine, h0=sun.h0, in_sight=np.minimum(sun.lit + 0.1, 1))
