"""Hamza and Abdulmuminu (2021): four regressions at Gusau."""

from collections.abc import Iterator

import numpy as np

from ...solar import metrics
from ...solar.daily import catalogue
from ...solar.geometry import Floats
from ...solar.variables import RADIATION
from . import printed
from .comparison import Figure, by_month, refit, twelve_months

_H0 = "The printed H0 does not follow from the formula at 12.17° N."
_LENGTH = "The printed day length does not follow from the formula at 12.17° N."
_HUMIDITY = "Humidity is not printed; it is solved back from the rounded eq. 23."
_ESTIMATE = "The printed equation on the printed inputs does not give this estimate."
_R2 = "The printed R² is near the correlation r = {:.4f}, not its square."
_ODD_R2 = "The printed R² is neither the correlation r = {:.4f} nor its square."
_SLIP = "The printed estimates do not give this."


def figures() -> Iterator[Figure]:
    """The geometry, and each equation's coefficients, estimates and statistics."""
    rows, sun = printed.table("gusau_monthly"), twelve_months("Gusau", {})
    h0, measured = rows["extraterrestrial_mj_m2"], rows["global_radiation_mj_m2"].to_numpy()
    yield from by_month("1: H0 [MJ/m²]", "Gusau", h0, sun["h0"], 0.1, _H0)
    yield from by_month(
        "1: day length [h]", "Gusau", rows["day_length_h"], sun["day_length"], 0.02, _LENGTH
    )
    table = twelve_months(
        "Gusau",
        {
            RADIATION: rows["clearness"] * h0,
            "h0": h0,
            "s": rows["sunshine_fraction"],
            "humidity": 100 * (0.585 - rows["eq23_mj_m2"] / h0) / 0.314,  # eq. 23, solved back
            # Only the ratio is printed, and the models use nothing else of the two.
            "temp_min": rows["temp_ratio"] * 100,
            "temp_max": np.full(12, 100),
        },
    )
    for number, *values in printed.table("gusau_equations").iter_rows():
        model = catalogue.find(f"hamza_{number}")
        item, given = f"eq. {number} {model.name}", values[: len(model.terms)]
        reason = _HUMIDITY if "humidity" in model.inputs else None
        refitted = refit(model, table)[0].coefficients.tolist()
        for term, old, new in zip(model.terms, given, refitted, strict=True):
            yield Figure("eqs. 21-24", item, term, old, new, 0.001, reason)
        estimates = rows[f"eq{number}_mj_m2"].to_numpy()
        recomputed = model.estimate(np.array(given), table)
        yield from by_month("2: estimates [MJ/m²]", item, estimates, recomputed, 0.05, _ESTIMATE)
        yield from _statistics(item, values[4:], estimates, measured)


def _statistics(
    item: str, values: list[float], estimates: Floats, measured: Floats
) -> Iterator[Figure]:
    (r2, mbe, mpe, rmse), scores = values, metrics.score(estimates, measured)
    name, r = "5: statistics [MJ/m², %]", scores.r or 0
    reason = (_R2 if abs(abs(r) - r2) < 0.03 else _ODD_R2).format(r)
    yield Figure(name, item, "r2", r2, scores.r2, 0.0002, reason)
    yield Figure(name, item, "mbe", mbe, scores.mbe, 0.0002, _SLIP)
    # The paper's percentage error is measured − estimate.
    yield Figure(name, item, "mpe", mpe, -(scores.mpe or 0), 0.002, _SLIP)
    yield Figure(name, item, "rmse", rmse, scores.rmse, 0.0002)
