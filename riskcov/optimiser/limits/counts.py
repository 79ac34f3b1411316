"""Limits on which assets are held. They are not convex, so they bind only where `terms.held` exists."""

from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from riskcov.data.ranges import FRACTION, Range
from riskcov.errors import SettingsError
from riskcov.optimiser.constraints import Constraints, Slack
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits.base import Limit, Remedy, Show, percent

if TYPE_CHECKING:
    from riskcov.optimiser.terms import Terms


@dataclass(frozen=True)
class MaxHoldings(Limit):
    count: int
    allowed = Range(1)

    def __post_init__(self) -> None:
        if not isinstance(self.count, Integral) or self.count not in self.allowed:
            raise SettingsError(f"The number of holdings is {self.count!r}. Give a whole number, 1 or more.")

    def __str__(self) -> str:
        return f"the limit of {self.count} holding{'s' if self.count > 1 else ''}"

    def compile(self, terms: "Terms", slack: Slack = 0) -> Constraints:
        return [] if terms.held is None else [terms.held.any.sum() <= self.count + slack]

    def excess(self, weights: np.ndarray, context: Context) -> float:
        return int(np.count_nonzero(weights)) - self.count

    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        return f"{np.count_nonzero(weights)} held"

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        count = int(np.count_nonzero(weights))
        return Remedy(f"allow {count} holdings", MaxHoldings(count))


@dataclass(frozen=True)
class MinPosition(Limit):
    """Each asset is either not held, or held long or short with at least this weight."""

    least: float
    allowed = FRACTION

    def __post_init__(self) -> None:
        self.allowed.check("The minimum position", self.least)

    def __str__(self) -> str:
        return f"the minimum position of {percent(self.least)}"

    def compile(self, terms: "Terms", slack: Slack = 0) -> Constraints:
        return [] if terms.held is None else [terms.held.size >= self.least * terms.held.any - slack]

    def excess(self, weights: np.ndarray, context: Context) -> np.ndarray:
        """The distance to the nearer of zero and the minimum."""
        return np.minimum(np.abs(weights), self.least - np.abs(weights))

    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        row = int(np.argmin(np.where(weights == 0, np.inf, np.abs(weights))))
        return f"{context.assets[row]} at {show(weights[row])}"

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        least = context.down(np.abs(weights[weights != 0]).min(initial=self.least))
        return Remedy(f"lower the minimum position to {percent(least)}", MinPosition(least))
