"""Limits on the sum of all weights, and so on the cash."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from riskcov.data.ranges import Range
from riskcov.errors import SettingsError
from riskcov.optimiser.constraints import MOST_LEVERAGE, Constraints, Slack
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits.base import Limit, Remedy, Show, Universe, percent

if TYPE_CHECKING:
    from riskcov.optimiser.terms import Terms

_LEFT_BY_ROUNDING = 0.05


@dataclass(frozen=True)
class Budget(Limit):
    """Holds what is invested, longs less shorts, within a range.

    The weights add up to that and to the exposure which is `unfunded`, such as a future's.
    """

    unfunded: float = field(default=0.0, kw_only=True)
    removable = False

    @abstractmethod
    def invested(self, rounded: bool = False) -> tuple[float, float]:
        """Orders that are `rounded` cannot hit one number, and may leave more cash, though never less."""

    def span(self, rounded: bool = False) -> tuple[float, float]:
        """Of the sum of the weights."""
        low, high = self.invested(rounded)
        return low + self.unfunded, high + self.unfunded

    def compile(self, terms: "Terms", slack: Slack = 0) -> Constraints:
        net, (low, high) = terms.weights.sum(), self.span(terms.context.rounded)
        if low == high and isinstance(slack, int):
            return [net == high * terms.scale]
        floor = [net >= low * terms.scale - slack] if low > -np.inf else []
        return [net <= high * terms.scale + slack, *floor]

    def excess(self, weights: np.ndarray, context: Context) -> float:
        low, high = self.span(context.rounded)
        return max(low - weights.sum(), weights.sum() - high)


@dataclass(frozen=True)
class CashBuffer(Budget):
    """Keeps `fraction` in cash, and `invests` all the rest unless a net exposure says how much."""

    fraction: float = 0.0
    invests: bool = True
    allowed = Range(0, 0.99, fraction=True)

    def __post_init__(self) -> None:
        self.allowed.check("The cash buffer", self.fraction)

    def __str__(self) -> str:
        return f"the cash buffer of {percent(self.fraction)}" if self.fraction else "full investment"

    def invested(self, rounded: bool = False) -> tuple[float, float]:
        return 1 - self.fraction if self.invests and not rounded else -np.inf, 1 - self.fraction

    def compile(self, terms: "Terms", slack: Slack = 0) -> Constraints:
        is_unchecked = isinstance(slack, int) or not self.invests
        unborrowed = [] if is_unchecked else [terms.weights.sum() <= (1 + self.unfunded) * terms.scale]
        return super().compile(terms, slack) + unborrowed

    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        return f"cash at {show(1 + self.unfunded - weights.sum())}"

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        cash = 1 + self.unfunded - weights.sum()
        if not self.invests and cash <= 0:
            return Remedy(f"remove {self}", None)
        cash = context.up(cash) if cash > self.fraction else context.down(cash)
        return Remedy(f"set the cash buffer to {percent(cash)}", replace(self, fraction=cash))


@dataclass(frozen=True)
class NetExposure(Budget):
    """0 is market neutral, and above 1 is on margin. Between `low` and `high`, the objective chooses."""

    low: float
    high: float
    allowed = Range(-MOST_LEVERAGE, MOST_LEVERAGE, fraction=True)

    def __post_init__(self) -> None:
        for end in (self.low, self.high):
            self.allowed.check("The net exposure", end)
        if self.low > self.high:
            raise SettingsError(f"The net exposure runs from {self.low:g} down to {self.high:g}. Swap them.")

    @classmethod
    def from_setting(cls, value: float | list[float], universe: Universe) -> list[Limit]:
        """One number, or the two ends. Exactly 1 is full investment, which needs no limit of its own."""
        low, high = value if isinstance(value, list) else (value, value)
        return [] if low == high == 1 else [cls(low, high)]

    def __str__(self) -> str:
        return f"the net exposure of {self._size}"

    def invested(self, rounded: bool = False) -> tuple[float, float]:
        return self.low - _LEFT_BY_ROUNDING * (rounded and self.low == self.high), self.high

    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        without = " without derivatives and foreign cash" if self.unfunded else ""
        return f"net exposure at {show(weights.sum() - self.unfunded)}{without}"

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        total = weights.sum() - self.unfunded
        net = context.up(total) if total > self.high else context.down(total)
        ends = (net, net) if self.low == self.high else (min(self.low, net), max(self.high, net))
        changed = NetExposure(*ends, unfunded=self.unfunded)
        return Remedy(f"set the net exposure to {changed._size}", changed)

    @property
    def _size(self) -> str:
        return " to ".join(map(percent, dict.fromkeys((self.low, self.high))))


def net_span(limits: Iterable[Limit], rounded: bool = False) -> tuple[float, float]:
    """The least and the most that the limits in force allow the weights to add up to."""
    lows, highs = zip(*(one.span(rounded) for one in limits if isinstance(one, Budget)), strict=True)
    return max(lows), min(highs)
