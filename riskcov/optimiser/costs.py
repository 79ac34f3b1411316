"""What trading costs: one formula for the optimiser, the trade list and the backtest."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from riskcov.data.ranges import Range
from riskcov.models.forecast import CovarianceForecast

BASIS_POINTS, PAYBACK_YEARS = Range(0, 1000), Range(0.001, 100)

AnyForecast = TypeVar("AnyForecast", bound=CovarianceForecast)


@dataclass(frozen=True)
class TradingCost:
    """`bp` basis points of every amount bought or sold.

    A cost is paid once and the objectives are annual, so a trade has `payback_years` to earn its cost.
    The default is the middle of the lengths that give the least risk plus costs in benchmarks/payback.py.
    No order costs less than `min_fee`, in money. That is not convex, so the target does not weigh it.
    """

    bp: float = 0.0
    payback_years: float = 0.25
    min_fee: float = 0.0

    def __post_init__(self) -> None:
        BASIS_POINTS.check("The trading cost in basis points", self.bp)
        PAYBACK_YEARS.check("The payback time in years", self.payback_years)

    def payback_periods(self, forecast: CovarianceForecast) -> int:
        return max(round(self.payback_years * forecast.periods_per_year), 1)

    def over_payback(self, forecast: AnyForecast) -> AnyForecast:
        """The same forecast over the payback time, or over as much of it as the forecast reaches."""
        return forecast.at_horizon(min(self.payback_periods(forecast), forecast.reach))

    def charge(self, traded: Any, absolute: Callable[[Any], Any] = np.abs) -> Any:
        """The cost of each trade, in the unit of `traded`. The optimiser passes cvxpy's `absolute`."""
        return self.bp / 10_000 * absolute(traded)

    def fees(self, values: np.ndarray) -> np.ndarray:
        """Of orders in money."""
        return np.where(values != 0, np.maximum(self.charge(values), self.min_fee), 0.0)
