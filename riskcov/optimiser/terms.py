"""The cvxpy expressions that objectives and limits are written in."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import cvxpy as cp
import numpy as np
from scipy import sparse

from riskcov.models.covariance import FactorCovariance
from riskcov.optimiser.constraints import MOST_LEVERAGE, Constraints, Slack
from riskcov.optimiser.context import Context


class Compilable(Protocol):
    """A limit, as far as a problem needs it."""

    def compile(self, terms: "Terms") -> Constraints: ...


@dataclass(frozen=True, eq=False)
class Held:
    """`any` is 1 for an asset that is held, and `size` is its absolute weight."""

    any: cp.Expression
    size: cp.Expression


class Terms:
    """`weights` are the portfolio's weights times `scale`.

    `scale` is 1, except for the Sharpe ratio, which a free scale turns into a quadratic problem.
    """

    def __init__(self, context: Context, *, free_scale: bool = False) -> None:
        self.context = context
        self.weights = cp.Variable(len(context.assets))
        self.scale: Any = cp.Variable(nonneg=True) if free_scale else 1.0
        self.held: Held | None = None
        self._definitions: Constraints = []

    def problem(self, loss: cp.Expression, limits: Iterable[Compilable], *more: cp.Constraint) -> cp.Problem:
        constraints = [constraint for limit in limits for constraint in limit.compile(self)]
        return cp.Problem(cp.Minimize(loss), [*constraints, *more, *self._definitions])

    def count_holdings(self, shorts: bool) -> None:
        """Make the problem mixed-integer, with `held` tied to the weights."""
        size = self.weights.size
        long, is_long = cp.Variable(size, nonneg=True), cp.Variable(size, boolean=True)
        if not shorts and not self.context.overlay:
            self.held = Held(is_long, long)
            self._definitions += [self.weights == long, long <= MOST_LEVERAGE * is_long]
            return
        short, is_short = cp.Variable(size, nonneg=True), cp.Variable(size, boolean=True)
        self.held = Held(is_long + is_short, long + short)
        sizes = [long <= MOST_LEVERAGE * is_long, short <= MOST_LEVERAGE * is_short]
        self._definitions += [self.weights == long - short, is_long + is_short <= 1, *sizes]

    @cached_property
    def trades(self) -> cp.Expression:
        return self.weights - self.scale * self.context.current

    @property
    def active(self) -> cp.Expression:
        return self.weights - self.scale * self.context.benchmark

    @property
    def turnover(self) -> cp.Expression:
        return cp.norm1(self.trades) / 2

    @property
    def gross_exposure(self) -> cp.Expression:
        return cp.norm1(self.weights)

    @property
    def tracking_error(self) -> cp.Expression:
        return volatility(self.context.covariance, self.active)

    @property
    def excess_return(self) -> cp.Expression:
        return (self.context.expected - self.context.risk_free) @ self.weights

    def volatility(self, weights: cp.Expression) -> cp.Expression:
        """`Context.objective_volatility` as an expression."""
        each = [volatility(model, weights) for model in self.context.risk_models]
        worst = self.context.worst_count
        return each[0] if len(each) == 1 else cp.sum_largest(cp.hstack(each), worst) / worst

    def variance(self, weights: cp.Expression) -> cp.Expression:
        models = self.context.risk_models
        return variance(models[0], weights) if len(models) == 1 else cp.square(self.volatility(weights))

    def between(self, lower: np.ndarray | float, upper: np.ndarray | float, slack: Slack = 0) -> Constraints:
        lower, upper = (np.broadcast_to(bound, self.weights.shape) for bound in (lower, upper))
        # Two bounds that meet leave an interior-point method no interior, so they become an equality.
        fixed = (lower == upper) & isinstance(slack, int)
        constraints = []
        if fixed.any():
            constraints.append(self.weights[fixed] == lower[fixed] * self.scale)
        if (rows := np.isfinite(lower) & ~fixed).any():
            constraints.append(self.weights[rows] >= lower[rows] * self.scale - slack)
        if (rows := np.isfinite(upper) & ~fixed).any():
            constraints.append(self.weights[rows] <= upper[rows] * self.scale + slack)
        return constraints


def variance(covariance: FactorCovariance, weights: cp.Expression) -> cp.Expression:
    loadings, diagonal = _for_solver(covariance)
    if 2 * loadings.nnz >= len(diagonal) ** 2:
        return cp.quad_form(weights, covariance.dense(), assume_PSD=True)
    return cp.sum_squares(loadings.T @ weights) + diagonal @ cp.square(weights)


def volatility(covariance: FactorCovariance, weights: cp.Expression) -> cp.Expression:
    loadings, diagonal = _for_solver(covariance)
    if not diagonal.any():
        return cp.norm2(loadings.T @ weights)
    return cp.norm2(cp.hstack([loadings.T @ weights, cp.multiply(np.sqrt(diagonal), weights)]))


def _for_solver(covariance: FactorCovariance) -> tuple[sparse.csr_array, np.ndarray]:
    """The loadings and the diagonal, with as few entries as will do.

    Links and proxies bring factors that only a few assets have. Those stay as they are, and so stay sparse.
    """
    loadings = covariance.loadings
    is_broad = 2 * np.count_nonzero(loadings, axis=0) > len(loadings)
    if is_broad.any():
        covariance = replace(covariance, loadings=loadings[:, is_broad]).without_weak_factors()
        loadings = np.hstack([covariance.loadings, loadings[:, ~is_broad]])
    return sparse.csr_array(loadings), covariance.diagonal
