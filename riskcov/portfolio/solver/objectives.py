"""The objectives. Each is an annual figure to minimise, with the trading cost inside it."""

from collections.abc import Sequence
from itertools import compress

import cvxpy as cp
import numpy as np

from riskcov.errors import InfeasibleError
from riskcov.models.covariance import FactorCovariance
from riskcov.portfolio.context import Context
from riskcov.portfolio.limits import Limit
from riskcov.portfolio.limits.base import percent
from riskcov.portfolio.mandate import Mandate
from riskcov.portfolio.solver.cvar import cvar
from riskcov.portfolio.solver.parity import parity_weights
from riskcov.portfolio.solver.problem import joint_bounds, solve
from riskcov.portfolio.terms import Terms, variance


def best_weights(mandate: Mandate, context: Context, limits: Sequence[Limit]) -> tuple[np.ndarray, float]:
    """The optimum under the convex limits, and a score by which lower is better."""
    if mandate.objective.name == "max-sharpe":
        return _max_sharpe(mandate, context, limits)
    terms = Terms(context)
    problem = terms.problem(_loss(mandate, terms, limits), limits)
    return solve(problem, terms, limits), problem.value


def variance_unit(context: Context) -> float:
    """Objectives are divided by this, to lift them well clear of the solver's absolute tolerances."""
    return float(np.median(context.covariance.variances)) / 100


def _loss(mandate: Mandate, terms: Terms, limits: Sequence[Limit]) -> cp.Expression:
    objective, context = mandate.objective, terms.context
    price, cost = objective.risk_aversion / 2, _cost(mandate, terms)
    annual_cost = cost / mandate.cost.payback_years
    match objective.name:
        case "min-variance" | "target-return":
            loss = terms.variance(terms.weights) + annual_cost / price
        case "min-tracking-error":
            loss = terms.variance(terms.active) + annual_cost / price
        case "risk-parity":
            loss = _distance_to_parity(mandate, terms, limits) + annual_cost / price
        case "mean-variance":
            loss = (price * terms.variance(terms.weights) - terms.excess_return + annual_cost) / (1 + price)
        case "target-volatility":
            return 100 * (annual_cost - terms.excess_return)
        case _:
            # The cost is a certain loss within the horizon, so it adds to every scenario.
            return 100 * (cvar(terms, objective.cvar_level, mandate.seed) + cost)
    return loss / variance_unit(context)


def _cost(mandate: Mandate, terms: Terms) -> cp.Expression:
    return cp.sum(mandate.cost.charge(terms.trades, cp.abs)) if mandate.cost.bp else cp.Constant(0.0)


def _distance_to_parity(mandate: Mandate, terms: Terms, limits: Sequence[Limit]) -> cp.Expression:
    """The second-order expansion, around risk parity, of the log-barrier problem that defines it."""
    model = terms.context.risk_models[0]
    allowed = joint_bounds(limits, terms.context)[1] > 0
    if not allowed.any():
        return terms.variance(terms.weights)
    parity, barrier = np.zeros((2, len(allowed)))
    parity[allowed] = (1 - mandate.cash_buffer) * parity_weights(
        model.select(list(compress(model.assets, allowed)))
    )
    barrier[allowed] = model.variance(parity) / allowed.sum() / parity[allowed] ** 2
    curvature = FactorCovariance(model.assets, model.loadings, model.diagonal + barrier)
    return variance(curvature, terms.weights - parity)


def _max_sharpe(mandate: Mandate, context: Context, limits: Sequence[Limit]) -> tuple[np.ndarray, float]:
    def premium(terms: Terms) -> cp.Expression:
        return terms.excess_return - _cost(mandate, terms) / mandate.cost.payback_years

    terms = Terms(context)
    richest = terms.problem(-premium(terms), limits)
    solve(richest, terms, limits)
    best = -richest.value
    if best < 1e-7:
        raise InfeasibleError(
            f"No allowed portfolio is expected to beat cash: the best returns "
            f"{percent(context.risk_free + best)} a year{' after costs' if mandate.cost.bp else ''}, "
            f"and the risk-free rate is {percent(context.risk_free)}. Choose min-variance, or review the "
            "expected returns, the rate and the limits."
        )
    level = min(best, np.abs(context.expected - context.risk_free).max())  # keeps the scale near 1
    terms = Terms(context, free_scale=True)
    risk = terms.variance(terms.weights) / variance_unit(context)
    problem = terms.problem(risk, limits, premium(terms) / level >= 1)
    return solve(problem, terms, limits), problem.value / level**2
