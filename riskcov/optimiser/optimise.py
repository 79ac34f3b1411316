"""From current weights to target weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskcov.errors import InfeasibleError, name_some
from riskcov.models.forecast import CovarianceForecast
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits import (
    AssetBounds,
    Check,
    GrossExposure,
    MinWeight,
    NetExposure,
    Shorts,
    Turnover,
    net_span,
)
from riskcov.optimiser.limits.base import percent
from riskcov.optimiser.mandate import CompiledMandate, Tradable
from riskcov.risk.contributions import asset_contributions
from riskcov.risk.horizons import how_to_reach_further

_NOTICED = 0.005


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


def optimise(
    forecast: CovarianceForecast,
    mandate: CompiledMandate,
    current: pd.Series | None = None,
    tradable: Sequence[Tradable] = (),
    withdrawal: float = 0.0,
) -> Solution:
    """The best weights within the limits. `current` are the weights now held; None is all cash.

    A `withdrawal`, as a fraction of what remains, has already been taken from their cash.
    """
    from riskcov.optimiser.solver.target import target_weights  # loads cvxpy

    context = replace(mandate.context(forecast.by_ticker, current), withdrawal=withdrawal)
    return solution_of(forecast, mandate, context, target_weights(mandate, context, tradable))


def solution_of(
    forecast: CovarianceForecast, mandate: CompiledMandate, context: Context, weights: np.ndarray
) -> Solution:
    """`weights` are in the order of the `context`, and the solution's in that of the `forecast`."""
    limits = mandate.limits_in_force(context)
    checks = tuple(limit.check(weights, context) for limit in limits)
    if broken := [check for check in checks if not check.holds]:
        raise InfeasibleError(f"The best weights found break {name_some(broken)}. Loosen that a little.")
    return Solution(
        pd.Series(weights, pd.Index(context.assets, name="asset"), name="weight").loc[list(forecast.assets)],
        context.volatility(weights),
        None if mandate.expected is None else context.expected_return(weights),
        context.turnover(weights),
        float(mandate.cost.charge(weights - context.current).sum()),
        checks,
        (*_about_settings(mandate, context), *_about_weights(mandate, context, weights)),
    )


def _about_settings(mandate: CompiledMandate, context: Context) -> list[str]:
    notes = list(mandate.expected_warnings)
    loan = (context.current.sum() - context.unfunded() - 1 - context.withdrawal) / (1 + context.withdrawal)
    if loan > _NOTICED and net_span(mandate.limits_in_force(context))[1] <= 1 + context.unfunded():
        notes.append(
            f"The target repays the loan of {percent(loan, 1)} of the value. To stay on margin, set the net "
            "exposure above 100% (--net-exposure)."
        )
    if mandate.selects_holdings:
        notes.append(
            "An approximate search chose the holdings: the limits hold, but a better choice may exist."
        )
    if mandate.objective.robust and context.forecast.draws is None:
        model = context.forecast.diagnostics.model
        notes.append(
            f"{model} does not measure its own uncertainty, so the robust objective is the ordinary one."
        )
    ahead = context.objective_forecast
    if mandate.looks_to_payback and ahead.horizon < (periods := mandate.cost.payback_periods(ahead)):
        notes.append(
            f"The payback time is {ahead.period.span(periods)}, but the forecast reaches only {ahead.span} "
            f"ahead, so the objective takes that risk to last. {how_to_reach_further(ahead)}".strip()
        )
    if mandate.of_kind(Turnover) and not context.current.any():
        notes.append("Nothing is held yet, so the turnover limit does not apply to these first purchases.")
    idle = [] if mandate.of_kind(Shorts) else _meant_for_shorts(mandate)
    return notes + [f"{limit} has no effect until shorts are allowed (--max-short)." for limit in idle]


def _meant_for_shorts(mandate: CompiledMandate) -> list[str]:
    below = [asset for one in mandate.of_kind(AssetBounds) for asset, low in one.lower.items() if low < 0]
    net = max([1.0, *(one.high for one in mandate.of_kind(NetExposure))])
    limits = {
        f"The negative lower bound of {name_some(below)}": below,
        "A negative minimum weight": any(one.least < 0 for one in mandate.of_kind(MinWeight)),
        f"A gross exposure above {percent(net)}": any(
            one.most > net for one in mandate.of_kind(GrossExposure)
        ),
    }
    return [name for name, given in limits.items() if given]


def _about_weights(mandate: CompiledMandate, context: Context, weights: np.ndarray) -> list[str]:
    objective, volatility = mandate.objective, context.objective_volatility(weights)
    target = objective.target_volatility or 0.0
    if objective.name == "target-volatility" and volatility < 0.99 * target:
        return [
            f"Volatility is {percent(volatility)}, under its target: more risk would earn no more return."
        ]
    if not weights.any():
        return ["The target is all cash: nothing that is allowed serves the objective better."]
    if objective.name == "risk-parity":
        return _about_shares(context, weights)
    if objective.name == "target-weights" and (away := np.abs(weights - context.aim).sum() / 2) > 1e-5:
        error = context.volatility(weights - context.aim)
        return [
            f"The limits do not allow your own weights. The nearest that they do moves {percent(away, 2)} of "
            f"the value, for a tracking error of {percent(error, 2)} a year."
        ]
    return []


def _about_shares(context: Context, weights: np.ndarray) -> list[str]:
    equal = np.ptp(context.aim[context.aim > 0]) < 1e-9
    weights = np.where(context.is_overlay, 0.0, weights)
    held = (weights != 0) | (context.aim > 0) & ~equal  # equal shares are equal among any that are held
    contributions = asset_contributions(context.objective_forecast.annual, weights)
    shares = contributions[held] / (contributions.sum() or 1.0)
    budgets = context.aim[held] / (context.aim[held].sum() or 1.0)
    if (np.abs(shares - budgets) <= 0.05 * budgets + 1e-4).all():
        return []
    if equal and budgets.all():
        span = f"{100 * shares.min():.2g}% to {100 * shares.max():.3g}%"
        return [f"Limits or costs keep the shares of risk unequal: they run from {span}."]
    row = int(np.abs(shares - budgets).argmax())
    return [
        f"Limits or costs keep the shares of risk from their budgets: {np.array(context.assets)[held][row]} "
        f"has {percent(shares[row], 1)}, where {percent(budgets[row], 1)} is wanted."
    ]
