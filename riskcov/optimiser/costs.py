"""What trading costs: one formula for the optimiser, the trade list and the backtest."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskcov.data.ranges import Range

BASIS_POINTS, PAYBACK_YEARS = Range(0, 1000), Range(0.001, 100)


@dataclass(frozen=True)
class TradingCost:
    """`bp` basis points of every amount bought or sold.

    A cost is paid once and the objectives are annual, so a trade has `payback_years` to earn its cost.
    No order costs less than `min_fee`, in money. That is not convex, so the target does not weigh it.
    """

    bp: float = 0.0
    payback_years: float = 1.0
    min_fee: float = 0.0

    def __post_init__(self) -> None:
        BASIS_POINTS.check("The trading cost in basis points", self.bp)
        PAYBACK_YEARS.check("The payback time in years", self.payback_years)

    def charge(self, traded: Any, absolute: Callable[[Any], Any] = np.abs) -> Any:
        """The cost of each trade, in the unit of `traded`. The optimiser passes cvxpy's `absolute`."""
        return self.bp / 10_000 * absolute(traded)

    def fees(self, values: np.ndarray) -> np.ndarray:
        """Of orders in money."""
        return np.where(values != 0, np.maximum(self.charge(values), self.min_fee), 0.0)
