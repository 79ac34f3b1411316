"""How well a forecast foretold the returns that followed. Factored forecasts stay factored throughout."""

import numpy as np
import pandas as pd
from scipy.sparse.linalg import splu
from scipy.special import logsumexp

from riskcov.models.forecast import CovarianceForecast
from riskcov.models.mapped_stack import MappedStack
from riskcov.models.stack import CovarianceStack
from riskcov.models.student import t_kernel

SCORES = (
    "assets",
    "log_likelihood",
    "mixture",
    "qlike",
    "min_variance_return",
    "min_variance_z",
    "equal_weight_z",
    "asset_z",
)
_DRAWS_AT_ONCE = 32


def score_forecast(forecast: CovarianceForecast, outcomes: np.ndarray) -> pd.DataFrame:
    """A row of `SCORES` for each step, from 1, against log returns (horizon, D).

    A step is scored on the assets that have a return, and left out if none has.
    """
    rows = {}
    if forecast.drift is not None:
        outcomes = outcomes - forecast.drift
    for step, outcome in enumerate(outcomes):
        if len(seen := np.flatnonzero(~np.isnan(outcome))):
            mean, draws = forecast.mean[step], forecast.draws_at(step)
            rows[step + 1] = _score_step(
                mean.select(seen), draws.select(seen), forecast.tail_dof, outcome[seen]
            )
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), dtype=int, name="step"), list(SCORES))


def _score_step(
    mean: CovarianceStack, draws: CovarianceStack, dof: float | None, outcome: np.ndarray
) -> tuple[float, ...]:
    assets, variances = len(outcome), mean.variances()
    densities = [
        log_density(draws[first : first + _DRAWS_AT_ONCE], outcome, dof)
        for first in range(0, draws.shape[0], _DRAWS_AT_ONCE)
    ]
    safest = _solve(mean, np.ones(assets))[0]
    safest, equal = safest / safest.sum(), np.full(assets, 1 / assets)
    return (
        assets,
        float(log_density(mean, outcome)),
        float(logsumexp(np.concatenate(densities)) - np.log(draws.shape[0])),
        float(np.mean(np.log(variances) + outcome**2 / variances)),
        float(safest @ outcome),
        float(safest @ outcome / np.sqrt(mean.portfolio_variances(safest))),
        float(equal @ outcome / np.sqrt(mean.portfolio_variances(equal))),
        float(np.sqrt(np.mean(outcome**2 / variances))),
    )


def log_density(stack: CovarianceStack, outcome: np.ndarray, dof: float | None = None) -> np.ndarray:
    """Of a zero-mean normal, or multivariate t, with each covariance in the stack."""
    solution, log_determinant = _solve(stack, outcome)
    distance, size = solution @ outcome, len(outcome)
    if dof is None:
        return -0.5 * (size * np.log(2 * np.pi) + log_determinant + distance)
    return t_kernel(distance, size, dof) - 0.5 * log_determinant


def root_mean_square(values: pd.Series) -> float:
    """A standard deviation about the zero mean that every model assumes. NaN is skipped."""
    return float(np.sqrt((values**2).mean()))


def _solve(stack: CovarianceStack, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Σ⁻¹ v, (..., D), and log det Σ, (...)."""
    if isinstance(stack, MappedStack):
        return _solve_linked(stack, vector)
    size, rank = stack.basis.shape
    if rank >= size or not stack.diagonal.all():
        dense = stack.dense()
        return np.linalg.solve(dense, vector), np.linalg.slogdet(dense).logabsdet
    # Woodbury's identity in a form that never inverts the core, which may be singular or negative.
    weighted = stack.basis / stack.diagonal[..., None]
    inner = np.eye(rank) + stack.cores @ (stack.basis.T @ weighted)
    unscaled = vector / stack.scales
    correction = weighted @ np.linalg.solve(inner, stack.cores @ (weighted.mT @ unscaled[..., None]))
    solution = (unscaled / stack.diagonal - correction[..., 0]) / stack.scales
    log_diagonal = np.log(stack.diagonal * stack.scales**2).sum(axis=-1)
    return solution, np.linalg.slogdet(inner).logabsdet + log_diagonal


def _solve_linked(stack: MappedStack, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same for L Σ Lᵀ, where L has some or all rows of a square matrix whose determinant is 1."""
    stack = stack.trimmed()
    assets, series = stack.matrix.shape
    if assets < series:  # a parent has no return, and so has to be integrated out
        dense = stack.dense()
        return np.linalg.solve(dense, vector), np.linalg.slogdet(dense).logabsdet
    links = splu(stack.matrix.tocsc())
    solution, log_determinant = _solve(stack.series, links.solve(vector))
    by_asset = links.solve(solution.reshape(-1, series).T, trans="T").T
    return by_asset.reshape(solution.shape), log_determinant
