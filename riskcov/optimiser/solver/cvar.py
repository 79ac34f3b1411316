"""Conditional value at risk over the forecast's horizon, from the tails that the risk report has.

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
    """The mean loss in the worst `1 - level` of outcomes, for weights of about that `correlation`."""
    context = terms.context
    low, middle, high = (_multiple(context, level, correlation + step) for step in (-_NUDGE, 0, _NUDGE))
    slope = (high - low) / (2 * _NUDGE)
    loss = max(middle - slope * correlation, 0) * terms.volatility(terms.weights)
    years = context.forecast.horizon / context.forecast.periods_per_year
    return np.sqrt(years) * (loss + slope * _market_loadings(context) @ terms.weights)


def market_correlation(context: Context, weights: np.ndarray) -> float:
    return float(_market_loadings(context) @ weights / (context.volatility(weights) or 1.0))


def _market_loadings(context: Context) -> np.ndarray:
    """Zero where the model has no skew, so that the correlation plays no part."""
    market = context.forecast.market
    if market is None or not context.forecast.tail_skew:
        return np.zeros(len(context.assets))
    return context.covariance.dot(market) / context.volatility(market)


def _multiple(context: Context, level: float, correlation: float) -> float:
    forecast = context.forecast
    scores = special.ndtri((1 - level) * (np.arange(_LEVELS) + 0.5) / _LEVELS)
    skew = float(np.clip(forecast.tail_skew * correlation**3, -0.95, 0.95))
    return -float(shape.quantiles(scores, forecast.tail_dof, skew, forecast.horizon, 0.0).mean())
