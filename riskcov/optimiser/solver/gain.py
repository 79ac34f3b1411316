"""What a change of weights is worth by the objective's own measure, as a return a year before costs."""

from collections.abc import Sequence

import numpy as np

from riskcov.optimiser.context import Context
from riskcov.optimiser.limits import Limit
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.solver.cvar import cvar_of
from riskcov.optimiser.solver.objectives import ideal_weights, parity_curvature, risk_budgets


def annual_gain(
    mandate: CompiledMandate, context: Context, limits: Sequence[Limit], before: np.ndarray, after: np.ndarray
) -> float:
    """The figure that the optimiser sets against the annual cost of going from `before` to `after`."""
    objective, years = mandate.objective, mandate.cost.payback_years
    price, volatility = objective.risk_aversion / 2, context.objective_volatility
    added_return = context.expected_return(after) - context.expected_return(before)

    def saved_risk(centre: np.ndarray | float = 0.0) -> float:
        return price * (volatility(before - centre) ** 2 - volatility(after - centre) ** 2)

    match objective.name:
        case "mean-variance":
            return added_return + saved_risk()
        case "target-volatility":
            return added_return
        case "max-sharpe":  # against the old weights, levered to the risk of the new
            old, new = (context.expected_return(weights) - context.risk_free for weights in (before, after))
            return new - old * volatility(after) / volatility(before)
        case "min-cvar":
            old, new = (cvar_of(context, objective.cvar_level, weights) for weights in (before, after))
            return float((old - new) * np.sqrt(years) / years)
        case "min-tracking-error":
            return saved_risk(context.benchmark)
        case "risk-parity" if (budgets := risk_budgets(context, limits)).any():
            ideal = ideal_weights(mandate, context, limits)
            curvature = parity_curvature(context.risk_models[0], ideal, budgets)
            return price * (curvature.variance(before - ideal) - curvature.variance(after - ideal))
        case "risk-parity" | "hrp" | "target-weights":
            return saved_risk(ideal_weights(mandate, context, limits))
    return saved_risk()
