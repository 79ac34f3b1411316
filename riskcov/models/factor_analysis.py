"""A static factor model of standardised returns with gaps: the starting point of the factored fits."""

import numpy as np

_ROUNDS = 6
_EXTRA_DIRECTIONS = 10


def factor_analysis(values: np.ndarray, factors: int, least_noise: float) -> tuple[np.ndarray, np.ndarray]:
    """Loadings (D, K) and specific variances (D,), for columns of unit variance with NaN for gaps."""
    seen = ~np.isnan(values)
    gappy = np.flatnonzero(~seen.all(axis=0))
    filled = np.where(seen, values, 0)
    rows, assets = values.shape
    noise = np.full(assets, 0.5)
    # The search starts from a mix of rows, not of columns, so the order of the assets does not matter.
    scores = np.random.default_rng(0).standard_normal((rows, min(factors + _EXTRA_DIRECTIONS, rows, assets)))
    loadings = np.zeros((assets, factors))
    for _ in range(_ROUNDS):
        weighted = filled / np.sqrt(rows * noise)
        strength, scores = leading_scores(weighted, scores)
        found = min(factors, len(strength))
        unit_scores = np.sqrt(rows) * scores[:, :found]
        exposure = filled.T @ unit_scores / rows
        exposure[gappy] = _regress_observed(values[:, gappy], unit_scores)
        filled[:, gappy] = np.where(seen[:, gappy], values[:, gappy], unit_scores @ exposure[gappy].T)
        loadings[:, :found] = exposure * np.sqrt((1 - 1 / strength[:found].clip(1.01)))
        noise = (1 - np.square(loadings).sum(axis=1)).clip(least_noise + 0.1 * (1 - seen.mean(axis=0)))
    return loadings, noise


def leading_scores(matrix: np.ndarray, guess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One power step: squared singular values and left singular vectors, largest first."""
    span = np.linalg.qr(matrix @ (matrix.T @ guess))[0]
    exposure = matrix.T @ span
    strength, rotation = np.linalg.eigh(exposure.T @ exposure)
    scores = span @ rotation[:, ::-1]
    return strength[::-1], scores * np.sign(scores[np.abs(scores).argmax(axis=0), range(scores.shape[1])])


def _regress_observed(values: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Each column's ridge regression on the scores, over the rows that it has."""
    size = scores.shape[1]
    seen = ~np.isnan(values)
    outer = (scores[:, :, None] * scores[:, None, :]).reshape(len(scores), -1)
    normal = (seen.T @ outer).reshape(-1, size, size) + np.diag(np.arange(1.0, size + 1))
    return np.linalg.solve(normal, (np.where(seen, values, 0).T @ scores)[..., None])[..., 0]
