"""Standard errors that allow for autocorrelated residuals, by the method of Newey and West.

Haze, snow and a sensor's state last for weeks, so neighbouring days' residuals are alike, and a
fit has fewer independent days than rows. To keep a refit quick, the rows' scores are first summed
in short blocks, and Bartlett's weights are applied to the blocks.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..geometry import Floats

_BANDWIDTH = 1.3  # times the square root of the rows: 25 days for one year, and 79 for ten
_BLOCKS_IN_BANDWIDTH = 6


@dataclass(frozen=True)
class Kernel:
    """Bartlett's weights over `width` blocks, each of `block` consecutive rows."""

    block: int
    width: int

    @classmethod
    def for_rows(cls, rows: int) -> Self:
        bandwidth = _BANDWIDTH * rows**0.5
        block = max(int(bandwidth / _BLOCKS_IN_BANDWIDTH), 1)
        return cls(block, max(round(bandwidth / block), 1))

    def scores(self, design: Floats, residuals: Floats) -> Floats:
        """Return each block's sum of column × residual, by model, column and block.

        `design` has a row for each column, and `residuals` one for each model.
        """
        whole = design.shape[1] // self.block * self.block
        left = residuals[:, :whole].reshape(len(residuals), -1, self.block).transpose(1, 0, 2)
        right = design[:, :whole].reshape(len(design), -1, self.block).transpose(1, 2, 0)
        rest = [(residuals[:, whole:] @ design[:, whole:].T)[None]] * (whole < design.shape[1])
        return np.concatenate([left @ right, *rest]).transpose(1, 2, 0)

    def errors(self, influences: Floats, rows: Floats | float, terms: Floats | float) -> Floats:
        """Return standard errors from each block's influence on each coefficient.

        The blocks lie along the last axis. `rows` and `terms` count those of each fit.
        """
        width, blocks = self.width, influences.shape[-1]
        # Bartlett's weighted autocovariances are the mean square of moving sums.
        running = np.zeros((*influences.shape[:-1], blocks + 2 * width - 1))
        np.cumsum(influences, axis=-1, out=running[..., width : width + blocks])
        running[..., width + blocks :] = running[..., width + blocks - 1, None]
        moving = running[..., width:] - running[..., :-width]
        # Residuals sum to zero, which takes this share off the estimate (Kiefer and Vogelsang).
        reach = np.minimum(width * self.block / np.asarray(rows), 1)
        left = (1 - reach + reach**2 / 3) * np.maximum(np.subtract(rows, terms), 1) / rows
        return np.asarray(np.sqrt(np.vecdot(moving, moving) / width / left[..., None]))
