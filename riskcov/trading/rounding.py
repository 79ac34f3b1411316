"""Orders in whole lots that meet the limits together, by a mixed-integer program."""

from collections.abc import Iterator
from dataclasses import replace

import cvxpy as cp
import numpy as np

from riskcov.optimiser.limits import LongOnly, MaxHoldings, MinPosition
from riskcov.optimiser.limits.base import Curved
from riskcov.optimiser.solver.problem import MIXED_INTEGER, run
from riskcov.optimiser.terms import Terms
from riskcov.trading.sizing import Sizer

_QUICKLY = MIXED_INTEGER[0] | {"time_limit": 2.0, "mip_rel_gap": 0.1}
_MOST_CUTS = 6
_FINE = 2e-6  # of the value: a smaller lot is rounded afterwards
_MARGIN = 1e-5


def joint_orders(sizer: Sizer) -> Iterator[np.ndarray]:
    """Those nearest to the target. A curved limit joins as its tangents, so there may be several tries."""
    held, ladder, context = sizer.held, sizer.ladder, replace(sizer.context, rounded=True)
    unit, size = held.prices / held.value, len(held.assets)  # turns shares into weights
    lots, least = ladder.lots * unit, ladder.least * unit
    fine, reach = lots < _FINE, np.abs(sizer.target - context.current) + 2 * least + 1
    terms, fees = Terms(context), cp.Variable(size, nonneg=True)
    if any(isinstance(limit, MaxHoldings | MinPosition) for limit in sizer.limits):
        terms.count_holdings(shorts=LongOnly() not in sizer.limits)
    counts, parts = cp.Variable(size, integer=True), cp.Variable(size)
    buys, sells, closes = (cp.Variable(size, boolean=True) for _ in range(3))
    regular = cp.multiply(lots * ~fine, counts) + cp.multiply(1.0 * fine, parts)
    trades = regular + cp.multiply(np.nan_to_num(ladder.closing) * unit, closes)
    rows = [
        terms.weights == context.current + trades,
        buys + sells + closes <= 1,
        closes <= ~np.isnan(ladder.closing),
        regular >= cp.multiply(least, buys) - cp.multiply(reach, sells),
        regular <= cp.multiply(reach, buys) - cp.multiply(least, sells),
        trades >= np.maximum(ladder.lowest * unit, -reach),
        trades <= np.minimum(ladder.highest * unit, reach),
        fees >= sizer.cost.charge(trades, cp.abs),
        fees >= sizer.cost.min_fee / held.value * (buys + sells + closes),
        terms.weights.sum() + max(sizer.most_invested, 0) * fees.sum()
        <= sizer.most_invested - _MARGIN * fine.any(),
    ]
    away = terms.weights - sizer.target
    loss = 100 * (cp.norm1(away) + cp.abs(away.sum()) + fees.sum())
    curved = [limit for limit in sizer.limits if isinstance(limit, Curved)]
    linear, point = [limit for limit in sizer.limits if not isinstance(limit, Curved)], sizer.target
    for _ in range(_MOST_CUTS if curved else 1):
        rows += [
            one.excess(point, context) + one.slope(point, context) @ (terms.weights - point) <= -_MARGIN
            for one in curved
        ]
        if not run(terms.problem(loss, linear, *rows), _QUICKLY):
            return
        point, orders = np.asarray(terms.weights.value), np.asarray(trades.value) / unit
        below, above = ladder.at_most(orders), ladder.at_least(orders)
        nearest = np.where(orders - below <= above - orders, below, above)
        # The solver's dust is no order, and what it closes is closed exactly.
        placed = np.asarray((buys + sells).value) > 0.5
        yield np.where(np.asarray(closes.value) > 0.5, ladder.closing, nearest * placed)
