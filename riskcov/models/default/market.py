"""The market's variance, by a GJR-GARCH with t errors (Glosten, Jagannathan and Runkle, 1993).

A single stock's jump says little about its next day, but the market's does, so here it counts in full.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from riskcov.models.default.fitted_state import FittedState
from riskcov.models.recursion import decayed_sums
from riskcov.models.student import t_kernel

# The log of the long-run variance, logits of the persistence, of the share of it that is news and of the
# share of news that is falls, and the log of dof - 2. A short window stays near these usual values.
_USUAL, _DOUBT = np.array([0.0, 3.8, -2.4, 0.0, 1.8]), np.array([0.7, 1.5, 1.5, 2.0, 1.0])


class Garch:
    """One-step variances `past` (N,) of `returns`, which have a size of about 1 and NaN in gaps."""

    def __init__(self, returns: np.ndarray, fitted: FittedState) -> None:
        self._seen = ~np.isnan(returns)
        self._squares = np.where(self._seen, returns**2, 1.0)
        self._falls = self._squares * (1 - np.sign(np.nan_to_num(returns)))
        self._point = fitted.once(
            "garch", lambda: minimize(self._loss, _USUAL, method="L-BFGS-B", tol=1e-7).x
        )
        variances = self._variances(self._point)
        self.past, self._next = variances[:-1], variances[-1]

    def ahead(self, horizon: int) -> np.ndarray:
        level, persistence = np.exp(self._point[0]), expit(self._point[1])
        return level + (self._next - level) * persistence ** np.arange(horizon)

    def _variances(self, point: np.ndarray) -> np.ndarray:
        level, (persistence, news, falls) = np.exp(point[0]), expit(point[1:4])
        shocks = (1 - falls) * self._squares + falls * self._falls
        kept = persistence * (1 - news)
        added = (1 - persistence) * level + persistence * news * shocks
        return np.r_[1.0, decayed_sums(added, kept, 1.0)]

    def _loss(self, point: np.ndarray) -> float:
        variances = self._variances(point)[:-1][self._seen]
        densities = t_kernel(self._squares[self._seen] / variances, 1, 2 + np.exp(point[4]))
        return float(
            (np.log(variances) / 2 - densities).sum() + np.square((point - _USUAL) / _DOUBT).sum() / 2
        )
