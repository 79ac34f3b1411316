"""How heavy, and how lopsided, the tails of a diversified portfolio's returns are."""

import numpy as np
from scipy.optimize import minimize

from riskcov.models.student import SkewedT

_FEWEST_DOF, _MOST_DOF = 4.0, 40.0
_SKEW_DOUBT = 0.1  # keeps a short window near symmetry


def fit_tails(standardised: np.ndarray) -> np.ndarray:
    """The degrees of freedom and the skew of the t that fits standardised returns best."""
    centred = standardised - standardised.mean()
    unit = centred / (centred.std() + 1e-300)

    def loss(point: np.ndarray) -> float:
        return (point[1] / _SKEW_DOUBT) ** 2 / 2 - SkewedT(1 / point[0], point[1]).log_density(unit).sum()

    bounds = [(1 / _MOST_DOF, 1 / _FEWEST_DOF), (-0.5, 0.5)]
    inverse, skew = minimize(loss, [0.12, 0.0], method="L-BFGS-B", bounds=bounds, tol=1e-7).x
    return np.array([1 / inverse, skew])
