"""How heavy, and how lopsided, the tails of a diversified portfolio's returns are."""

import numpy as np
from scipy.optimize import minimize

from riskcov.models.constants import CONSTANTS
from riskcov.models.student import SkewedT


def fit_tails(standardised: np.ndarray) -> np.ndarray:
    """The degrees of freedom and the skew of the t that fits standardised returns best."""
    centred = standardised - standardised.mean()
    unit = centred / (centred.std() + 1e-300)

    def loss(point: np.ndarray) -> float:
        return (point[1] / CONSTANTS.tail_skew_prior_sd) ** 2 / 2 - SkewedT(
            1 / point[0], point[1]
        ).log_density(unit).sum()

    bounds = [(1 / CONSTANTS.tail_dof_range[1], 1 / CONSTANTS.tail_dof_range[0]), (-0.5, 0.5)]
    inverse, skew = minimize(loss, [0.12, 0.0], method="L-BFGS-B", bounds=bounds, tol=1e-7).x
    return np.array([1 / inverse, skew])
