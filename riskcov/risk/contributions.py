"""Where a portfolio's volatility comes from. Each split sums to the volatility."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from riskcov.models.covariance import FactorCovariance

_LARGEST_DENSE = 200


def asset_contributions(covariance: FactorCovariance, weights: np.ndarray) -> np.ndarray:
    """Each weight times the slope of the volatility in it."""
    parts = weights * covariance.dot(weights)
    return parts / np.sqrt(parts.sum()) if weights.any() else parts


@dataclass(frozen=True, eq=False)
class Factors:
    """The leading principal components of the correlation matrix; `directions` is (D, K).

    A model's own loadings are defined only up to rotation, so they cannot serve as factors.
    """

    covariance: FactorCovariance
    strengths: np.ndarray
    directions: np.ndarray

    @classmethod
    def of(cls, covariance: FactorCovariance, most: int = 5) -> "Factors":
        size = len(covariance.assets)
        count = min(most, size - 1)
        if size <= _LARGEST_DENSE:
            values, vectors = np.linalg.eigh(covariance.correlation())
        else:
            correlation = covariance.rescaled(covariance.variances**-0.5)
            operator = LinearOperator((size, size), correlation.dot, dtype=float)
            values, vectors = eigsh(operator, count, which="LA", v0=np.linspace(1, 2, size), tol=1e-10)
        order = np.argsort(values)[::-1][:count]
        signs = np.where(vectors[:, order].sum(axis=0) < 0, -1, 1)
        return cls(covariance, values[order], vectors[:, order] * signs)

    def contributions(self, weights: np.ndarray) -> np.ndarray:
        """One for each factor, and a last one for all the rest."""
        variance = self.covariance.variance(weights)
        parts = self.strengths * ((weights * np.sqrt(self.covariance.variances)) @ self.directions) ** 2
        return np.append(parts, max(variance - parts.sum(), 0)) / (np.sqrt(variance) or 1.0)

    def descriptions(self) -> list[str]:
        """Each factor by the assets at its two ends."""
        names, texts = np.array(self.covariance.assets), []
        for direction in self.directions.T:
            order = np.argsort(-direction.round(9), kind="stable")  # a holding and its proxy tie
            notable = 0.25 * np.abs(direction).max()
            up = ", ".join(names[order[direction[order] > notable][:3]])
            down = ", ".join(names[order[direction[order] < -notable][::-1][:3]])
            texts.append(f"{up} against {down}" if up and down else f"Moving together, led by {up or down}")
        return [*texts, "Smaller factors and each asset's own risk"]
