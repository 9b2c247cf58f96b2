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
        member = table["member"][:: self.block]
        self._members = None
        """The first block of each station, in a pooled table."""
        if member[0] != member[-1]:
            self._members = np.flatnonzero(np.diff(member, prepend=-1))

    def scores(self, design: Floats, residuals: Floats) -> Floats:
        """Return each block's sum of column × weighted residual, by block, model and column.

        `design` has a row for each column, and `residuals` one for each model.
        """
        blocks, rest = divmod(design.shape[1], self.block)
        whole = blocks * self.block
        scores = np.empty((blocks + bool(rest), len(residuals), len(design)))
        left = residuals[:, :whole].reshape(len(residuals), blocks, -1).transpose(1, 0, 2)
        right = design[:, :whole].reshape(len(design), blocks, -1).transpose(1, 2, 0)
        np.matmul(left, right, out=scores[:blocks])
        if rest:
            np.matmul(residuals[:, whole:], design[:, whole:].T, out=scores[-1])
        return scores

    def errors(self, influences: Floats, rows: Floats | float, terms: Floats | float) -> Floats:
        """Return standard errors from each block's influence on each coefficient.

        `influences` has a row for each block and a column for each coefficient. `rows` and `terms`
        count those of each coefficient's fit. A pooled fit's errors are at least those that the
        differences between its stations imply.
        """
        # Bartlett's weighted autocovariances are the mean square of moving sums.
        width, blocks = self.width, len(influences)
        moving = np.zeros((blocks + width - 1, influences.shape[1]))
        for start in range(width):
            moving[start : start + blocks] += influences
        # The residuals sum to zero, which leaves only this share of the variance to be seen.
        reach = np.minimum(width * self.block / rows, 1)
        seen = (1 - reach + reach**2 / 3) * np.maximum(rows - terms, 1) / rows
        variance: Floats = np.einsum("ij,ij->j", moving, moving) / (width * seen)
        if self._members is not None:
            each, count = np.add.reduceat(influences, self._members), len(self._members)
            variance = np.maximum(variance, (each * each).sum(axis=0) * count / (count - 1))
        return np.sqrt(variance)
