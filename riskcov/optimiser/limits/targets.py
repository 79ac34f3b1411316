"""Limits on annual risk and return. The two targets come from objectives, not from the user's list."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from riskcov.data.ranges import Range
from riskcov.optimiser.constraints import Constraints, Slack
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits.base import Curved, Limit, Remedy, Show, percent

if TYPE_CHECKING:
    from riskcov.optimiser.terms import Terms


@dataclass(frozen=True)
class TrackingError(Curved):
    most: float
    allowed = Range(0, 0.99, fraction=True)

    def __post_init__(self) -> None:
        self.allowed.check("The tracking error limit", self.most)

    def __str__(self) -> str:
        return f"the tracking error limit of {percent(self.most)}"

    def compile(self, terms: "Terms", slack: Slack = 0) -> Constraints:
        return [terms.tracking_error <= self.most * terms.scale + slack]

    def excess(self, weights: np.ndarray, context: Context) -> float:
        return context.volatility(weights - context.benchmark) - self.most

    def slope(self, weights: np.ndarray, context: Context) -> np.ndarray:
        active = weights - context.benchmark
        return context.covariance.dot(active) / (context.volatility(active) or 1.0)

    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        return f"tracking error at {show(context.volatility(weights - context.benchmark))}"

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        most = context.up(context.volatility(weights - context.benchmark))
        return Remedy(f"raise the tracking error limit to {percent(most)}", TrackingError(most))


@dataclass(frozen=True)
class VolatilityTarget(Curved):
    most: float
    removable = False

    def __str__(self) -> str:
        return f"the volatility target of {percent(self.most)}"

    def compile(self, terms: "Terms", slack: Slack = 0) -> Constraints:
        return [terms.volatility(terms.weights) <= self.most * terms.scale + slack]

    def excess(self, weights: np.ndarray, context: Context) -> float:
        return context.objective_volatility(weights) - self.most

    def slope(self, weights: np.ndarray, context: Context) -> np.ndarray:
        worst = context.worst_models(weights)
        return np.mean([model.dot(weights) / np.sqrt(model.variance(weights)) for model in worst], axis=0)

    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        return f"volatility at {show(context.objective_volatility(weights))}"

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        most = context.up(context.objective_volatility(weights))
        return Remedy(f"raise the volatility target to {percent(most)}", VolatilityTarget(most))


@dataclass(frozen=True)
class ReturnTarget(Limit):
    least: float
    removable = False

    def __str__(self) -> str:
        return f"the return target of {percent(self.least)}"

    def compile(self, terms: "Terms", slack: Slack = 0) -> Constraints:
        return [terms.excess_return >= (self.least - terms.context.risk_free) * terms.scale - slack]

    def excess(self, weights: np.ndarray, context: Context) -> float:
        return self.least - context.expected_return(weights)

    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        return f"expected return at {show(context.expected_return(weights))}"

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        least = context.down(context.expected_return(weights))
        return Remedy(f"lower the return target to {percent(least)}", ReturnTarget(least))
