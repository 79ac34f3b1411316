"""Forecasts with a known covariance, for the risk and portfolio tests."""

import numpy as np
import pandas as pd

from riskcov.data.units import Period
from riskcov.models.forecast import CovarianceForecast, Diagnostics
from riskcov.models.stack import CovarianceStack

DAY = Period("day", 252.0)


def names(size):
    return tuple("ABCDEFGHIJKLMNOPQRSTUVWXYZ"[:size]) if size <= 26 else tuple(f"A{i}" for i in range(size))


def forecast_from(mean, period=DAY, **extras):
    dates = pd.bdate_range("2024-01-02", periods=mean.shape[0])
    as_of = pd.Timestamp("2024-01-01")
    return CovarianceForecast(
        names(len(mean.basis)), dates, period, mean, as_of, Diagnostics("known"), **extras
    )


def dense_forecast(annual, horizon=10, period=DAY, **extras):
    """`annual` is a covariance matrix, or the variances of uncorrelated assets."""
    matrix = np.diag(annual) if np.ndim(annual) == 1 else np.asarray(annual)
    steps = np.tile(period.per_period(matrix), (horizon, 1, 1))
    return forecast_from(CovarianceStack.from_dense(steps), period, **extras)


def factor_forecast(size=8, rank=2, seed=0, horizon=5, draws=0, spread=0.15, **extras):
    """Stock-like assets. In each draw the factors' and the assets' own variances stray by `spread`."""
    rng = np.random.default_rng(seed)
    basis = 0.004 * rng.standard_normal((size, rank))
    basis[:, 0] = 0.01 * rng.uniform(0.5, 1.4, size)
    diagonal = rng.uniform(0.007, 0.02, size) ** 2
    scales = np.linspace(1, 1.1, horizon)[:, None] * np.ones(size)
    if draws:
        common, own = (rng.lognormal(-(spread**2) / 2, spread, (draws, 1, n)) for n in (rank, size))
        extras["draws"] = CovarianceStack(basis, common[..., None] * np.eye(rank), own * diagonal, scales)
    return forecast_from(CovarianceStack(basis, np.eye(rank), diagonal, scales), **extras)


def annual_covariance(forecast):
    return forecast.covariances.mean(axis=0) * forecast.periods_per_year


def by_asset(forecast, values):
    return pd.Series(values, list(forecast.assets), dtype=float)


def two_regimes(near, later, **extras):
    """A forecast over ten days with the annual covariance `near`, which is `later` for the rest of a year."""
    steps = np.concatenate([np.tile(near, (10, 1, 1)), np.tile(later, (250, 1, 1))]) / 252
    return forecast_from(CovarianceStack.from_dense(steps), **extras).at_horizon(10)
