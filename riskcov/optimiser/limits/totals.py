"""Limits on sums of weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from riskcov.data.alignment import require_known
from riskcov.data.ranges import Range
from riskcov.errors import SettingsError
from riskcov.optimiser.constraints import MOST_LEVERAGE, Constraints, Slack
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits.base import Limit, Remedy, Show, percent

if TYPE_CHECKING:
    from riskcov.optimiser.terms import Terms

BOUND = Range(-3, 3, fraction=True)  # on the weight of an asset or a group


@dataclass(frozen=True)
class GroupLimit(Limit):
    """Bounds on the summed weight of `members`; None or NaN means no bound."""

    name: str
    members: Sequence[str]
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", tuple(dict.fromkeys(self.members)))
        for side in ("lower", "upper"):
            bound = getattr(self, side)
            if bound != bound:
                object.__setattr__(self, side, None)
            elif bound is not None:
                BOUND.check(f"The {side} bound of the group {self.name}", bound)
        if not self.members:
            raise SettingsError(f"The group {self.name} has no assets. Check its name, or remove its limit.")
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise SettingsError(f"The lower bound is above the upper for the group {self.name}. Swap them.")

    def __str__(self) -> str:
        sides = (("at least", self.lower), ("at most", self.upper))
        span = " and ".join(f"{word} {percent(bound)}" for word, bound in sides if bound is not None)
        return f"the limit of {span or 'any weight'} in {self.name}"

    def compile(self, terms: "Terms", slack: Slack = 0) -> Constraints:
        require_known(self.members, terms.context.assets, f"the group {self.name}")
        total = terms.weights[self._rows(terms.context)].sum()
        floor = [] if self.lower is None else [total >= self.lower * terms.scale - slack]
        return floor + ([] if self.upper is None else [total <= self.upper * terms.scale + slack])

    def excess(self, weights: np.ndarray, context: Context) -> float:
        total = weights[self._rows(context)].sum()
        return max(
            0 if self.lower is None else self.lower - total, 0 if self.upper is None else total - self.upper
        )

    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        return f"{self.name} at {show(weights[self._rows(context)].sum())}"

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        total = weights[self._rows(context)].sum()
        if self.upper is not None and total > self.upper:
            return Remedy(
                f"raise the maximum in {self.name} to {percent(context.up(total))}",
                replace(self, upper=context.up(total)),
            )
        return Remedy(
            f"lower the minimum in {self.name} to {percent(context.down(total))}",
            replace(self, lower=context.down(total)),
        )

    def _rows(self, context: Context) -> list[int]:
        return [context.rows[asset] for asset in self.members]


@dataclass(frozen=True)
class GrossExposure(Limit):
    """Longs plus shorts: 1.6 for a 130/30 portfolio."""

    most: float
    allowed = Range(0, MOST_LEVERAGE, fraction=True)

    def __post_init__(self) -> None:
        self.allowed.check("The gross exposure", self.most)

    def __str__(self) -> str:
        return f"the gross exposure limit of {percent(self.most)}"

    def compile(self, terms: "Terms", slack: Slack = 0) -> Constraints:
        return [terms.gross_exposure <= self.most * terms.scale + slack]

    def excess(self, weights: np.ndarray, context: Context) -> float:
        return np.abs(weights).sum() - self.most

    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        return f"gross exposure at {show(np.abs(weights).sum())}"

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        most = context.up(np.abs(weights).sum())
        return Remedy(f"raise the gross exposure limit to {percent(most)}", GrossExposure(most))


@dataclass(frozen=True)
class Turnover(Limit):
    """Half the sum of purchases and sales, as a fraction of value."""

    most: float
    allowed = Range(0, 3, fraction=True)

    def __post_init__(self) -> None:
        self.allowed.check("The turnover limit", self.most)

    def __str__(self) -> str:
        return f"the turnover limit of {percent(self.most)}"

    def compile(self, terms: "Terms", slack: Slack = 0) -> Constraints:
        return [terms.turnover <= self.most * terms.scale + slack]

    def excess(self, weights: np.ndarray, context: Context) -> float:
        return context.turnover(weights) - self.most

    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        return f"turnover at {show(context.turnover(weights))}"

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        if (most := context.up(context.turnover(weights))) > 1:  # which the settings would query
            return Remedy(f"remove {self}", None)
        return Remedy(f"raise the turnover limit to {percent(most)}", Turnover(most))
