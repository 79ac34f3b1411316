"""A static factor model of standardised returns with gaps: the starting point of the factored fits."""

import numpy as np

_EXTRA_DIRECTIONS = 10
_SHORT_COVERAGE = 0.9
_MOST_EXTRAPOLATION = 2.0


def factor_analysis(
    values: np.ndarray,
    seen: np.ndarray,
    factors: int,
    least_noise: float,
    start: tuple[np.ndarray, np.ndarray] | None = None,
    rounds: int = 6,
) -> tuple[np.ndarray, np.ndarray]:
    """Loadings (D, K), strongest first, and specific variances (D,).

    Columns have unit variance, and hold zero where not `seen`. `start` is an earlier result.
    """
    rows, assets = values.shape
    coverage = seen.mean(axis=0)
    gappy, short = np.flatnonzero(coverage < 1), np.flatnonzero(coverage < _SHORT_COVERAGE)
    filled = values.copy()
    if start is None:
        noise = np.full(assets, 0.5)
        # The search starts from a mix of rows, not of columns, so the order of the assets does not matter.
        scores = np.random.default_rng(0).standard_normal(
            (rows, min(factors + _EXTRA_DIRECTIONS, rows, assets))
        )
    else:
        loadings, noise = start[0], start[1].clip(least_noise)
        scores = values @ (loadings / noise[:, None]).astype(values.dtype)
        common = scores / (1 + (loadings**2 / noise[:, None]).sum(axis=0)) @ loadings[gappy].T
        filled[:, gappy] = np.where(seen[:, gappy], values[:, gappy], common)
    loadings = np.zeros((assets, factors))
    for _ in range(rounds):
        strength, scores = _leading_scores(filled, (rows * noise)[:, None] ** -0.5, scores)
        found = min(factors, len(strength))
        unit_scores = (np.sqrt(rows) * scores[:, :found]).astype(values.dtype)
        exposure = (filled.T @ unit_scores / rows).astype(float)
        if len(short):
            exposure[short] = _regress_observed(
                values[:, short], seen[:, short], unit_scores, exposure, coverage
            )
        filled[:, gappy] = np.where(seen[:, gappy], values[:, gappy], unit_scores @ exposure[gappy].T)
        loadings[:, :found] = exposure * np.sqrt(1 - 1 / strength[:found].clip(1.01))
        noise = (1 - np.square(loadings).sum(axis=1)).clip(least_noise)
        if len(short):
            # Their filled-in rows have no residual, so their own rows alone must tell the noise.
            residuals = (values[:, short] - unit_scores @ exposure[short].T) * seen[:, short]
            unexplained = (np.square(residuals).sum(axis=0) + 0.01) / (
                np.square(values[:, short]).sum(axis=0) + 0.02
            )
            trimmed = (exposure[short] ** 2 - loadings[short, :found] ** 2).sum(axis=1)
            noise[short] = (unexplained + trimmed).clip(least_noise)
    # The factors may have been calmer or wilder while an asset was listed, but not by any amount.
    total = np.square(loadings[short]).sum(axis=1) + noise[short]
    kept = total.clip(1 / _MOST_EXTRAPOLATION, _MOST_EXTRAPOLATION) / total
    loadings[short] *= np.sqrt(kept)[:, None]
    noise[short] *= kept
    return loadings, noise


def _leading_scores(
    matrix: np.ndarray, weights: np.ndarray, guess: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One power step on the weighted columns: squared singular values and left vectors, largest first."""
    # Orthogonalising on the asset side and then through a small Gram matrix spares a tall QR.
    directions = np.linalg.qr(weights * (matrix.T @ guess.astype(matrix.dtype)))[0]
    projected = (matrix @ (weights * directions).astype(matrix.dtype)).astype(float)
    strength, rotation = np.linalg.eigh(projected.T @ projected)
    strength = strength[::-1].clip(1e-9)
    scores = projected @ rotation[:, ::-1] / np.sqrt(strength)
    return strength, scores * np.sign(scores[np.abs(scores).argmax(axis=0), range(scores.shape[1])])


def _regress_observed(
    values: np.ndarray, seen: np.ndarray, scores: np.ndarray, exposure: np.ndarray, coverage: np.ndarray
) -> np.ndarray:
    """Regress each column on the scores over its own rows, with all assets' exposures as the prior."""
    centre = np.average(exposure, axis=0, weights=coverage)
    spread = (
        np.average((exposure - centre) ** 2, axis=0, weights=coverage)
        + 1 / len(scores)
        + centre**2 / len(exposure)
    )
    prior = 0.5 / spread
    targets = values.T @ scores + prior * centre
    normal, before = np.diag(prior), np.zeros(len(scores))
    # In order of length, each history adds only a few rows to the normal equations of the one before.
    for column in np.argsort(seen.sum(axis=0)):
        change = seen[:, column] - before
        rows = scores[change != 0]
        normal += rows.T * change[change != 0] @ rows
        targets[column], before = np.linalg.solve(normal, targets[column]), before + change
    return targets
