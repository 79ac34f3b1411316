"""The order sizes that a broker's rules leave for each asset."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from riskcov.data.alignment import align
from riskcov.optimiser.order_rules import FRACTION, OrderRules
from riskcov.trading.valuation import Valuation


def lot_sizes(rules: OrderRules, held: Valuation) -> np.ndarray:
    """Shares in a lot, in the order of the valuation's assets."""
    usual = FRACTION if rules.fractional else 1.0
    if isinstance(rules.lot_size, Mapping):
        lots = align(rules.lot_size, held.assets, "the lot sizes", usual)
    else:
        lots = np.full(len(held.assets), rules.lot_size or usual)
    return np.full(len(lots), FRACTION) if held.latest.index else lots  # an index has no shares


@dataclass(frozen=True, eq=False)
class Ladder:
    """Each asset's allowed orders in shares: none, whole `lots` from `least` up, and its `closing` order.

    `closing` is NaN where an odd lot cannot be closed. Orders also lie from `lowest` to `highest`.
    """

    lots: np.ndarray
    least: np.ndarray
    closing: np.ndarray
    lowest: np.ndarray | float = -np.inf
    highest: np.ndarray | float = np.inf

    @classmethod
    def of(
        cls, held: Valuation, rules: OrderRules, target: np.ndarray, frozen: np.ndarray, close: bool
    ) -> "Ladder":
        """No order carries a position past zero to the side that the target is not on.

        With plain whole shares, a part of a share is sold only if asked to `close`.
        """
        lots = lot_sizes(rules, held)
        least = np.maximum(np.ceil(rules.min_trade / held.prices / lots - 1e-9), 1) * lots
        closes = (close or bool(rules.lot_size)) | (lots == FRACTION)
        closes &= (held.shares != 0) & (np.abs(held.shares) * held.prices >= rules.min_trade)
        free = cls(lots, least, np.where(closes, -held.shares, np.nan))
        out = free.at_least(-held.shares)  # what remains is long, never short
        lowest = np.where(target < 0, -np.inf, out)
        highest = np.where(target < 0, free.at_most(-held.shares), np.where(target > 0, np.inf, out))
        return replace(free, lowest=np.where(frozen, 0.0, lowest), highest=np.where(frozen, 0.0, highest))

    def at_most(self, orders: np.ndarray) -> np.ndarray:
        return self._down(orders, self.closing).clip(self.lowest, self.highest) + 0.0

    def at_least(self, orders: np.ndarray) -> np.ndarray:
        return (-self._down(-orders, -self.closing)).clip(self.lowest, self.highest) + 0.0

    def moved(self, orders: np.ndarray, row: int, step: int) -> np.ndarray:
        """With one of them on its next rung up, or down for a `step` of -1."""
        trial, rung = orders.copy(), self.at_least if step > 0 else self.at_most
        trial[row] = rung(orders + 3 * step * self._hair)[row]
        return trial

    def _down(self, orders: np.ndarray, closing: np.ndarray) -> np.ndarray:
        whole = np.floor((orders + self._hair) / self.lots) * self.lots
        whole = np.where(
            np.abs(whole) < self.least - self._hair, np.where(whole < 0, -self.least, 0.0), whole
        )
        return np.where((whole - self._hair < closing) & (closing <= orders + self._hair), closing, whole)

    @cached_property
    def _hair(self) -> np.ndarray:
        return np.minimum(self.lots / 100, 1e-7)
