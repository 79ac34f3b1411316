"""From current weights to target weights."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskcov.errors import InfeasibleError, name_some
from riskcov.models.forecast import CovarianceForecast
from riskcov.portfolio.context import Context
from riskcov.portfolio.limits import AssetBounds, Check, GrossExposure, MinWeight, Shorts, Turnover
from riskcov.portfolio.limits.base import percent
from riskcov.portfolio.mandate import Mandate
from riskcov.risk.contributions import asset_contributions


@dataclass(frozen=True, eq=False)
class Solution:
    """Volatility and expected return are annual, before costs. Turnover and cost are fractions of value."""

    weights: pd.Series
    volatility: float
    expected_return: float | None
    turnover: float
    cost: float
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]


def optimise(forecast: CovarianceForecast, mandate: Mandate, current: pd.Series | None = None) -> Solution:
    """The best weights within the limits. `current` are the weights now held; None is all cash."""
    from riskcov.portfolio.solver.target import target_weights  # loads cvxpy

    context = mandate.context(forecast, current)
    limits = mandate.limits_in_force(context)
    weights = target_weights(mandate, context, limits)
    checks = tuple(limit.check(weights, context) for limit in limits)
    if broken := [check for check in checks if not check.holds]:
        raise InfeasibleError(f"The best weights found break {name_some(broken)}. Loosen that a little.")
    return Solution(
        pd.Series(weights, pd.Index(forecast.assets, name="asset"), name="weight"),
        context.volatility(weights),
        None if mandate.expected is None else context.expected_return(weights),
        context.turnover(weights),
        float(mandate.cost.charge(weights - context.current).sum()),
        checks,
        (*_about_settings(mandate, context), *_about_weights(mandate, context, weights)),
    )


def _about_settings(mandate: Mandate, context: Context) -> list[str]:
    notes = []
    if mandate.selects_holdings:
        notes.append(
            "An approximate search chose the holdings: the limits hold, but a better choice may exist."
        )
    if mandate.objective.robust and context.forecast.draws is None:
        model = context.forecast.diagnostics.model
        notes.append(f"{model} has no posterior draws, so the robust objective is the ordinary one.")
    if mandate.of_kind(Turnover) and not context.current.any():
        notes.append("Nothing is held yet, so the turnover limit does not apply to these first purchases.")
    idle = [] if mandate.of_kind(Shorts) else _meant_for_shorts(mandate)
    return notes + [f"{limit} has no effect until shorts are allowed (--max-short)." for limit in idle]


def _meant_for_shorts(mandate: Mandate) -> list[str]:
    below = [asset for one in mandate.of_kind(AssetBounds) for asset, low in one.lower.items() if low < 0]
    limits = {
        f"The negative lower bound of {name_some(below)}": below,
        "A negative minimum weight": any(one.least < 0 for one in mandate.of_kind(MinWeight)),
        "A gross exposure above 100%": any(one.most > 1 for one in mandate.of_kind(GrossExposure)),
    }
    return [name for name, given in limits.items() if given]


def _about_weights(mandate: Mandate, context: Context, weights: np.ndarray) -> list[str]:
    objective, volatility = mandate.objective, context.objective_volatility(weights)
    target = objective.target_volatility or 0.0
    if objective.name == "target-volatility" and volatility < 0.99 * target:
        return [
            f"Volatility is {percent(volatility)}, under its target: more risk would earn no more return."
        ]
    if objective.name == "risk-parity":
        shares = asset_contributions(context.covariance, weights)[weights != 0] / volatility
        if np.ptp(shares) > 0.1 * shares.mean():
            return [
                f"Limits or costs keep the shares of risk unequal: they run from {100 * shares.min():.2g}% "
                f"to {100 * shares.max():.3g}%."
            ]
    return []
