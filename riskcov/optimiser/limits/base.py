"""The contract of a limit, and the wording that limits share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from riskcov.data.ranges import Range
from riskcov.errors import name_some
from riskcov.optimiser.constraints import Constraints, Slack
from riskcov.optimiser.context import Context

if TYPE_CHECKING:
    from riskcov.optimiser.terms import Terms

TOLERANCE = 1e-6

Show = Callable[[float], str]


@dataclass(frozen=True)
class Check:
    limit: str
    holds: bool
    detail: str

    def __str__(self) -> str:
        return f"{self.limit} ({self.detail})"


class Remedy(NamedTuple):
    """A change in words, and the limit that then stands, if any."""

    text: str
    limit: "Limit | None"


@dataclass(frozen=True)
class Universe:
    """The assets that limits apply to, the group of each that has one, and those that cannot be bought."""

    assets: Sequence[str]
    groups: Mapping[str, str]
    never_bought: tuple[str, ...]

    @cached_property
    def members(self) -> dict[str, list[str]]:
        """The assets of each group that has any."""
        known, members = set(self.assets), dict[str, list[str]]()
        for asset, group in self.groups.items():
            if asset in known:
                members.setdefault(group, []).append(asset)
        return members


class Limit(ABC):
    """`str(limit)` names it in a sentence, as in "the cap of 15% per asset"."""

    adjustable = True  # whether a remedy may loosen it
    removable = True  # whether the mandate is looser without it, and can be
    allowed = Range()  # the values that its setting may take

    @classmethod
    def from_setting(cls, value: Any, universe: Universe) -> "list[Limit]":
        """The limits that a setting's value stands for. Unless overridden, one that is made of that value."""
        make: Callable[..., Limit] = cls
        return [make(value)]

    @abstractmethod
    def compile(self, terms: "Terms", slack: Slack = 0) -> Constraints:
        """cvxpy constraints, loosened by `slack`. Every constant is multiplied by `terms.scale`."""

    @abstractmethod
    def excess(self, weights: np.ndarray, context: Context) -> np.ndarray | float:
        """How far `weights` go past the limit; zero or less where it holds."""

    @abstractmethod
    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        """Where `weights` stand on the limit's own measure. `show` words a fraction."""

    @abstractmethod
    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        """The least change that lets `weights` through. Raises a `SettingsError` if it would be refused."""

    def check(self, weights: np.ndarray, context: Context, tolerance: float = TOLERANCE) -> Check:
        excess = float(np.max(self.excess(weights, context)))
        holds = excess <= tolerance
        digits = 1 if holds or excess >= 1e-3 else 3  # enough to show the breach
        return Check(str(self), holds, self.reading(weights, context, partial(percent, digits=digits)))


class Box(Limit):
    """A limit that bounds each weight by itself."""

    binds_overlay = False

    @abstractmethod
    def bounds(self, context: Context) -> tuple[np.ndarray | float, np.ndarray | float]:
        """Lowest and highest weights, infinite where there is no bound."""

    def in_force(self, context: Context) -> tuple[np.ndarray | float, np.ndarray | float]:
        """The `bounds`. One on every asset is not meant for a hedge or for foreign cash."""
        lower, upper = self.bounds(context)
        if self.binds_overlay or not context.overlay:
            return lower, upper
        return np.where(context.is_overlay, -np.inf, lower), np.where(context.is_overlay, np.inf, upper)

    def compile(self, terms: "Terms", slack: Slack = 0) -> Constraints:
        return terms.between(*self.in_force(terms.context), slack)

    def excess(self, weights: np.ndarray, context: Context) -> np.ndarray:
        lower, upper = self.in_force(context)
        return np.maximum(lower - weights, weights - upper)

    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        """The weights that break the limit, or else the one nearest to it."""
        excess = self.excess(weights, context)
        rows = self.breaches(weights, context) or [int(np.argmax(excess))]
        return name_some(f"{context.assets[row]} at {show(weights[row])}" for row in rows)

    def breaches(self, weights: np.ndarray, context: Context) -> list[int]:
        return np.flatnonzero(self.excess(weights, context) > TOLERANCE).tolist()


class Curved(Limit):
    """A limit that is convex but not linear. A mixed-integer program can take only its tangents."""

    @abstractmethod
    def slope(self, weights: np.ndarray, context: Context) -> np.ndarray:
        """The gradient of `excess`."""


def percent(fraction: float, digits: int = 3) -> str:
    return f"{round(100 * fraction, digits) + 0.0:g}%"
