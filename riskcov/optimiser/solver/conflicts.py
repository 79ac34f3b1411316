"""Which limits clash, and the nearest values that work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from riskcov.errors import InfeasibleError, SettingsError, name_all
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits import Limit, LongOnly
from riskcov.optimiser.solver.problem import ATTEMPTS, MIXED_INTEGER, run
from riskcov.optimiser.terms import Terms

_ROOMS = (0.0, 0.001, 0.01, 0.03)


class Trial(NamedTuple):
    """Whether changed limits give a result. `also` are the further changes that this takes for granted."""

    works: Callable[[Sequence[Limit]], bool]
    also: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """With `counting`, limits on what is held are exact; all limits must then be linear."""

    context: Context
    limits: Sequence[Limit]
    counting: bool = False

    def clash(self, in_force: Sequence[Limit], *trials: Trial) -> InfeasibleError | None:
        """The error that explains why no weights exist, or None where some do.

        A remedy is offered only once it has passed a trial on all the limits `in_force`. A later trial is
        easier, and is for when no remedy passes an earlier one.
        """
        if self.feasible(self.limits):
            return None
        core = self._smallest_clash()
        cause = f"No portfolio meets {name_all(list(map(str, core)))}{' together' * (len(core) > 1)}."
        for trial in trials:
            single = [text for limit in core if (text := self._loosen([limit], in_force, trial))]
            if advice := ", or ".join(dict.fromkeys(single)) or self._loosen(self.limits, in_force, trial):
                return InfeasibleError(f"{cause} The nearest that works: {advice}.")
            if advice := removals(in_force, trial):
                return InfeasibleError(f"{cause} {advice}")
        return InfeasibleError(
            f"{cause} No one change is enough, so review the objective and all the limits."
        )

    def _smallest_clash(self) -> list[Limit]:
        """Drop each limit in turn, and leave it out if the rest still clash."""
        core = list(self.limits)
        for limit in self.limits:
            rest = [other for other in core if other is not limit]
            if rest and not self.feasible(rest):
                core = rest
        return core

    def feasible(self, limits: Sequence[Limit]) -> bool:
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

    def _loosen(self, loose: Sequence[Limit], in_force: Sequence[Limit], trial: Trial) -> str:
        """The least change to the `loose` limits that is enough, or "" if none is."""
        loose = [limit for limit in loose if limit.adjustable]
        if not loose or (weights := self.nearest_weights(loose)) is None:
            return ""
        broken = [limit for limit in loose if not limit.check(weights, self.context, 1e-8).holds]
        for room in _ROOMS if broken else ():
            try:
                remedies = {id(one): one.remedy(weights, replace(self.context, room=room)) for one in broken}
            except SettingsError:
                break
            changed = (remedies[id(limit)].limit if id(limit) in remedies else limit for limit in in_force)
            if trial.works([limit for limit in changed if limit is not None]):
                return name_all([*(remedy.text for remedy in remedies.values()), *trial.also])
        return ""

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


def removals(in_force: Sequence[Limit], trial: Trial) -> str:
    """Where no new value is known to work: as few limits to remove as it takes, or "" if none will do."""
    kept, removed = [limit for limit in in_force if not limit.removable], list[Limit]()
    if not trial.works(kept):
        return ""
    for limit in (limit for limit in in_force if limit.removable):
        (kept if trial.works([*kept, limit]) else removed).append(limit)
    steps = [*(f"remove {limit}" for limit in removed), *trial.also]
    return f"What works: {name_all(steps)}." if removed else ""
