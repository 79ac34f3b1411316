"""Series that almost never move, such as a money fund's price. They are kept apart from the model.

A handful of ticks says nothing about correlations or dynamics, and would distort all that is pooled.
"""

from dataclasses import dataclass

import numpy as np

from riskcov.models.stack import CovarianceStack
from riskcov.models.window import Window


@dataclass(frozen=True, eq=False)
class FlatSeries:
    """`is_flat` (D,) marks them. Each has a constant variance, from so many `moves`, and no correlation."""

    is_flat: np.ndarray
    variances: np.ndarray
    moves: np.ndarray

    @classmethod
    def of(cls, window: Window) -> "FlatSeries":
        returns = window.values[:, window.flat]
        return cls(window.flat, np.nanmean(returns**2, axis=0), (np.abs(returns) > 0).sum(axis=0))

    def added_to(self, stack: CovarianceStack, multipliers: np.ndarray | float = 1.0) -> CovarianceStack:
        """A stack of all series, from one of the others. `multipliers` scale the flat volatilities."""
        if not self.is_flat.any():
            return stack
        basis = self.widened(stack.basis.T, 0.0).T
        diagonal, scales = (
            self.widened(stack.diagonal, self.variances),
            self.widened(stack.scales, multipliers),
        )
        return CovarianceStack(basis, stack.cores, diagonal, scales)

    def widened(self, of_others: np.ndarray, of_flat: np.ndarray | float) -> np.ndarray:
        """The two arrays side by side along their last axis, in the order of all series."""
        leading = np.broadcast_shapes(of_others.shape[:-1], np.shape(of_flat)[:-1])
        whole = np.empty((*leading, len(self.is_flat)))
        whole[..., ~self.is_flat], whole[..., self.is_flat] = of_others, of_flat
        return whole
