"""Samples from a forecast: covariances over its horizon, and returns."""

from collections.abc import Sequence

import numpy as np

from riskcov.models.covariance import FactorCovariance
from riskcov.models.forecast import CovarianceForecast
from riskcov.models.stack import CovarianceStack


def draw_covariances(forecast: CovarianceForecast, most: int) -> list[FactorCovariance]:
    """Up to `most` posterior draws of the horizon's covariance per period."""
    draws = forecast.draws
    if draws is None:
        return [forecast.average]
    total = draws.shape[0]
    chosen = np.linspace(0, total, min(most, total), endpoint=False).astype(int)
    return [forecast.over_horizon(_averaged(draws[int(index)], forecast.assets)) for index in chosen]


def draw_returns(
    covariances: Sequence[FactorCovariance], count: int, steps: int, tail_dof: float | None, seed: int
) -> np.ndarray:
    """About `count` zero-mean returns over `steps` periods, (count, D), evenly from `covariances`.

    Each comes with its negative, so that no asset has a sample mean for an optimiser to chase.
    """
    rng = np.random.default_rng(seed)
    each = -(-count // (2 * len(covariances)))
    blocks = []
    for covariance in covariances:
        size, rank = covariance.loadings.shape
        returns = rng.standard_normal((each, rank)) @ covariance.loadings.T
        returns += rng.standard_normal((each, size)) * np.sqrt(covariance.diagonal)
        # Variance multipliers, of mean 1, that turn a normal variable into a Student t.
        shape = (each, steps)
        mixing = np.ones(shape) if tail_dof is None else (tail_dof - 2) / rng.chisquare(tail_dof, shape)
        returns *= np.sqrt(mixing.sum(axis=1, keepdims=True))
        blocks += [returns, -returns]
    return np.vstack(blocks)


def _averaged(path: CovarianceStack, assets: tuple[str, ...]) -> FactorCovariance:
    """The mean over a path's steps, with exact variances and no more factors than one step has.

    The exact mean has a set of factors for each step. Averaging the parts moves a correlation only as
    far as the assets' scales drift apart along the path.
    """

    def over_steps(array: np.ndarray, own_axes: int) -> np.ndarray:
        return array if array.ndim == own_axes else array.mean(axis=0)

    parts = over_steps(path.cores, 2), over_steps(path.diagonal, 1), np.ones(len(assets))
    covariance = CovarianceStack(path.basis, *parts).average(assets)
    return covariance.rescaled(np.sqrt(path.variances().mean(axis=0) / covariance.variances))
