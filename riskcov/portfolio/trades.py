"""From target weights to orders that the cash pays for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from riskcov.errors import InfeasibleError
from riskcov.portfolio.book import Book
from riskcov.portfolio.context import Context
from riskcov.portfolio.costs import TradingCost
from riskcov.portfolio.limits import CashBuffer, DoNotTrade, Limit

_FRACTION_DIGITS = 6
_REPAIR_PASSES = 3


@dataclass(frozen=True, eq=False)
class Sizer:
    """Orders are in shares, negative for a sale. Proceeds of sales and shorts pay for purchases."""

    book: Book
    target: np.ndarray
    cost: TradingCost
    limits: Sequence[Limit]
    context: Context

    def orders(self, fractional: bool) -> np.ndarray:
        ideal = self._ideal()
        if fractional:
            unit = 10.0**_FRACTION_DIGITS
            down = np.floor(ideal * unit + 1e-4) / unit
            return self._fund(np.where(self.target == 0, ideal, down), 1 / unit)
        orders = self._fund(np.floor(ideal + 1e-7).clip(*self._range), 1.0)
        # Rounding an order back up gains the most where its price is high and it fell furthest short.
        gain = self.book.prices * (2 * (ideal - orders) - 1)
        ranked = [int(row) for row in np.argsort(-gain, kind="stable") if ideal[row] and self.target[row]]
        # Weights are judged on the least that the portfolio can be worth after costs.
        worth = self.book.value - self.cost.charge((np.abs(ideal) + (ideal != 0)) * self.book.prices).sum()
        basis = self.after_costs(worth)
        orders = self._repair(orders, ranked, basis, worth)
        breach = self._breach(orders, basis, worth)
        for row in ranked:
            if ideal[row] - orders[row] > 1e-7 and (gain[row] > 0 or orders[row]):
                trial = self._moved(orders, row, 1)
                if trial is not None and (after := self._breach(trial, basis, worth)) <= breach:
                    orders, breach = trial, after
        return orders

    def cash_after(self, orders: np.ndarray) -> float:
        values = orders * self.book.prices
        return float(self.book.cash - values.sum() - self.cost.charge(values).sum())

    def after_costs(self, worth: float) -> Context:
        """The context in which to check weights that are fractions of `worth`."""
        return replace(self.context, current=self.book.shares * self.book.prices / worth, rounded=True)

    @cached_property
    def _reserve(self) -> float:
        return self.book.value * max(
            (one.fraction for one in self.limits if isinstance(one, CashBuffer)), default=0
        )

    @cached_property
    def _sellable(self) -> np.ndarray:
        frozen = [limit.frozen(self.context) for limit in self.limits if isinstance(limit, DoNotTrade)]
        return (self.target > 0) & ~np.any(frozen, axis=0)

    @cached_property
    def _range(self) -> tuple[np.ndarray, np.ndarray]:
        """The whole orders that do not carry a position past zero to the side that the target is not on."""
        shares, target = self.book.shares, self.target
        closing = np.trunc(-shares)
        lowest = np.where(target > 0, np.ceil(-shares), np.where(target < 0, -np.inf, closing))
        return lowest, np.where(target < 0, np.floor(-shares), np.where(target > 0, np.inf, closing))

    def _spare(self, orders: np.ndarray) -> float:
        """Cash above the reserve, with a hair's allowance so that it can be spent exactly."""
        return self.cash_after(orders) - self._reserve + 1e-13 * self.book.value

    def _ideal(self) -> np.ndarray:
        """Fractional orders that reach the target, with the long positions being traded paying the costs."""
        book = self.book
        wanted = self.target * book.value / book.prices
        orders = np.where(self.target == self.context.current, 0.0, wanted - book.shares)
        payers = self._sellable & (orders != 0)
        if -20 * self._spare(orders) > wanted[payers] @ book.prices[payers]:
            payers = self._sellable
        if payers.any():
            trim = payers * wanted / (wanted[payers] @ book.prices[payers])
            for _ in range(20):  # trimming changes the costs, by a tenth of itself at the very most
                orders = orders + min(self._spare(orders), 0) * trim
        return orders

    def _fund(self, orders: np.ndarray, lot: float) -> np.ndarray:
        """Sell more where the cash falls short, as it can when part of a share cannot be sold."""
        prices = self.book.prices
        while (spare := self._spare(orders)) < 0:
            lots_held = np.floor((self.book.shares + orders) / lot) * self._sellable
            if not (lots_held > 0).any():
                raise InfeasibleError(
                    f"The trades leave the cash {-spare:,.2f} short after costs, with nothing more to sell. "
                    "Deposit that much, allow fractional shares, or allow more assets to be traded."
                )
            # Change an existing order before adding one, and the cheapest share first.
            row = min(np.flatnonzero(lots_held > 0), key=lambda row: (orders[row] == 0, prices[row]))
            orders = orders.copy()
            orders[row] -= lot * min(np.ceil(-spare / (prices[row] * lot)), lots_held[row])
        return orders

    def _repair(self, orders: np.ndarray, ranked: list[int], basis: Context, worth: float) -> np.ndarray:
        """Move orders by a share at a time wherever that mends a limit that rounding broke."""
        breach = self._breach(orders, basis, worth)
        moves = [(row, 1) for row in ranked] + [(row, -1) for row in reversed(ranked)]
        for _ in range(_REPAIR_PASSES):
            start = breach
            for row, step in moves:
                if breach == 0:
                    return orders
                trial = self._moved(orders, row, step)
                if trial is not None and (after := self._breach(trial, basis, worth)) < breach - 1e-12:
                    orders, breach = trial, after
            if breach == start:
                break
        return orders

    def _moved(self, orders: np.ndarray, row: int, step: int) -> np.ndarray | None:
        trial = orders.copy()
        trial[row] += step
        lowest, highest = self._range
        return trial if lowest[row] <= trial[row] <= highest[row] and self._spare(trial) >= 0 else None

    def _breach(self, orders: np.ndarray, basis: Context, worth: float) -> float:
        weights = (self.book.shares + orders) * self.book.prices / worth
        limits = (limit for limit in self.limits if not isinstance(limit, CashBuffer))  # `_spare` sees to it
        return float(sum(np.maximum(limit.excess(weights, basis) - 1e-9, 0).sum() for limit in limits))
