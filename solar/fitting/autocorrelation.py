"""Standard errors that allow for autocorrelated residuals, by the method of Newey and West.

Haze, snow and a sensor's state last for weeks, so consecutive days' residuals are alike, and a fit
has fewer independent days than rows. To keep a refit quick, the rows are first summed in short
blocks, and Bartlett's weights are applied to the blocks.
"""

import numpy as np

from ..daily.table import Table
from ..geometry import Floats

_BANDWIDTH = 1.3  # times the square root of the rows: 25 days for one year, and 79 for ten
_BLOCKS_IN_BANDWIDTH = 6


class Kernel:
    """Bartlett's weights over `width` blocks, each of `block` consecutive rows of a table."""

    def __init__(self, table: Table) -> None:
        bandwidth = _BANDWIDTH * table.size**0.5
        self.block = max(int(bandwidth / _BLOCKS_IN_BANDWIDTH), 1)
        self.width = max(round(bandwidth / self.block), 1)
        self._members = np.flatnonzero(np.diff(table["member"][:: self.block], prepend=-1))
        """The first block of each station, in a pooled table."""

    def scores(self, design: Floats, residuals: Floats) -> Floats:
        """Return each block's sum of column × weighted residual, by model, column and block.

        `design` has a row for each column, and `residuals` one for each model.
        """
        whole = design.shape[1] // self.block * self.block
        left = residuals[:, :whole].reshape(len(residuals), -1, self.block).transpose(1, 0, 2)
        right = design[:, :whole].reshape(len(design), -1, self.block).transpose(1, 2, 0)
        rest = [(residuals[:, whole:] @ design[:, whole:].T)[None]] * (whole < design.shape[1])
        return np.concatenate([left @ right, *rest]).transpose(1, 2, 0)

    def errors(self, influences: Floats, rows: Floats | float, terms: Floats | float) -> Floats:
        """Return standard errors from each block's influence on each coefficient.

        The blocks lie along the last axis. `rows` and `terms` count those of each fit. A pooled
        fit's errors are at least those that the differences between its stations imply.
        """
        width, blocks = self.width, influences.shape[-1]
        # Bartlett's weighted autocovariances are the mean square of moving sums.
        running = np.zeros((*influences.shape[:-1], blocks + 2 * width - 1))
        np.cumsum(influences, axis=-1, out=running[..., width : width + blocks])
        running[..., width + blocks :] = running[..., width + blocks - 1, None]
        moving = running[..., width:] - running[..., :-width]
        # The residuals sum to zero, which leaves only this share of the variance to be seen.
        reach = np.minimum(width * self.block / np.asarray(rows), 1)
        seen = (1 - reach + reach**2 / 3) * np.maximum(np.subtract(rows, terms), 1) / rows
        variance = np.vecdot(moving, moving) / width / np.asarray(seen)[..., None]
        if (count := len(self._members)) > 1:
            each = np.add.reduceat(influences, self._members, axis=-1)
            variance = np.maximum(variance, np.vecdot(each, each) * count / (count - 1))
        return np.asarray(np.sqrt(variance))
