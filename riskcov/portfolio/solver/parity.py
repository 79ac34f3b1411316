"""The long-only weights at which every asset contributes the same risk."""

import numpy as np

from riskcov.errors import ModelError
from riskcov.models.covariance import FactorCovariance


def parity_weights(covariance: FactorCovariance) -> np.ndarray:
    """Minimise ½ yᵀΣy − Σ log y by Newton's method, and scale y to sum to 1."""
    y = covariance.variances**-0.5
    y *= np.sqrt(len(y) / covariance.variance(y))
    for _ in range(500):
        gradient = covariance.dot(y) - 1 / y
        hessian = FactorCovariance(covariance.assets, covariance.loadings, covariance.diagonal + y**-2)
        step = hessian.solve(gradient)
        largest = np.abs(step / y).max()
        y = y - step / (1 + largest)  # damped, so y stays positive
        if largest < 1e-8:
            return y / y.sum()
    raise ModelError(
        "Risk parity has no stable answer, as when two assets hedge each other perfectly. "
        "Remove one of them, or choose min-variance."
    )
