"""A scale layer: the forecast variance of each of several series, one at a time."""

import numpy as np
import pandas as pd

from riskcov.models.default.echo import Echo
from riskcov.models.default.learnt import Learnt
from riskcov.models.default.season import Season
from riskcov.models.default.trend import Trend
from riskcov.models.window import Window

_LARGEST_SQUARE = 50.0  # times the mean square, when that is measured


class Layer:
    """Variance as a multiple of each series' usual `size` (D,): season x trend ^ power x echo.

    A power below 1 leaves part of the movement to later layers. `values` are zero where not `seen`.
    """

    def __init__(
        self,
        values: np.ndarray,
        seen: np.ndarray,
        window: Window,
        learnt: Learnt,
        power: float,
        *,
        season: bool,
        echo: bool = False,
    ) -> None:
        self._power, dates = power, window.dates
        squares = values * np.abs(values)  # the sign tells falls from rises
        self._season = None
        if season:
            even = np.abs(squares) / learnt.once("raw_size", lambda: _usual_size(squares, seen))
            self._season = Season(even, seen, dates, window.period, learnt)
            squares /= self._season.at(dates)
        self.size = learnt.once("size", lambda: _usual_size(squares, seen))
        squares /= self.size
        # While a series is not traded, its averages drift back to its usual size, half up and half down.
        np.copyto(squares, (-1.0) ** np.arange(len(squares), dtype=np.float32)[:, None], where=~seen)
        self._trend = Trend(squares, seen, learnt)
        self._echo = Echo(np.abs(squares) / self._trend.past, seen, dates, learnt) if echo else None
        self.past = self._complete(self._trend.past, dates)

    def ahead(self, dates: pd.DatetimeIndex) -> np.ndarray:
        return self._complete(self._trend.ahead(len(dates)), dates)

    def season(self, dates: pd.DatetimeIndex) -> np.ndarray | float:
        return 1.0 if self._season is None else self._season.at(dates)[:, 0]

    def moving_part(self, rows: slice) -> np.ndarray:
        """`past` without what the calendar foretells."""
        return self._trend.past[rows] ** self._power

    def _complete(self, trend: np.ndarray, dates: pd.DatetimeIndex) -> np.ndarray:
        variance = trend**self._power
        for calendar in (self._season, self._echo):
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
