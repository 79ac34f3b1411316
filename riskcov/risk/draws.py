"""Posterior draws of a forecast's covariance over its horizon."""

import numpy as np

from riskcov.models.covariance import FactorCovariance
from riskcov.models.forecast import CovarianceForecast


def draw_covariances(forecast: CovarianceForecast, most: int) -> list[FactorCovariance]:
    """Up to `most` posterior draws of the horizon's covariance per period."""
    draws = forecast.draws
    if draws is None:
        return [forecast.average]
    total = draws.shape[0]
    chosen = np.linspace(0, total, min(most, total), endpoint=False).astype(int)
    return [forecast.drawn_average(int(index)) for index in chosen]
