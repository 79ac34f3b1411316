"""The orders to a target under a mandate, or the reason why a broker's rules leave none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from riskcov.errors import InfeasibleError, name_all, name_some
from riskcov.models.covariance import positions
from riskcov.models.forecast import CovarianceForecast
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits import Check, Limit
from riskcov.optimiser.mandate import CompiledMandate, Tradable
from riskcov.optimiser.order_rules import OrderRules
from riskcov.trading.sizing import Sizer
from riskcov.trading.valuation import Valuation


@dataclass(frozen=True, eq=False)
class Orders:
    """`shares` are negative for a sale. `checks` are of the limits in force, on the valuation `after`."""

    shares: np.ndarray
    after: Valuation
    checks: list[Check]


def place_orders(
    forecast: CovarianceForecast,
    held: Valuation,
    target: pd.Series,
    mandate: CompiledMandate,
    lenient: bool = False,
) -> Orders:
    """Plain whole shares may miss a limit. Under lots or a least order that is refused, unless `lenient`."""
    context = mandate.context(forecast.by_ticker, held.weights)
    weights, limits = target.loc[list(context.assets)].to_numpy(), mandate.limits_in_force(context)
    sizer = Sizer(held.reordered(context.assets), weights, mandate.cost, mandate.orders, limits, context)
    shares = _sized(sizer)
    after = sizer.after(shares)
    if after.value <= 0:
        raise InfeasibleError(
            "The commissions come to more than the portfolio is worth. Lower the least commission."
        )
    checks = sizer.checks(shares)
    if (short := sizer.shortfall(shares)) > 0:
        cause = f"The trades leave the cash {short:,.2f} short after costs, with nothing more to sell."
        raise InfeasibleError(
            f"{cause} {_remedy(sizer) or 'Deposit more, or allow more assets to be traded.'}"
        )
    broken = [check for check in checks if not check.holds]
    if broken and mandate.orders.is_strict and not lenient and (remedy := _remedy(sizer)):
        raise InfeasibleError(
            f"No orders that your broker's rules allow were found to meet {name_some(broken, 3)}. {remedy}"
        )
    return Orders(shares[positions(context.assets, held.assets)], after.reordered(held.assets), checks)


def remedy_checks(held: Valuation, mandate: CompiledMandate) -> list[Tradable]:
    """What the orders after a remedy must pass, from the best outcome to the least that is not refused."""
    rules = mandate.orders

    def sizer_for(rules: OrderRules, target: np.ndarray, limits: Sequence[Limit], context: Context) -> Sizer:
        return Sizer(held.reordered(context.assets), target, mandate.cost, rules, limits, context)

    def sound_when_rounded(rules: OrderRules, *problem: Any) -> bool:
        sizer = sizer_for(rules, *problem)
        return sizer.is_sound(sizer.rounded())

    def accepted(rules: OrderRules, *problem: Any) -> bool:
        sizer = sizer_for(rules, *problem)
        orders = _sized(sizer)
        return sizer.is_sound(orders) if rules.is_strict else sizer.shortfall(orders) <= 0

    plain = replace(rules, lot_size=None, min_trade=0.0)
    steps = ("remove the lot sizes",) * bool(rules.lot_size) + ("remove the least order",) * bool(
        rules.min_trade
    )
    ways = [(rules, ()), (plain, steps)] if steps else [(rules, ())]
    return [
        Tradable(partial(test, own), also) for own, also in ways for test in (sound_when_rounded, accepted)
    ]


def _sized(sizer: Sizer) -> np.ndarray:
    """Orders rounded one by one. Where that breaks a limit, all are chosen together, which is far slower."""
    orders = sizer.rounded()
    if sizer.is_sound(orders):
        return orders
    from riskcov.trading.rounding import joint_orders  # loads cvxpy

    return next(filter(sizer.is_sound, joint_orders(sizer)), orders)


def _remedy(sizer: Sizer) -> str:
    """The changes to the rules that have been tried, and work."""

    def works(rules: OrderRules) -> bool:
        other = replace(sizer, rules=rules)
        return rules != sizer.rules and other.is_sound(_sized(other))

    rules = sizer.rules
    single = {
        "remove the lot sizes": replace(rules, lot_size=None),
        "remove the least order": replace(rules, min_trade=0.0),
        "allow fractional shares": rules if rules.lot_size else replace(rules, fractional=True),
    }
    if found := [text for text, other in single.items() if works(other)]:
        return f"What works: {', or '.join(found)}."
    steps = [
        text
        for text, needed in zip(single, (rules.lot_size, rules.min_trade, not rules.fractional), strict=True)
        if needed
    ]
    return f"What works: {name_all(steps)}." if works(OrderRules(fractional=True)) else ""
