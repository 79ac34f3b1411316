"""From a mandate to target weights, or to the reason why there are none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from riskcov.errors import InfeasibleError, SettingsError
from riskcov.models.covariance import FactorCovariance
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits import Limit
from riskcov.optimiser.mandate import CompiledMandate, Tradable
from riskcov.optimiser.solver.conflicts import Diagnosis, Trial, removals
from riskcov.optimiser.solver.objectives import best_weights
from riskcov.optimiser.solver.problem import NoSolution
from riskcov.optimiser.solver.selection import Search


def target_weights(
    mandate: CompiledMandate, context: Context, tradable: Sequence[Tradable] = ()
) -> np.ndarray:
    """A refusal offers only remedies that pass one of the `tradable`, and prefers the first."""
    limits = mandate.limits_in_force(context)

    def works(others: Sequence[Limit], traded: Tradable | None = None) -> bool:
        try:
            weights = solved(mandate, context, others)
        except (InfeasibleError, SettingsError):
            return False
        met = all(limit.check(weights, context).holds for limit in others)
        return met and (traded is None or traded.passes(weights, others, context))

    try:
        return solved(mandate, context, limits)
    except NoSolution as error:
        trials = [Trial(partial(works, traded=one), one.also) for one in tradable] or [Trial(works)]
        clash = Diagnosis(context, error.among or limits, error.counting).clash(limits, *trials)
        raise clash or InfeasibleError(
            f"{error} {removals(limits, trials[0]) or 'Loosen the limits.'}"
        ) from None


def solved(mandate: CompiledMandate, context: Context, limits: Sequence[Limit]) -> np.ndarray:
    """Without the reason, which takes many solves."""
    return Search(mandate, context, limits).run(best_weights(mandate, context, limits)[0])


def optima_over(
    draws: Sequence[FactorCovariance], mandate: CompiledMandate, context: Context, target: np.ndarray
) -> Iterator[np.ndarray]:
    """The optimum for each draw. The limits stay as the forecast sees them, so `target` always meets them."""
    limits = list(mandate.limits_in_force(context))
    if mandate.selects_holdings:
        limits.append(Search(mandate, context, limits).exactly(np.sign(target)))
    for draw in draws:
        if mandate.objective.name == "target-volatility":
            # A draw may put the target out of reach, so only its shape is used, not its level.
            draw = draw.times(context.objective_volatility(target) ** 2 / draw.variance(target))
        yield best_weights(mandate, replace(context, risk_models=(draw,)), limits)[0]
