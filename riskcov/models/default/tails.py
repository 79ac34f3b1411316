"""How heavy the tails of a diversified portfolio's returns are."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.stats import t as student

_FEWEST_DOF, _MOST_DOF = 4.0, 40.0


def tail_dof(standardised: np.ndarray) -> float:
    """Degrees of freedom of the unit-variance t that fits standardised returns best."""
    unit = standardised / np.sqrt(np.mean(standardised**2) + 1e-300)

    def loss(inverse: float) -> float:
        return -student.logpdf(unit, 1 / inverse, scale=np.sqrt(1 - 2 * inverse)).sum()

    bounds = (1 / _MOST_DOF, 1 / _FEWEST_DOF)
    return 1 / minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-3}).x
