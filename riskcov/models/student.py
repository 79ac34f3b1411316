"""Student's t with a variance of 1: multivariate, and skewed as in Hansen (1994)."""

from dataclasses import dataclass

import numpy as np
from scipy import special


def t_kernel(distance: np.ndarray, size: np.ndarray | int, dof: float) -> np.ndarray:
    """The log density at the squared Mahalanobis `distance`, less half the log determinant."""
    half = (dof + size) / 2
    constant = special.gammaln(half) - special.gammaln(dof / 2) - size / 2 * np.log(np.pi * (dof - 2))
    return constant - half * np.log1p(distance / (dof - 2))


@dataclass(frozen=True)
class SkewedT:
    """A t whose left half is stretched by 1 - `skew` and its right by 1 + `skew`, then standardised."""

    dof: float
    skew: float = 0.0

    def log_density(self, values: np.ndarray) -> np.ndarray:
        mean, size = self._moments()
        raw = mean + size * values
        return np.log(size) + t_kernel(np.square(raw / (1 + self.skew * np.sign(raw))), 1, self.dof)

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        mean, size = self._moments()
        side = np.where(levels < (1 - self.skew) / 2, -1, 1)
        stretch = 1 + side * self.skew
        beyond = np.where(side < 0, levels, 1 - levels) / stretch
        raw = -side * stretch * special.stdtrit(self.dof, beyond) * np.sqrt(1 - 2 / self.dof)
        return (raw - mean) / size

    def _moments(self) -> tuple[float, float]:
        """The mean and the standard deviation before standardising."""
        peak = np.exp(t_kernel(np.zeros(()), 1, self.dof))
        mean = float(4 * self.skew * peak * (self.dof - 2) / (self.dof - 1))
        return mean, float(np.sqrt(1 + 3 * self.skew**2 - mean**2))
