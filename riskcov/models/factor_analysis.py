"""A static factor model of standardised returns with gaps: the starting point of the factored fits."""

import numpy as np

from riskcov.models.wide import Wide, fetched, placed, product

_EXTRA_DIRECTIONS = 10
_SHORT_COVERAGE = 0.9
_MOST_EXTRAPOLATION = 2.0


def factor_analysis(
    values: Wide,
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
    gappy, coverage = np.flatnonzero(~seen.all(axis=0)), np.ones(assets)
    coverage[gappy] = seen[:, gappy].mean(axis=0)
    short = np.flatnonzero(coverage < _SHORT_COVERAGE)
    known, unseen, brief = values[:, gappy], placed(~seen[:, gappy], values), fetched(values[:, short])
    filled = values + 0 if len(gappy) else values

    def fill(scores: np.ndarray, exposure: np.ndarray) -> None:
        filled[:, gappy] = known + unseen * (placed(scores, values) @ placed(exposure[gappy].T, values))

    if start is None:
        noise = np.full(assets, 0.5)
        # The search starts from a mix of rows, not of columns, so the order of the assets does not matter.
        scores = np.random.default_rng(0).standard_normal(
            (rows, min(factors + _EXTRA_DIRECTIONS, rows, assets))
        )
    else:
        loadings, noise = start[0], start[1].clip(least_noise)
        scores = product(values, loadings / noise[:, None])
        fill(scores / (1 + (loadings**2 / noise[:, None]).sum(axis=0)), loadings)
    loadings = np.zeros((assets, factors))
    for _ in range(rounds):
        strength, scores = _leading_scores(filled, (rows * noise)[:, None] ** -0.5, scores)
        found = min(factors, len(strength))
        unit_scores = np.sqrt(rows) * scores[:, :found]
        exposure = product(filled.T, unit_scores) / rows
        if len(short):
            exposure[short] = _regress_observed(brief, seen[:, short], unit_scores, exposure, coverage)
        fill(unit_scores, exposure)
        loadings[:, :found] = exposure * np.sqrt(1 - 1 / strength[:found].clip(1.01))
        noise = (1 - np.square(loadings).sum(axis=1)).clip(least_noise)
        if len(short):
            # Their filled-in rows have no residual, so their own rows alone must tell the noise.
            residuals = (brief - unit_scores @ exposure[short].T) * seen[:, short]
            unexplained = (np.square(residuals).sum(axis=0) + 0.01) / (np.square(brief).sum(axis=0) + 0.02)
            trimmed = (exposure[short] ** 2 - loadings[short, :found] ** 2).sum(axis=1)
            noise[short] = (unexplained + trimmed).clip(least_noise)
    # The factors may have been calmer or wilder while an asset was listed, but not by any amount.
    total = np.square(loadings[short]).sum(axis=1) + noise[short]
    kept = total.clip(1 / _MOST_EXTRAPOLATION, _MOST_EXTRAPOLATION) / total
    loadings[short] *= np.sqrt(kept)[:, None]
    noise[short] *= kept
    return loadings, noise


def _leading_scores(matrix: Wide, weights: np.ndarray, guess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One power step on the weighted columns: squared singular values and left vectors, largest first."""
    # Orthogonalising on the asset side and then through a small Gram matrix spares a tall QR.
    directions = np.linalg.qr(weights * product(matrix.T, guess))[0]
    projected = product(matrix, weights * directions)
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
