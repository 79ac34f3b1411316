"""Posterior bands: the steps at which draws are made, and how a band is read from them."""

import numpy as np

# Draws of every step of a year would fill the memory, and their spread changes slowly. So they are made for
# six of the first ten steps, and for the ends of a month, a quarter, half a year and a year of trading days.
_DRAWN_STEPS = np.array([0, 1, 2, 4, 6, 9, 20, 62, 125, 251])


def drawn_steps(horizon: int) -> np.ndarray:
    """The steps of a horizon for which a model makes draws. 0 is the next period."""
    return _DRAWN_STEPS[horizon > _DRAWN_STEPS]


def interpolation(drawn: np.ndarray, horizon: int) -> np.ndarray:
    """The matrix (horizon, drawn) that turns a value at each `drawn` step into one at every step."""
    return np.column_stack([np.interp(np.arange(horizon), drawn, unit) for unit in np.eye(len(drawn))])


def band_around(draws: np.ndarray, estimate: np.ndarray | float, level: float = 0.9) -> np.ndarray:
    """The two ends of the central band of `draws` (S, ...), widened where needed to hold the `estimate`."""
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return np.array([np.minimum(lower, estimate), np.maximum(upper, estimate)])


def fisher_z(correlations: np.ndarray) -> np.ndarray:
    """The scale on which errors of a correlation have about the same size at any level."""
    return np.arctanh(correlations.clip(-1 + 1e-12, 1 - 1e-12))
