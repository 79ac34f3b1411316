"""The numbers of one optimisation, in the forecast's order of assets and in annual simple returns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskcov.data.units import simple_scale
from riskcov.models.covariance import FactorCovariance
from riskcov.models.forecast import CovarianceForecast


@dataclass(frozen=True, eq=False)
class Context:
    """`risk_models` are the covariances that the objective sees: the forecast, or posterior draws of it.

    `rounded` is set when the weights to check come from a trade list, which leaves a little cash over.
    """

    forecast: CovarianceForecast
    covariance: FactorCovariance
    risk_models: tuple[FactorCovariance, ...]
    current: np.ndarray
    benchmark: np.ndarray
    expected: np.ndarray
    risk_free: float
    rounded: bool = False

    @property
    def assets(self) -> tuple[str, ...]:
        return self.forecast.assets

    @cached_property
    def rows(self) -> dict[str, int]:
        return {asset: row for row, asset in enumerate(self.assets)}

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

    def turnover(self, weights: np.ndarray) -> float:
        return float(np.abs(weights - self.current).sum() / 2)


def annual_simple(forecast: CovarianceForecast, covariance: FactorCovariance) -> FactorCovariance:
    """A covariance of one period's log returns as the optimiser takes it."""
    return covariance.rescaled(forecast.period.annual_volatility(simple_scale(covariance.variances)))
