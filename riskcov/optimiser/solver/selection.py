"""Limits on the number and least size of holdings, by an approximate search over convex solves."""

from collections.abc import Sequence
from contextlib import suppress

import cvxpy as cp
import numpy as np

from riskcov.errors import InfeasibleError
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits import Corridor, Limit, LongOnly, MaxHoldings, MinPosition
from riskcov.optimiser.limits.base import Curved
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.solver.conflicts import Diagnosis
from riskcov.optimiser.solver.objectives import best_weights
from riskcov.optimiser.solver.problem import MIXED_INTEGER, NoSolution, joint_bounds, run
from riskcov.optimiser.terms import Terms

_ROUGHLY = MIXED_INTEGER[0] | {"mip_rel_gap": 0.2}
_MOST_CUTS = 10
_SWAPS, _SLOW_SWAPS = 30, 6
_MOST_ASSETS_FOR_SWAPS = 30


def _selection(dropped: np.ndarray, signs: np.ndarray, least: float) -> Corridor:
    """The search's decisions so far: `dropped` assets stay at zero, and those with a sign reach `least`."""
    free, name = np.where(dropped, 0.0, np.inf), "the choice of holdings that the approximate search made"
    return Corridor(np.where(signs > 0, least, -free), np.where(signs < 0, -least, free), name)


class Search:
    def __init__(self, mandate: CompiledMandate, context: Context, limits: Sequence[Limit]) -> None:
        self._mandate, self._context, self._limits = mandate, context, limits
        counts = [limit.count for limit in limits if isinstance(limit, MaxHoldings)]
        self._count = min(counts, default=len(context.assets))
        self._least = max((limit.least for limit in limits if isinstance(limit, MinPosition)), default=0.0)
        lower, upper = joint_bounds(limits, context)
        self._required = (lower > 0) | (upper < 0)

    def run(self, relaxed: np.ndarray) -> np.ndarray:
        """Weights within every limit, starting from the optimum that ignores these two."""
        if self._fits(relaxed):
            return relaxed
        try:
            found = self._prune(relaxed)
        except InfeasibleError:
            found = self._nearest(relaxed)
        return self._swap(*found, relaxed) if len(relaxed) <= _MOST_ASSETS_FOR_SWAPS else found[0]

    def _fits(self, weights: np.ndarray) -> bool:
        return int(np.count_nonzero(weights)) <= self._count and not self._too_small(weights).any()

    def _too_small(self, weights: np.ndarray) -> np.ndarray:
        return (weights != 0) & (np.abs(weights) < self._least - 1e-9)

    def _solve(self, selection: Corridor) -> tuple[np.ndarray, float]:
        return best_weights(self._mandate, self._context, [*self._limits, selection])

    def exactly(self, signs: np.ndarray) -> Corridor:
        return _selection(signs == 0, signs, self._least)

    def _prune(self, weights: np.ndarray) -> tuple[np.ndarray, float]:
        """Drop the smallest holdings, half of the surplus at a time, and solve again after each round."""
        dropped, signs = np.zeros(len(weights), bool), np.zeros(len(weights))
        while True:
            optional = np.flatnonzero((weights != 0) & ~self._required & (signs == 0))
            optional = optional[np.argsort(np.abs(weights[optional]))]
            most = self._count
            if self._least:
                most = min(most, int(np.abs(weights).sum() / self._least + 1e-9))
            tiny = (np.abs(weights[optional]) < self._least / 2).sum()
            surplus = max(np.count_nonzero(weights) - most, tiny)
            before = dropped.sum() + np.count_nonzero(signs)
            if surplus > 0:
                dropped[optional[: -(-surplus // 2)]] = True
            else:
                signs = np.where(self._too_small(weights), np.sign(weights), signs)
            if dropped.sum() + np.count_nonzero(signs) == before:
                raise InfeasibleError("No holding is left to drop.")
            dropped |= weights == 0
            weights, score = self._solve(_selection(dropped, signs, self._least))
            if self._fits(weights):
                return weights, score

    def _nearest(self, relaxed: np.ndarray) -> tuple[np.ndarray, float]:
        """Where pruning is stuck, the allowed holdings nearest to `relaxed`, by a mixed-integer program.

        A choice that cannot meet the curved limits is cut off by their tangents (outer approximation).
        """
        context = self._context
        curved = [limit for limit in self._limits if isinstance(limit, Curved)]
        linear = [limit for limit in self._limits if not isinstance(limit, Curved)]
        terms, cuts, misses = Terms(context), list[cp.Constraint](), list[tuple[float, Diagnosis]]()
        terms.count_holdings(shorts=LongOnly() not in linear)
        distance = cp.norm1(terms.weights - relaxed)
        while len(misses) < _MOST_CUTS and run(terms.problem(distance, linear, *cuts), _ROUGHLY):
            selection = self.exactly(np.sign(np.asarray(terms.weights.value).round(7)))
            with suppress(InfeasibleError):
                return self._solve(selection)
            diagnosis = Diagnosis(context, [*self._limits, selection])
            if not curved or (point := diagnosis.nearest_weights(curved)) is None:
                break
            cuts += [
                one.excess(point, context) + one.slope(point, context) @ (terms.weights - point) <= 0
                for one in curved
            ]
            misses.append((max(float(one.excess(point, context)) for one in curved), diagnosis))
        message = "The approximate search found no choice of holdings that works."
        if misses:
            raise NoSolution(message, min(misses, key=lambda miss: miss[0])[1].limits)
        raise NoSolution(message, linear, counting=True)

    def _swap(self, weights: np.ndarray, score: float, relaxed: np.ndarray) -> np.ndarray:
        """Try the outsiders that the relaxed optimum liked best in place of the smallest holdings."""
        outside = [row for row in np.argsort(-np.abs(relaxed)) if relaxed[row] and not weights[row]]
        inside = [row for row in np.argsort(np.abs(weights)) if weights[row] and not self._required[row]]
        objective = self._mandate.objective
        budget = _SLOW_SWAPS if objective.robust or objective.name == "min-cvar" else _SWAPS
        ranks = sorted(np.ndindex(len(outside), len(inside)), key=sum)[:budget]
        for enter, leave in ((outside[first], inside[second]) for first, second in ranks):
            if weights[enter] or not weights[leave]:
                continue
            signs = np.sign(weights)
            signs[enter], signs[leave] = np.sign(relaxed[enter]), 0
            with suppress(InfeasibleError):
                other, other_score = self._solve(self.exactly(signs))
                if other_score < score:
                    weights, score = other, other_score
        return weights
