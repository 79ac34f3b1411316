"""How much safer a portfolio looks in the forecast because it was fitted to the forecast's errors."""

import numpy as np

from riskcov.models.forecast import CovarianceForecast
from riskcov.risk.tails import step_variances


def optimism_ratio(forecast: CovarianceForecast, weights: np.ndarray) -> float:
    """The ratio of realised to forecast volatility to expect of `weights`, from 1 to `forecast.optimism`.

    It follows how much of the risk is claimed to be diversified away: none of the optimism applies to
    inverse-variance weights, which use no correlation, and all of it to unconstrained minimum variance.
    """
    if forecast.optimism <= 1 or not weights.any():
        return 1.0
    covariance = forecast.average
    variances = covariance.variances

    def log_diversification(portfolio: np.ndarray) -> float:
        return np.log(np.abs(portfolio) @ np.sqrt(variances)) - np.log(covariance.variance(portfolio)) / 2

    naive = log_diversification(1 / variances)
    full = log_diversification(covariance.solve(np.ones(len(variances))))
    share = (log_diversification(weights) - naive) / max(full - naive, 1e-9)
    return float(forecast.optimism ** np.clip(share, 0, 1))


def probability_less_risky(forecast: CovarianceForecast, new: np.ndarray, old: np.ndarray) -> float | None:
    """The share of posterior draws in which `new` is the calmer over the horizon; ties count half.

    The draws share the errors that an optimiser exploits, so each portfolio first gets its own optimism.
    """
    if forecast.draws is None or not old.any():
        return None
    after, before = (
        step_variances(forecast, weights).sum(axis=1) * optimism_ratio(forecast, weights) ** 2
        for weights in (new, old)
    )
    return float(np.where(np.isclose(after, before, rtol=1e-9, atol=0), 0.5, after < before).mean())
