"""Running a solver, and turning its answer into weights that have been checked."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from riskcov.errors import InfeasibleError
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits import TOLERANCE, Limit, MaxHoldings, MinPosition, net_span
from riskcov.optimiser.limits.base import Box
from riskcov.optimiser.terms import Terms

Attempt = dict[str, Any]

# At these sizes, Clarabel's threads spend longer waking each other than they save.
_CLARABEL: Attempt = {"solver": cp.CLARABEL, "max_threads": 1}
_PRECISE: Attempt = {**_CLARABEL, "tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-10}
_PATIENT: Attempt = {**_CLARABEL, "max_step_fraction": 0.9, "warm_start": False}
ATTEMPTS = (_PRECISE, _PATIENT)
MIXED_INTEGER: tuple[Attempt, ...] = ({"solver": cp.HIGHS, "time_limit": 5.0, "mip_rel_gap": 1e-4},)
_DUST = 1e-7


class NoSolution(InfeasibleError):
    """A solve that gave no weights, before the cause is known. `among` are the limits to look for it in."""

    def __init__(self, message: str, among: Sequence[Limit] | None = None, counting: bool = False) -> None:
        super().__init__(message)
        self.among, self.counting = among, counting


def run(problem: cp.Problem, attempt: Attempt) -> bool:
    """Whether the solver found a point. Callers check it, so an inaccurate one counts."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        try:
            problem.solve(**attempt)
        except cp.SolverError:
            return False
    if problem.status == cp.USER_LIMIT and problem.is_mixed_integer():
        # Out of time, the best point so far will do. Without one, the values returned mean nothing.
        return all(np.max(constraint.violation()) < TOLERANCE for constraint in problem.constraints)
    return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)


def solve(
    problem: cp.Problem, terms: Terms, limits: Sequence[Limit], attempts: Sequence[Attempt] = ATTEMPTS
) -> np.ndarray:
    """Weights that meet every convex limit, whatever the solver's status says."""
    for attempt in attempts:
        if run(problem, attempt):
            scale = terms.scale if isinstance(terms.scale, float) else max(float(terms.scale.value), 1e-300)
            weights = _tidy(np.asarray(terms.weights.value) / scale, limits, terms.context)
            if meets_convex_limits(weights, limits, terms.context):
                return weights
        elif problem.status == cp.INFEASIBLE:
            break
    raise NoSolution(
        "The solver found no weights that meet the limits to six decimals, though they barely allow some."
    )


def meets_convex_limits(
    weights: np.ndarray, limits: Iterable[Limit], context: Context, tolerance: float = TOLERANCE
) -> bool:
    convex = (limit for limit in limits if not isinstance(limit, MaxHoldings | MinPosition))
    return all(np.max(limit.excess(weights, context)) <= tolerance for limit in convex)


def joint_bounds(limits: Iterable[Limit], context: Context) -> tuple[np.ndarray, np.ndarray]:
    lower, upper = np.full((2, len(context.assets)), [[-np.inf], [np.inf]])
    for limit in limits:
        if isinstance(limit, Box):
            least, most = limit.in_force(context)
            lower, upper = np.maximum(lower, least), np.minimum(upper, most)
    return lower, upper


def _tidy(weights: np.ndarray, limits: Sequence[Limit], context: Context) -> np.ndarray:
    """Clear the solver's dust, so that it is neither a holding nor a trade, and keep the sum exact."""
    lower, upper = joint_bounds(limits, context)
    weights, free = weights.clip(lower, upper), np.ones(len(weights), bool)
    for anchor in (lower, upper, np.zeros(len(weights)), context.current):
        near = np.abs(weights - anchor) < _DUST
        weights, free = np.where(near, anchor, weights), free & ~near
    room = np.where(free, np.minimum(np.abs(weights), np.minimum(weights - lower, upper - weights)), 0)
    missing = np.clip(weights.sum(), *net_span(limits)) - weights.sum()
    return weights + missing * room / room.sum() if abs(missing) < min(room.sum(), 1e-4) else weights
