"""Posterior draws of a forecast's covariance over its horizon."""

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
