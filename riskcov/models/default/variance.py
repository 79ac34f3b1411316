"""The variance forecast of each of several series, one at a time."""

import numpy as np
import pandas as pd
from torch import Tensor

from riskcov.models.constants import CONSTANTS
from riskcov.models.default.earnings import EarningsSeasonality
from riskcov.models.default.estimates import Estimates
from riskcov.models.default.har import HarMix
from riskcov.models.default.seasonality import Seasonality
from riskcov.models.wide import fetched, placed


class VarianceForecast:
    """Variance as a multiple of each series' long-run `level` (D,): seasonality x HAR mix ^ power x earnings.

    A power below 1 leaves part of the movement to later forecasts. `values` are 0 where `seen` is.
    """

    def __init__(
        self,
        values: Tensor,
        seen: Tensor,
        dates: pd.DatetimeIndex,
        estimates: Estimates,
        power: float,
        *,
        seasonality: bool,
        earnings: bool = False,
    ) -> None:
        self._power = power
        squares = values.abs().mul_(values)  # the sign tells falls from rises
        self._seasonality = None
        if seasonality:
            self._seasonality = Seasonality(lambda: _row_levels(squares, seen), dates, estimates)
            squares /= placed(self._seasonality.at(dates), squares)
        self.level = estimates.once("level", lambda: _long_run_level(squares, seen))
        squares /= placed(self.level, squares)
        # While a series is not traded, its averages drift back to its long-run level, half up and half down.
        signs = placed(1 - 2 * (np.arange(len(squares)) % 2)[:, None], squares)
        squares.addcmul_(1 - seen, signs)
        self._har, mixed = HarMix.fit(squares, seen, estimates)
        self._recent = fetched(mixed[-CONSTANTS.recent_rows :]).copy()
        self._earnings = (
            EarningsSeasonality(squares.abs_().div_(mixed), seen, dates, estimates) if earnings else None
        )
        self.past = self._complete(mixed, dates)

    def ahead(self, dates: pd.DatetimeIndex) -> np.ndarray:
        return fetched(self._complete(placed(self._har.ahead(len(dates)), self.past), dates)).astype(float)

    def seasonality(self, dates: pd.DatetimeIndex) -> np.ndarray | float:
        return 1.0 if self._seasonality is None else self._seasonality.at(dates)[:, 0]

    def moving_part(self, series: slice = slice(None)) -> np.ndarray:
        """The latest rows of `past`, without what the calendar foretells."""
        return self._recent[:, series] ** self._power

    def _complete(self, har: Tensor, dates: pd.DatetimeIndex) -> Tensor:
        """The whole variance forecast from its HAR mix. Overwrites `har` in place."""
        # A general power is several times slower than a logarithm and an exponential.
        variance = har if self._power == 1 else har.log_().mul_(self._power).exp_()
        if self._seasonality is not None:
            variance *= placed(self._seasonality.at(dates), har)
        if self._earnings is not None:
            variance *= self._earnings.at(dates)
        return variance


def _row_levels(signed_squares: Tensor, seen: Tensor) -> np.ndarray:
    even = signed_squares.abs().div_(placed(_long_run_level(signed_squares, seen), signed_squares))
    return fetched(even.sum(1) / seen.sum(1))


def _long_run_level(signed_squares: Tensor, seen: Tensor) -> np.ndarray:
    """The mean square, with the wildest few cut down so that one bad price does not set it."""
    squares, counts = signed_squares.abs(), seen.sum(0)
    size = plain = squares.sum(0) / counts
    for _ in range(2):
        size = squares.clamp_max_(CONSTANTS.level_clip * size).sum(0) / counts
    # A pegged series is all jumps, and those are its risk.
    return fetched(size.maximum(CONSTANTS.level_min_share * plain + 1e-12))
