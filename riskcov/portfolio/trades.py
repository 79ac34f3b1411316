"""From target weights to orders that the cash pays for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from riskcov.errors import InfeasibleError
from riskcov.portfolio.context import Context
from riskcov.portfolio.costs import TradingCost
from riskcov.portfolio.limits import CashBuffer, DoNotTrade, Limit
from riskcov.portfolio.valuation import Valuation

_SMALLEST_FRACTION = 1e-6
_REPAIR_PASSES = 3


@dataclass(frozen=True, eq=False)
class Sizer:
    """Orders are in shares, negative for a sale. Proceeds of sales and shorts pay for purchases."""

    held: Valuation
    target: np.ndarray
    cost: TradingCost
    limits: Sequence[Limit]
    context: Context

    def orders(self, fractional: bool) -> np.ndarray:
        ideal = self._ideal()
        if fractional:
            down = np.floor(ideal / _SMALLEST_FRACTION + 1e-4) * _SMALLEST_FRACTION
            orders = np.where(
                self.target == 0, ideal, np.where(self.target > 0, down.clip(-self.held.shares), down)
            )
            orders = self._fund(orders, _SMALLEST_FRACTION, self._sellable)
        else:
            orders = self._whole(ideal)
        if (short := -self._spare(orders)) > 0:
            raise InfeasibleError(
                f"The trades leave the cash {short:,.2f} short after costs, with nothing more to sell. "
                "Deposit that much, allow fractional shares, or allow more assets to be traded."
            )
        return orders

    def cash_after(self, orders: np.ndarray) -> float:
        values = orders * self.held.prices
        return float(self.held.cash - values.sum() - self.cost.charge(values).sum())

    def after_costs(self, worth: float) -> Context:
        """The context in which to check weights that are fractions of `worth`."""
        return replace(self.context, current=self.held.shares * self.held.prices / worth, rounded=True)

    @cached_property
    def _reserve(self) -> float:
        return self.held.value * max(
            (one.fraction for one in self.limits if isinstance(one, CashBuffer)), default=0
        )

    @cached_property
    def _sellable(self) -> np.ndarray:
        frozen = [limit.frozen(self.context) for limit in self.limits if isinstance(limit, DoNotTrade)]
        return (self.target > 0) & ~np.any(frozen, axis=0)

    @cached_property
    def _range(self) -> tuple[np.ndarray, np.ndarray]:
        """The whole orders that do not carry a position past zero to the side that the target is not on."""
        shares, target = self.held.shares, self.target
        closing = np.ceil(-shares)  # what part of a share remains is long, never short
        lowest = np.where(target < 0, -np.inf, closing)
        return lowest, np.where(target < 0, np.floor(-shares), np.where(target > 0, np.inf, closing))

    def _spare(self, orders: np.ndarray) -> float:
        """Cash above the reserve, with a hair's allowance so that it can be spent exactly."""
        return self.cash_after(orders) - self._reserve + 1e-13 * self.held.value

    def _ideal(self) -> np.ndarray:
        """Fractional orders that reach the target, with the long positions being traded paying the costs."""
        held = self.held
        wanted = self.target * held.value / held.prices
        orders = np.where(self.target == self.context.current, 0.0, wanted - held.shares)
        payers = self._sellable & (orders != 0)
        if -20 * self._spare(orders) > wanted[payers] @ held.prices[payers]:
            payers = self._sellable
        trim, amount = payers * wanted / (wanted[payers] @ held.prices[payers] or 1.0), 0.0
        for _ in range(20):  # trimming changes the costs, by a tenth of itself at the very most
            amount = max(amount - self._spare(orders - amount * trim), 0.0)
        return orders - amount * trim

    def _whole(self, ideal: np.ndarray) -> np.ndarray:
        """Round down, mend the limits, then round back up wherever the cash and the limits allow."""
        orders = self._fund(np.floor(ideal + 1e-7).clip(*self._range), 1.0, self._sellable)
        # Rounding up gains the most where the price is high and the order fell furthest short.
        gain = self.held.prices * (2 * (ideal - orders) - 1)
        ranked = [int(row) for row in np.argsort(-gain, kind="stable") if ideal[row] and self.target[row]]
        # Weights are judged on the least that the portfolio can be worth after costs.
        worth = self.held.value - self.cost.charge((np.abs(ideal) + (ideal != 0)) * self.held.prices).sum()
        worth = max(worth, self.held.value / 2)
        breach_of = partial(self._breach, self.after_costs(worth), worth)
        orders = self._repair(orders, ranked, breach_of)
        breach = breach_of(orders)
        for row in ranked:
            if ideal[row] - orders[row] > 1e-7 and (gain[row] > 0 or orders[row]):
                trial = self._moved(orders, row, 1)
                if self._spare(trial) >= 0 and (after := breach_of(trial)) <= breach:
                    orders, breach = trial, after
        return orders

    def _fund(self, orders: np.ndarray, lot: float, sellable: np.ndarray) -> np.ndarray:
        """Sell more lots until the cash suffices, or until nothing is left to sell."""
        prices, orders = self.held.prices, orders.copy()
        while (short := -self._spare(orders)) > 0:
            lots = np.floor((self.held.shares + orders) / lot)
            if not len(rows := np.flatnonzero(sellable & (lots > 0))):
                break
            needed = np.ceil(short / (prices * lot))
            # Change an order that exists before adding one, and take the least part of a position.
            row = rows[np.lexsort((needed[rows] / lots[rows], orders[rows] == 0))[0]]
            orders[row] -= lot * min(needed[row], lots[row])
        return orders

    def _repair(
        self, orders: np.ndarray, ranked: list[int], breach_of: Callable[[np.ndarray], float]
    ) -> np.ndarray:
        """Move orders by a share at a time wherever that mends a limit that rounding broke."""
        breach = breach_of(orders)
        moves = [(row, 1) for row in ranked] + [(row, -1) for row in reversed(ranked)]
        for _ in range(_REPAIR_PASSES):
            start = breach
            for row, step in moves:
                if breach == 0:
                    return orders
                trial = self._moved(orders, row, step)
                if breach_of(trial) < breach - 1e-12:
                    trial = self._fund(trial, 1.0, self._sellable & (np.arange(len(trial)) != row))
                    if self._spare(trial) >= 0 and (after := breach_of(trial)) < breach - 1e-12:
                        orders, breach = trial, after
            if breach == start:
                break
        return orders

    def _moved(self, orders: np.ndarray, row: int, step: int) -> np.ndarray:
        lowest, highest = self._range
        trial = orders.copy()
        trial[row] = min(max(trial[row] + step, lowest[row]), highest[row])
        return trial

    def _breach(self, basis: Context, worth: float, orders: np.ndarray) -> float:
        weights = (self.held.shares + orders) * self.held.prices / worth
        limits = (limit for limit in self.limits if not isinstance(limit, CashBuffer))  # `_spare` sees to it
        return float(sum(np.maximum(limit.excess(weights, basis) - 1e-9, 0).sum() for limit in limits))
