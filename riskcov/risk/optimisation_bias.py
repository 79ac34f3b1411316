"""Optimisation bias: how much safer a portfolio looks because it was fitted to the forecast's errors."""

import numpy as np

from riskcov.models.forecast import CovarianceForecast

# Where minimum variance diversifies little more than the naive portfolio, small differences are not blown up.
_LEAST_SPAN = 0.5
# The first gains over the naive portfolio are mostly real; the last are mostly fitted noise.
_CURVATURE = 1.5


def bias_ratio(forecast: CovarianceForecast, weights: np.ndarray) -> float:
    """The ratio of realised to forecast volatility to expect of `weights`, from 1 to the forecast's bias.

    Inverse-variance weights use no correlation and get none of the bias; unconstrained minimum
    variance gets all of it. Others get more the further they have gone between the two, by low
    volatility or by hedging, whichever is further.
    """
    if forecast.optimisation_bias <= 1 or not weights.any():
        return 1.0
    covariance = forecast.average
    variances = covariance.variances
    portfolios = np.column_stack([1 / variances, weights, covariance.solve(np.ones(len(variances)))])
    volatilities = np.sqrt((portfolios * covariance.dot(portfolios)).sum(axis=0))
    calm = np.maximum(np.abs(portfolios.sum(axis=0)), 1e-300) / volatilities
    hedged = np.sqrt(variances) @ np.abs(portfolios) / volatilities
    share = max(_way_along(calm, 1e-9), _way_along(hedged, _LEAST_SPAN))
    return float(forecast.optimisation_bias ** (np.clip(share, 0, 1) ** _CURVATURE))


def probability_less_risky(forecast: CovarianceForecast, new: np.ndarray, old: np.ndarray) -> float | None:
    """The share of posterior draws in which `new` is the calmer over the horizon; ties count half.

    The draws share the errors that an optimiser exploits, so each portfolio first gets its own bias.
    """
    if forecast.draws is None or not old.any():
        return None
    after, before = (
        forecast.horizon_variances(weights).sum(axis=1) * bias_ratio(forecast, weights) ** 2
        for weights in (new, old)
    )
    return float(np.where(np.isclose(after, before, rtol=1e-9, atol=0), 0.5, after < before).mean())


def _way_along(measures: np.ndarray, least_span: float) -> float:
    """Where the second of three measures lies between the first (0) and the third (1), on a log scale."""
    start, own, end = np.log(measures)
    return (own - start) / max(end - start, least_span)
