"""Which limits clash, and the nearest values that work."""

from collections.abc import Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from riskcov.errors import InfeasibleError, name_all
from riskcov.portfolio.context import Context
from riskcov.portfolio.limits import Limit, LongOnly
from riskcov.portfolio.solver.problem import ATTEMPTS, MIXED_INTEGER, run
from riskcov.portfolio.terms import Terms


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """With `counting`, limits on what is held are exact; all limits must then be linear."""

    context: Context
    limits: Sequence[Limit]
    counting: bool = False

    def clash(self) -> InfeasibleError | None:
        """The error that explains why no weights exist, or None where some do."""
        if self._feasible(self.limits):
            return None
        core = self._smallest_clash()
        remedies = [remedy for limit in core if (remedy := self._loosen([limit]))]
        advice = ", or ".join(dict.fromkeys(remedies)) or self._loosen(self.limits) or "remove one of them"
        together = " together" if len(core) > 1 else ""
        return InfeasibleError(
            f"No portfolio meets {name_all([str(limit) for limit in core])}{together}. "
            f"The nearest that works: {advice}."
        )

    def _smallest_clash(self) -> list[Limit]:
        """Drop each limit in turn, and leave it out if the rest still clash."""
        core = list(self.limits)
        for limit in self.limits:
            rest = [other for other in core if other is not limit]
            if rest and not self._feasible(rest):
                core = rest
        return core

    def _feasible(self, limits: Sequence[Limit]) -> bool:
        """Limits are blamed only on proof, not when the solver gives up."""
        terms = self._terms()
        problem = terms.problem(0 * terms.weights.sum(), limits)
        return self._run(problem) or problem.status not in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE)

    def nearest_weights(self, loose: Sequence[Limit]) -> np.ndarray | None:
        """The weights that break the `loose` limits least while all others hold, if there are any."""
        terms, slacks = self._terms(), cp.Variable(len(loose), nonneg=True)
        firm = [limit for limit in self.limits if not any(limit is other for other in loose)]
        loosened = [row for number, one in enumerate(loose) for row in one.compile(terms, slacks[number])]
        solved = self._run(terms.problem(cp.sum(slacks), firm, *loosened))
        return np.asarray(terms.weights.value).round(9) if solved else None

    def _loosen(self, loose: Sequence[Limit]) -> str:
        """The least change to the `loose` limits that is enough, or "" if none is."""
        loose = [limit for limit in loose if limit.adjustable]
        if not loose or (weights := self.nearest_weights(loose)) is None:
            return ""
        broken = [limit for limit in loose if not limit.check(weights, self.context, 1e-8).holds]
        return name_all([limit.remedy(weights, self.context) for limit in broken])

    def _terms(self) -> Terms:
        terms = Terms(self.context)
        if self.counting:
            terms.count_holdings(shorts=LongOnly() not in self.limits)
        return terms

    def _run(self, problem: cp.Problem) -> bool:
        for attempt in MIXED_INTEGER if self.counting else ATTEMPTS:
            if (solved := run(problem, attempt)) or problem.status == cp.INFEASIBLE:
                return solved
        return False
