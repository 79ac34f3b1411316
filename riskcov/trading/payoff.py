"""Whether a rebalance's orders are worth making: what they gain, what they cost, and what requires them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riskcov.models.forecast import CovarianceForecast
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits import Budget, Limit, net_span
from riskcov.optimiser.mandate import UNNOTICED_BREACH
from riskcov.trading.rebalance import Rebalance

_IDLE_CASH = 0.005  # of the value; less is what whole shares leave over, and requires no trade


@dataclass(frozen=True)
class Payoff:
    """`gain` is money a year, by the objective's own measure and on the forecast over the next `span`.

    It is None where the orders more than double what is invested, as there is then too little to compare.
    `reasons` say what requires trades whatever they gain, each as the end of "They are needed to ...".
    """

    gain: float | None
    cost: float
    payback_years: float
    span: str
    reasons: tuple[str, ...]

    @property
    def pays_back(self) -> bool:
        return self.gain is not None and self.gain * self.payback_years > self.cost


def payoff_of(forecast: CovarianceForecast, rebalance: Rebalance) -> Payoff:
    """Of the orders as they are, after rounding and with any least commission.

    The gain is over the payback time even where the optimiser was given no cost, and so looked only as far
    as the horizon.
    """
    from riskcov.optimiser.solver.gain import annual_gain  # loads cvxpy

    mandate, start = rebalance.mandate, rebalance.start
    ahead = mandate.cost.over_payback(forecast.by_ticker)
    context, gain = mandate.context(ahead, start.weights), None
    limits = mandate.limits_in_force(context)
    final = rebalance.after.weights.loc[list(context.assets)].to_numpy()
    held, bought = (np.abs(weights[~context.is_overlay]).sum() for weights in (context.current, final))
    if held > bought / 2:
        before, after = (_invested(weights, context, limits) for weights in (context.current, final))
        gain = start.value * annual_gain(mandate, context, limits, before, after)
    reasons = _reasons(rebalance, mandate.context(forecast.by_ticker, start.weights), limits)
    return Payoff(gain, rebalance.cost, mandate.cost.payback_years, ahead.span, reasons)


def _invested(weights: np.ndarray, context: Context, limits: Sequence[Limit]) -> np.ndarray:
    """The weights scaled to an allowed net exposure, so that spare cash does not pass for lower risk.

    Scaling cannot set the net exposure of a portfolio that is near market neutral, so that stays as it is.
    """
    securities = np.where(context.is_overlay, 0.0, weights)
    net = securities.sum()
    wanted = np.clip(weights.sum(), *net_span(limits)) - (weights.sum() - net)
    if wanted <= 0 or net <= np.abs(securities).sum() / 4:
        return weights
    return weights + securities * (wanted / net - 1)


def _reasons(rebalance: Rebalance, context: Context, limits: Sequence[Limit]) -> tuple[str, ...]:
    """The limits that the holdings break, and the cash that has to be invested or raised."""
    held, deposit = context.current, rebalance.deposit
    low, high = net_span(limits)
    cash = []
    if low - held.sum() > (UNNOTICED_BREACH if deposit > 0 else _IDLE_CASH):
        cash = ["invest the deposit" if deposit > 0 else "invest the cash"]
    elif held.sum() - high > UNNOTICED_BREACH:
        cash = ["pay for the withdrawal" if deposit < 0 else "raise the cash that the mandate asks for"]
    checks = (one.check(held, context, UNNOTICED_BREACH) for one in limits if not isinstance(one, Budget))
    return (*cash, *(f"meet {check.limit}" for check in checks if held.any() and not check.holds))
