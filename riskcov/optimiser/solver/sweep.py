"""Weights along the efficient frontier: one problem, solved again for each level of return."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from riskcov.optimiser.context import Context
from riskcov.optimiser.limits import Limit, VolatilityTarget, net_span
from riskcov.optimiser.solver.active_set import least_variance
from riskcov.optimiser.solver.conflicts import Diagnosis, Trial
from riskcov.optimiser.solver.objectives import variance_unit
from riskcov.optimiser.solver.problem import NoSolution, joint_bounds, meets_convex_limits, solve
from riskcov.optimiser.terms import Terms


def sweep(context: Context, limits: Sequence[Limit], points: int) -> np.ndarray:
    """(points, D), evenly spaced in return from the least risky portfolio; one row if none earns more."""
    terms, level = Terms(context), cp.Parameter()
    risk = terms.variance(terms.weights) / variance_unit(context)
    try:
        calmest = solve(terms.problem(risk, limits), terms, limits)
    except NoSolution as error:
        raise (
            Diagnosis(context, limits).clash(limits, Trial(Diagnosis(context, limits).feasible)) or error
        ) from None
    richest = _richest(context, limits, calmest)
    low, high = context.expected_return(calmest), context.expected_return(richest)
    if high - low < 1e-6:
        return calmest[None]
    problem = terms.problem(risk, limits, terms.excess_return >= level - context.risk_free)
    levels = np.linspace(low, high - 1e-7 * (high - low), points)
    # The last point is the hardest to solve for. Unless assets tie in return, it is `richest` itself.
    last = [richest] if len(np.unique(context.expected)) == len(richest) else []
    rows = [calmest]
    for level.value in levels[1 : points - len(last)]:
        weights = _shortcut(context, limits, level.value, rows[-1])
        rows.append(solve(problem, terms, limits) if weights is None else weights)
    return np.array(rows + last)


def _shortcut(
    context: Context, limits: Sequence[Limit], level: float, start: np.ndarray
) -> np.ndarray | None:
    """The optimum under the bounds alone, which is the optimum outright if it meets the other limits."""
    if np.ptp(net_span(limits)):
        return None
    sums = np.array([np.ones(len(start)), context.expected - context.risk_free])
    totals = np.array([start.sum(), level - context.risk_free])
    weights = least_variance(context.covariance, joint_bounds(limits, context), sums, totals, start)
    return weights if weights is not None and meets_convex_limits(weights, limits, context) else None


def _richest(context: Context, limits: Sequence[Limit], calmest: np.ndarray) -> np.ndarray:
    """The most return at no more risk than the riskiest asset's, which keeps leverage from running away."""

    def under(limits: Sequence[Limit]) -> np.ndarray:
        terms = Terms(context)
        return solve(terms.problem(-100 * terms.excess_return, limits), terms, limits)

    ceiling = VolatilityTarget(
        max(np.sqrt(context.covariance.variances.max()), 1.5 * context.volatility(calmest))
    )
    weights = under(limits)
    return weights if ceiling.check(weights, context).holds else under([*limits, ceiling])
