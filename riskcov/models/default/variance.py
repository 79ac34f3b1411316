"""The variance forecast of each of several series, one at a time."""

import numpy as np
import pandas as pd

from riskcov.models.default.earnings import EarningsSeasonality
from riskcov.models.default.fitted_state import FittedState
from riskcov.models.default.har import HarMix
from riskcov.models.default.seasonality import Seasonality
from riskcov.models.window import Window

_LARGEST_SQUARE = 50.0  # times the mean square, when that is measured


class VarianceForecast:
    """Variance as a multiple of each series' usual `size` (D,): seasonality x HAR mix ^ power x earnings.

    A power below 1 leaves part of the movement to later forecasts. `values` are zero where not `seen`.
    """

    def __init__(
        self,
        values: np.ndarray,
        seen: np.ndarray,
        window: Window,
        fitted: FittedState,
        power: float,
        *,
        seasonality: bool,
        earnings: bool = False,
    ) -> None:
        self._power, dates = power, window.dates
        squares = values * np.abs(values)  # the sign tells falls from rises
        self._seasonality = None
        if seasonality:
            even = np.abs(squares) / fitted.once("raw_size", lambda: _usual_size(squares, seen))
            self._seasonality = Seasonality(even, seen, dates, window.period, fitted)
            squares /= self._seasonality.at(dates)
        self.size = fitted.once("size", lambda: _usual_size(squares, seen))
        squares /= self.size
        # While a series is not traded, its averages drift back to its usual size, half up and half down.
        np.copyto(squares, (-1.0) ** np.arange(len(squares), dtype=np.float32)[:, None], where=~seen)
        self._har = HarMix(squares, seen, fitted)
        self._earnings = (
            EarningsSeasonality(np.abs(squares) / self._har.past, seen, dates, fitted) if earnings else None
        )
        self.past = self._complete(self._har.past, dates)

    def ahead(self, dates: pd.DatetimeIndex) -> np.ndarray:
        return self._complete(self._har.ahead(len(dates)), dates)

    def seasonality(self, dates: pd.DatetimeIndex) -> np.ndarray | float:
        return 1.0 if self._seasonality is None else self._seasonality.at(dates)[:, 0]

    def moving_part(self, rows: slice) -> np.ndarray:
        """`past` without what the calendar foretells."""
        return self._har.past[rows] ** self._power

    def _complete(self, har: np.ndarray, dates: pd.DatetimeIndex) -> np.ndarray:
        variance = har**self._power
        for calendar in (self._seasonality, self._earnings):
            if calendar is not None:
                variance *= calendar.at(dates)
        return variance


def _usual_size(signed_squares: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """The mean square, with the wildest few cut down so that one bad price does not set it."""
    squares, counts = np.abs(signed_squares), seen.sum(axis=0)
    size = plain = squares.sum(axis=0, dtype=float) / counts
    for _ in range(2):
        size = (
            np.minimum(squares, (_LARGEST_SQUARE * size).astype(np.float32)).sum(axis=0, dtype=float) / counts
        )
    # A pegged series is all jumps, and those are its risk.
    return np.maximum(size, 0.1 * plain + 1e-12).astype(np.float32)
