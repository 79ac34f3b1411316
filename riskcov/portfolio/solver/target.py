"""From a mandate to target weights, or to the reason why there are none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from riskcov.models.covariance import FactorCovariance
from riskcov.portfolio.context import Context
from riskcov.portfolio.limits import Limit
from riskcov.portfolio.mandate import Mandate
from riskcov.portfolio.solver.conflicts import Diagnosis
from riskcov.portfolio.solver.objectives import best_weights
from riskcov.portfolio.solver.problem import NoSolution
from riskcov.portfolio.solver.selection import Search


def target_weights(mandate: Mandate, context: Context, limits: Sequence[Limit]) -> np.ndarray:
    try:
        relaxed, _ = best_weights(mandate, context, limits)
    except NoSolution as error:
        raise Diagnosis(context, limits).clash() or error from None
    return Search(mandate, context, limits).run(relaxed)


def optima_over(
    draws: Sequence[FactorCovariance], mandate: Mandate, context: Context, target: np.ndarray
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
