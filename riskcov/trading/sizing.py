"""From target weights to orders that the cash pays for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from riskcov.optimiser.context import Context
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.limits import Budget, Check, DoNotTrade, Limit, MaxHoldings, MinPosition, net_span
from riskcov.optimiser.order_rules import FRACTION, OrderRules
from riskcov.trading.lots import Ladder
from riskcov.trading.valuation import Valuation

_REPAIR_PASSES = 3
_UNSEEN = 1e-5  # the last digit of a percentage as messages give it
_IDLE = 0.01  # of the value: more cash than this is worth an order that is larger than was wanted


@dataclass(frozen=True, eq=False)
class Sizer:
    """Orders are in shares, negative for a sale. Proceeds of sales and shorts pay for purchases."""

    held: Valuation
    target: np.ndarray
    cost: TradingCost
    rules: OrderRules
    limits: Sequence[Limit]
    context: Context

    def is_sound(self, orders: np.ndarray) -> bool:
        paid = self.shortfall(orders) <= 0 < self.after(orders).value
        return paid and all(check.holds for check in self.checks(orders))

    def after(self, orders: np.ndarray) -> Valuation:
        after = self.held.traded(orders)
        cash = after.cash - self.cost.fees(orders * self.held.prices).sum()
        return replace(after, cash=0.0 if abs(cash) < 1e-12 * self.held.value else float(cash))

    def checks(self, orders: np.ndarray) -> list[Check]:
        """Paying costs shrinks the portfolio and so moves every weight a little, which is no breach."""
        after = self.after(orders)
        weights, basis = after.weights.to_numpy(), self._after_costs(after.value)
        tolerance = _UNSEEN + (self.held.value / after.value - 1) * max(np.abs(weights).sum(), 1)
        return [limit.check(weights, basis, tolerance) for limit in self.limits]

    def shortfall(self, orders: np.ndarray) -> float:
        """How much more cash the orders need than the limits let them spend or borrow."""
        return -self._spare(orders, self.most_invested)

    @cached_property
    def most_invested(self) -> float:
        return net_span(self.limits)[1]

    @cached_property
    def _unfunded(self) -> float:
        return self.context.unfunded()

    @cached_property
    def ladder(self) -> Ladder:
        counts = any(isinstance(limit, MaxHoldings | MinPosition) for limit in self.limits)
        return Ladder.of(self.held, self.rules, self.target, self._frozen, counts)

    @cached_property
    def _frozen(self) -> np.ndarray:
        frozen = [limit.frozen(self.context) for limit in self.limits if isinstance(limit, DoNotTrade)]
        return np.any([np.zeros(len(self.target), bool), *frozen], axis=0)

    @cached_property
    def _sellable(self) -> np.ndarray:
        """Longs, or if there are none to sell, shorts."""
        longs = (self.target > 0) & ~self._frozen
        return longs if longs.any() else (self.target < 0) & ~self._frozen

    def _after_costs(self, worth: float) -> Context:
        """The context in which to check weights that are fractions of `worth`."""
        return replace(self.context, current=self.held.shares * self.held.prices / worth, rounded=True)

    def _spare(self, orders: np.ndarray, invested: float) -> float:
        """Cash above what that net exposure leaves, and a hair, so that it can be spent exactly."""
        values, value = orders * self.held.prices, self.held.value
        fees = self.cost.fees(values).sum()
        reserve = (1 - invested + self._unfunded) * (value - fees)
        return float(self.held.cash - values.sum() - fees - reserve + 1e-13 * value)

    def _unplaced(self, orders: np.ndarray) -> float:
        """The cash that the target would still invest."""
        return self._spare(orders, min(self.target.sum() + 1e-12, self.most_invested))

    def _ideal(self) -> np.ndarray:
        """Fractional orders that reach the target, with the positions being traded paying the costs."""
        held = self.held
        wanted = self.target * held.value / held.prices
        orders = np.where(self.target == self.context.current, 0.0, wanted - held.shares)
        orders[np.abs(orders) * held.prices < self.rules.min_trade / 2] = 0.0
        sizes, payers = np.abs(wanted), self._sellable & (orders != 0)
        if -20 * self._unplaced(orders) > sizes[payers] @ held.prices[payers]:
            payers = self._sellable
        trim, amount = payers * sizes / (sizes[payers] @ held.prices[payers] or 1.0), 0.0
        for _ in range(20):  # trimming changes the costs, by a tenth of itself at the very most
            amount = max(amount - self._unplaced(orders - amount * trim), 0.0)
        return orders - amount * trim

    def rounded(self) -> np.ndarray:
        """Round down, mend the limits, then round back up wherever the cash and the limits allow."""
        ladder, held, ideal = self.ladder, self.held, self._ideal()
        orders = self._fund(ladder.at_most(ideal), self._sellable)
        # Rounding up gains the most where the price is high and the order fell furthest short.
        gain = held.prices * (2 * ideal - orders - ladder.at_least(ideal))
        traded = (ideal != 0) | (self.target != self.context.current)
        coarse = traded & (ladder.least > FRACTION) & (self.target != 0)
        ranked = [int(row) for row in np.argsort(-gain, kind="stable") if coarse[row]]
        # Weights are judged on the least that the portfolio can be worth after costs.
        worth = held.value - self.cost.fees((np.abs(ideal) + (ideal != 0) * ladder.least) * held.prices).sum()
        worth = max(worth, held.value / 2)
        breach_of = partial(self._breach, self._after_costs(worth), worth)
        orders = self._repair(orders, ranked, breach_of)
        breach, wanted = breach_of(orders), (self.target - self.context.current) * held.value / held.prices
        for row in ranked:
            idle = (
                self.rules.is_strict
                and wanted[row] > 0 == orders[row]
                and self._unplaced(orders) > _IDLE * held.value
            )
            if idle or (ideal[row] - orders[row] > 1e-7 and (gain[row] > 0 or orders[row])):
                trial = ladder.moved(orders, row, 1)
                if self._unplaced(trial) >= 0 and (after := breach_of(trial)) <= breach:
                    orders, breach = trial, after
        return orders

    def _fund(self, orders: np.ndarray, sellable: np.ndarray) -> np.ndarray:
        """Sell more until the cash suffices, or until nothing is left to sell."""
        orders = orders.copy()
        while (short := self.shortfall(orders)) > 0:
            lower = self.ladder.at_most(orders - short / self.held.prices - FRACTION / 10)
            if not len(rows := np.flatnonzero(sellable & (lower < orders))):
                break
            # Change an order that exists before adding one, and take the least part of a position.
            parts = short / self.held.prices[rows] + orders[rows] - lower[rows]
            parts /= np.abs(self.held.shares + orders)[rows] + FRACTION
            row = rows[np.lexsort((parts, orders[rows] == 0))[0]]
            orders[row] = lower[row]
        return orders

    def _repair(
        self, orders: np.ndarray, ranked: list[int], breach_of: Callable[[np.ndarray], float]
    ) -> np.ndarray:
        """Move orders by a lot at a time wherever that mends a limit that rounding broke."""
        breach = breach_of(orders)
        moves = [(row, 1) for row in ranked] + [(row, -1) for row in reversed(ranked)]
        for _ in range(_REPAIR_PASSES):
            start = breach
            for row, step in moves:
                if breach == 0:
                    return orders
                trial = self.ladder.moved(orders, row, step)
                if breach_of(trial) < breach - 1e-12:
                    trial = self._fund(trial, self._sellable & (np.arange(len(trial)) != row))
                    if self.shortfall(trial) <= 0 and (after := breach_of(trial)) < breach - 1e-12:
                        orders, breach = trial, after
            if breach == start:
                break
        return orders

    def _breach(self, basis: Context, worth: float, orders: np.ndarray) -> float:
        weights = (self.held.shares + orders) * self.held.prices / worth
        # `shortfall` sees to the top of the budget.
        limits = (limit for limit in self.limits if not isinstance(limit, Budget))
        excesses = [*(limit.excess(weights, basis) for limit in limits), self._least_invested - weights.sum()]
        return float(sum(np.maximum(excess - 1e-9, 0).sum() for excess in excesses))

    @cached_property
    def _least_invested(self) -> float:
        return net_span(self.limits, rounded=True)[0]
