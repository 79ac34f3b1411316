"""Leading principal components, quickly and to the accuracy that a regressor needs."""

import numpy as np

_EXTRA_DIRECTIONS = 6
_POWER_STEPS = 2


def principal_scores(values: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` series (N, count), largest first, each at the size that it has in `values` (N, D)."""
    if values.shape[1] > 3 * count:
        # The search starts from a mix of rows, not of columns, so the order of the assets does not matter.
        scores = np.random.default_rng(0).standard_normal((len(values), count + _EXTRA_DIRECTIONS))
        for _ in range(_POWER_STEPS):
            scores = values @ np.linalg.qr(values.T @ scores.astype(values.dtype))[0]
        values = scores
    values = values.astype(float)
    strengths, axes = np.linalg.eigh(values.T @ values)
    return values @ axes[:, strengths > 1e-9 * strengths[-1]][:, ::-1][:, :count]
