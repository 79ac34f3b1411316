"""Conditional value at risk over the forecast's horizon, on scenarios drawn from the forecast."""

import cvxpy as cp
import numpy as np

from riskcov.models.covariance import FactorCovariance
from riskcov.portfolio.terms import Terms, volatility
from riskcov.risk.scenarios import draw_returns

_SCENARIOS = 2000
_SCENARIOS_IN_TAIL = 50
_MOST_FACTORS = 30


def cvar(terms: Terms, level: float, seed: int) -> cp.Expression:
    """The mean loss in the worst `1 - level` of the scenarios.

    With many assets, a scenario for each would be slow and its noise would be fitted. The scenarios then
    drive only the leading factors, and the rest joins in quadrature, which is exact for elliptical returns.
    """
    context, forecast = terms.context, terms.context.forecast
    models = context.risk_models
    covariance = models[0] if len(models) == 1 else context.covariance
    loadings, rest = _split(covariance)
    count = max(_SCENARIOS, round(_SCENARIOS_IN_TAIL / (1 - level)))
    scenarios = draw_returns(models, count, forecast.horizon, forecast.tail_dof, seed)
    scores = _whitened(scenarios @ covariance.solve(loadings))
    loss = _worst_mean(-scores @ terms.variable_for(loadings.T @ terms.weights), level)
    if rest is not None:
        per_volatility = scores[scores > np.quantile(scores, level)].mean()
        loss = cp.norm2(cp.hstack([cp.pos(loss), per_volatility * volatility(rest, terms.weights)]))
    return np.sqrt(forecast.period.per_period(float(forecast.horizon))) * loss


def _worst_mean(losses: cp.Expression, level: float) -> cp.Expression:
    threshold = cp.Variable()
    return threshold + cp.mean(cp.pos(losses - threshold)) / (1 - level)


def _split(covariance: FactorCovariance) -> tuple[np.ndarray, FactorCovariance | None]:
    """Loadings of the factors that get scenarios, and the covariance that they leave over."""
    if len(covariance.assets) <= _MOST_FACTORS:
        return np.linalg.cholesky(covariance.dense()), None
    standardised = covariance.rescaled(covariance.variances**-0.5).loadings
    _, strengths, rotation = np.linalg.svd(standardised, full_matrices=False)
    loadings = covariance.loadings @ rotation.T
    count = min(_MOST_FACTORS, int((strengths > 1e-3 * strengths[0]).sum()))
    others = np.column_stack([loadings[:, count:], np.zeros(len(loadings))])  # never without a column
    return loadings[:, :count], FactorCovariance(covariance.assets, others, covariance.diagonal)


def _whitened(scores: np.ndarray) -> np.ndarray:
    """With a sample covariance of exactly one, so that the scenarios add tails and no covariance noise."""
    left, _, right = np.linalg.svd(scores, full_matrices=False)
    return np.sqrt(len(scores)) * left @ right
