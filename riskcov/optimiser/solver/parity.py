"""Long-only weights that share out risk: by budgets, and by a hierarchy of clusters."""

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from riskcov.errors import ModelError
from riskcov.models.covariance import FactorCovariance


def parity_weights(covariance: FactorCovariance, budgets: np.ndarray) -> np.ndarray:
    """Minimise ½ yᵀΣy − Σ b log y by Newton's method, for `budgets` b above 0, and scale y to sum to 1."""
    y = np.sqrt(budgets / covariance.variances)
    y *= np.sqrt(budgets.sum() / covariance.variance(y))
    for _ in range(500):
        gradient = covariance.dot(y) - budgets / y
        hessian = FactorCovariance(
            covariance.assets, covariance.loadings, covariance.diagonal + budgets / y**2
        )
        step = hessian.solve(gradient)
        largest = np.abs(step / y).max()
        y = y - step / (1 + largest)  # damped, so y stays positive
        if largest < 1e-8:
            return y / y.sum()
    raise ModelError(
        "Risk parity has no stable answer, as when two assets hedge each other perfectly. "
        "Remove one of them, or choose min-variance."
    )


def hierarchical_weights(covariance: FactorCovariance) -> np.ndarray:
    """Hierarchical risk parity (López de Prado, 2016), with single linkage.

    The assets are lined up by cluster, and each stretch is halved, the calmer half getting the more.
    """
    weights = np.ones(len(covariance.assets))
    if len(weights) == 1:
        return weights
    distances = np.sqrt((1 - squareform(covariance.correlation(), checks=False)).clip(0) / 2)
    variances, stretches = (
        covariance.variances,
        [hierarchy.leaves_list(hierarchy.linkage(distances, "single"))],
    )

    def variance(rows: np.ndarray) -> float:
        inside = 1 / variances[rows] / np.sum(1 / variances[rows])
        return float(
            np.square(inside @ covariance.loadings[rows]).sum() + inside**2 @ covariance.diagonal[rows]
        )

    while stretches:
        halves = np.split(stretch := stretches.pop(), [len(stretch) // 2])
        risks = [variance(half) for half in halves]
        for half, other in zip(halves, reversed(risks), strict=True):
            weights[half] *= other / sum(risks)
        stretches += [half for half in halves if len(half) > 1]
    return weights
