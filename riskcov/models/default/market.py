"""The market's variance, by a GJR-GARCH with t errors (Glosten, Jagannathan and Runkle, 1993).

A single stock's jump says little about its next day, but the market's does, so here it counts in full.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from riskcov.models.constants import CONSTANTS
from riskcov.models.default.estimates import Estimates
from riskcov.models.recursion import decayed_sums
from riskcov.models.student import t_kernel


class Garch:
    """One-step variances `past` (N,) of `returns`, which have a size of about 1 and NaN in gaps."""

    def __init__(self, returns: np.ndarray, estimates: Estimates) -> None:
        self._seen = ~np.isnan(returns)
        self._squares = np.where(self._seen, returns**2, 1.0)
        self._falls = self._squares * (1 - np.sign(np.nan_to_num(returns)))
        self._point = estimates.once(
            "garch",
            lambda: minimize(self._loss, np.array(CONSTANTS.garch_prior_mean), method="L-BFGS-B", tol=1e-7).x,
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
        from_prior = (point - CONSTANTS.garch_prior_mean) / CONSTANTS.garch_prior_sd
        return float((np.log(variances) / 2 - densities).sum() + np.square(from_prior).sum() / 2)
