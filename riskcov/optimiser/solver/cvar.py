"""Conditional value at risk over the objective's horizon, from the tails that the risk report has.

It is k σ, where k depends on the skew, and so on the portfolio's correlation ρ with the market. Near a
given ρ that is linear in σ and in the exposure to the market, which is convex. Nothing is sampled.
"""

import cvxpy as cp
import numpy as np
from scipy import special

from riskcov.optimiser.context import Context
from riskcov.optimiser.terms import Terms
from riskcov.risk import shape

_LEVELS, _NUDGE = 200, 0.05


def cvar(terms: Terms, level: float, correlation: float) -> cp.Expression:
    """The mean loss in the worst `1 - level` of outcomes, for weights of about that `correlation`.

    It is annualised as a volatility is. Over a time of T years, it is √T times that.
    """
    context = terms.context
    low, middle, high = (_multiple(context, level, correlation + step) for step in (-_NUDGE, 0, _NUDGE))
    slope = (high - low) / (2 * _NUDGE)
    loss = max(middle - slope * correlation, 0) * terms.volatility(terms.weights)
    return loss + slope * _market_loadings(context) @ terms.weights


def cvar_of(context: Context, level: float, weights: np.ndarray) -> float:
    """The same as a number, for given weights."""
    return _multiple(context, level, market_correlation(context, weights)) * context.objective_volatility(
        weights
    )


def market_correlation(context: Context, weights: np.ndarray) -> float:
    volatility = np.sqrt(context.objective_forecast.annual.variance(weights))
    return float(_market_loadings(context) @ weights / (volatility or 1.0))


def _market_loadings(context: Context) -> np.ndarray:
    """Zero where the model has no skew, so that the correlation plays no part."""
    forecast = context.objective_forecast
    if forecast.market is None or not forecast.tail_skew:
        return np.zeros(len(context.assets))
    return forecast.annual.dot(forecast.market) / np.sqrt(forecast.annual.variance(forecast.market))


def _multiple(context: Context, level: float, correlation: float) -> float:
    """The CVaR for each unit of volatility."""
    forecast = context.objective_forecast
    scores = special.ndtri((1 - level) * (np.arange(_LEVELS) + 0.5) / _LEVELS)
    skew = float(np.clip(forecast.tail_skew * correlation**3, -0.95, 0.95))
    return -float(shape.quantiles(scores, forecast.tail_dof, skew, forecast.horizon, 0.0).mean())
