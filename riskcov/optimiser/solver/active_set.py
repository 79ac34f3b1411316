"""A shortcut for least variance under bounds and a few equalities, from a nearby answer."""

from itertools import compress

import numpy as np

from riskcov.models.covariance import FactorCovariance

_MOST_ROUNDS = 25


def least_variance(
    covariance: FactorCovariance,
    bounds: tuple[np.ndarray, np.ndarray],
    sums: np.ndarray,
    totals: np.ndarray,
    start: np.ndarray,
) -> np.ndarray | None:
    """Minimise wᵀΣw with `sums @ w == totals`, by the primal-dual active-set method.

    It guesses which weights sit on a bound, solves for the rest, and corrects the guess. A guess that needs
    no correction meets the optimality conditions exactly. It can cycle, and then gives None.
    """
    lower, upper = bounds
    at_lower, at_upper = start <= lower, (start >= upper) & (start > lower)
    for _ in range(_MOST_ROUNDS):
        free = ~(at_lower | at_upper)
        if free.sum() < len(totals):
            return None
        weights = np.select([at_lower, at_upper], [lower, upper], 0.0)
        part = covariance.select(list(compress(covariance.assets, free)))
        solved = part.solve(np.column_stack([sums[:, free].T, covariance.dot(weights)[free]]))
        spread, pull = solved[:, :-1], solved[:, -1]
        missing = totals - sums @ weights + sums[:, free] @ pull
        prices = np.linalg.lstsq(sums[:, free] @ spread, missing)[0]
        weights[free] = spread @ prices - pull
        slopes = covariance.dot(weights) - prices @ sums
        next_lower = np.where(free, weights < lower, at_lower & ((slopes >= 0) | (lower == upper)))
        next_upper = np.where(free, weights > upper, at_upper & (slopes <= 0))
        if (next_lower == at_lower).all() and (next_upper == at_upper).all():
            return weights if np.allclose(sums @ weights, totals, rtol=0, atol=1e-9) else None
        at_lower, at_upper = next_lower, next_upper
    return None
