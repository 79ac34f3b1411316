"""Complete rows for the estimators that need them, without reading a gap as a zero return.

A factor model is fitted to the observed returns alone, and each gap is drawn from it given the rest of its
row. Only correlations are estimated from the result: variances and likelihoods use observed returns.
"""

import zlib

import numpy as np
from scipy.sparse.linalg import svds

_MOST_FACTORS = 10
_ROUNDS = 30
_LEAST_NOISE = 1e-3


def root_mean_square(values: np.ndarray) -> np.ndarray:
    """Each asset's volatility about zero, over the rows where it has a return."""
    return np.sqrt(np.nanmean(values**2, axis=0))


def fill_gaps(standardised: np.ndarray, seed: int) -> np.ndarray:
    """Returns of about unit variance, (rows, assets), with a draw in place of each NaN."""
    seen = ~np.isnan(standardised)
    if seen.all():
        return standardised
    values = np.where(seen, standardised, 0.0)
    loadings, noise = _factor_analysis(values, seen)
    means, covariances = _factor_posterior(values, seen, loadings, noise)
    shocks = np.random.default_rng(seed).standard_normal((*means.shape, 1))
    factors = means + (np.linalg.cholesky(covariances) @ shocks)[..., 0]
    for asset in np.flatnonzero(~seen.all(axis=0)):
        # Seeded by the asset's own ups and downs, so that its place, name and scale make no difference.
        own = np.random.default_rng([seed, zlib.crc32(np.packbits(values[:, asset] > 0).tobytes())])
        drawn = factors @ loadings[asset] + np.sqrt(noise[asset]) * own.standard_normal(len(values))
        values[:, asset] = np.where(seen[:, asset], values[:, asset], drawn)
    return values


def leading_components(values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Principal scores (rows, count) and their orthonormal directions (assets, count), largest first."""
    if min(values.shape) <= 5 * count:
        left, singular, right = np.linalg.svd(values, full_matrices=False)
    else:
        left, singular, right = svds(values, count, rng=0)
    top = np.argsort(-singular)[:count]
    signs = np.sign(np.sum(left[:, top] ** 3, axis=0) + np.finfo(float).tiny)  # the same in any column order
    return left[:, top] * singular[top] * signs, right[top].T * signs


def _factor_analysis(values: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Loadings (assets, K) and specific variances, by expectation-maximisation over observed cells."""
    rows, assets = values.shape
    count = max(min(_MOST_FACTORS, (assets + 1) // 2, rows // 20), 1)
    means = leading_components(values, count)[0]
    means = means / np.maximum(means.std(axis=0), 0.1)
    covariances = 0.1 * np.eye(count)
    weights, squares = seen.astype(float), np.square(values).sum(axis=0)
    for _ in range(_ROUNDS):
        moments = (means[:, :, None] * means[:, None, :] + covariances).reshape(rows, -1)
        gram = (weights.T @ moments).reshape(assets, count, count) + np.eye(count)
        cross = values.T @ means
        loadings = np.linalg.solve(gram, cross[..., None])[..., 0]
        noise = np.maximum((squares - (loadings * cross).sum(axis=1)) / seen.sum(axis=0), _LEAST_NOISE)
        means, covariances = _factor_posterior(values, weights, loadings, noise)
    return loadings, noise


def _factor_posterior(
    values: np.ndarray, seen: np.ndarray, loadings: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    count = loadings.shape[1]
    scaled = loadings / noise[:, None]
    information = seen @ (scaled[:, :, None] * loadings[:, None, :]).reshape(len(noise), -1)
    covariances = np.linalg.inv(information.reshape(-1, count, count) + np.eye(count))
    return (covariances @ (values @ scaled)[..., None])[..., 0], covariances
