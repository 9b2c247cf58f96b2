"""Whether a regression's coefficients differ between two periods."""

from dataclasses import dataclass

import numpy as np

from ..geometry import Floats


@dataclass(frozen=True, eq=False)
class ChowTest:
    before: Floats
    after: Floats
    statistic: float
    p_value: float


def chow(design: Floats, target: Floats, split: int, *, independent: bool = False) -> ChowTest:
    """Chow's (1960) test on the rows before and from `split`; `design` has a row for each term.

    Unless the errors are `independent`, F is divided by (1 + ρ) / (1 − ρ), ρ being the lag-one
    autocorrelation of the residuals: by that much, days count for less than their number.
    """
    from scipy.special import fdtrc  # slow to import

    def fit(rows: slice) -> tuple[Floats, Floats]:
        part = design[:, rows]
        coefficients = np.linalg.lstsq(part @ part.T, part @ target[rows])[0].astype(np.float64)
        return coefficients, target[rows] - coefficients @ part

    (before, early), (after, late) = fit(slice(split)), fit(slice(split, None))
    joint, apart = fit(slice(None))[1], np.concatenate([early, late])
    terms, freedom = len(design), len(target) - 2 * len(design)
    squares = apart @ apart + 1e-30
    statistic = max(float(joint @ joint - squares), 0) / terms / (squares / freedom)
    if not independent:
        rho = np.clip(apart[1:] @ apart[:-1] / squares, 0, 0.99)
        statistic *= (1 - rho) / (1 + rho)
    return ChowTest(before, after, float(statistic), float(fdtrc(terms, freedom, statistic)))
