"""The numbers of one optimisation, in the forecast's order of assets and for a year."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from riskcov.models.covariance import FactorCovariance
from riskcov.models.forecast import CovarianceForecast


@dataclass(frozen=True, eq=False)
class Context:
    """The `forecast` and its `covariance` are over the horizon, on which limits and reported risk rest.

    The objective sees the `objective_forecast`, which is over the payback time if trading costs anything.
    `risk_models` are its covariance or, for a robust objective, posterior draws of that.

    `aim` has the user's own weights or risk budgets, for an objective that takes them.
    `rounded` is set when the weights to check come from a trade list, which leaves a little cash over.
    `room` is what a remedy adds to the least change, so that whole shares too can meet it.
    `withdrawal` has been taken from the cash of the `current` weights. It is owed to the client, and no loan.
    `overlay` is as in the mandate.
    """

    forecast: CovarianceForecast
    covariance: FactorCovariance
    objective_forecast: CovarianceForecast
    risk_models: tuple[FactorCovariance, ...]
    current: np.ndarray
    benchmark: np.ndarray
    expected: np.ndarray
    risk_free: float
    aim: np.ndarray
    rounded: bool = False
    room: float = 0.0
    withdrawal: float = 0.0
    overlay: Mapping[str, float] = field(default_factory=dict)

    @property
    def assets(self) -> tuple[str, ...]:
        return self.forecast.assets

    @cached_property
    def rows(self) -> dict[str, int]:
        return {asset: row for row, asset in enumerate(self.assets)}

    @cached_property
    def is_overlay(self) -> np.ndarray:
        return np.isin(self.assets, list(self.overlay))

    def unfunded(self, weights: np.ndarray | None = None) -> float:
        """The part of the sum of the `weights`, or of the current ones, that no cash has been spent on."""
        weights = self.current if weights is None else weights
        return float(sum(weights[self.rows[asset]] * (1 - funded) for asset, funded in self.overlay.items()))

    @property
    def worst_count(self) -> int:
        """The robust objective guards against the worst quarter of the draws."""
        return -(-len(self.risk_models) // 4)

    def volatility(self, weights: np.ndarray) -> float:
        return float(np.sqrt(self.covariance.variance(weights)))

    def worst_models(self, weights: np.ndarray) -> list[FactorCovariance]:
        return sorted(self.risk_models, key=lambda model: model.variance(weights))[-self.worst_count :]

    def objective_volatility(self, weights: np.ndarray) -> float:
        """The mean volatility in the worst quarter of the risk models; with one model, its volatility."""
        return float(np.sqrt([model.variance(weights) for model in self.worst_models(weights)]).mean())

    def expected_return(self, weights: np.ndarray) -> float:
        """Cash earns the risk-free rate."""
        return float(self.risk_free + (self.expected - self.risk_free) @ weights)

    def up(self, fraction: float) -> float:
        """A value for a remedy, to a hundredth of a percent."""
        return math.ceil((fraction + self.room) * 10_000 - 1e-4) / 10_000

    def down(self, fraction: float) -> float:
        """The room takes no minimum below zero."""
        return 0.0 if 0 <= fraction < self.room else -self.up(-fraction) + 0.0

    def turnover(self, weights: np.ndarray) -> float:
        return float(np.abs(weights - self.current).sum() / 2)
