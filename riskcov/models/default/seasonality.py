"""Intraday seasonality of variance, pooled over the series."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from riskcov.models.constants import CONSTANTS
from riskcov.models.default.estimates import Estimates


class Seasonality:
    """A multiplier of variance for each time of day."""

    def __init__(
        self, levels: Callable[[], np.ndarray], dates: pd.DatetimeIndex, estimates: Estimates
    ) -> None:
        """`levels` gives each bar's mean square, and NaN where nothing was traded."""
        self._times, self._profile = estimates.once("season", lambda: _fit(levels(), dates))

    def at(self, dates: pd.DatetimeIndex) -> np.ndarray:
        """(T, 1)."""
        return np.interp(_times_of_day(dates), self._times, self._profile)[:, None].astype(np.float32)


def _times_of_day(dates: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(3600 * dates.hour + 60 * dates.minute + dates.second)


def _fit(levels: np.ndarray, dates: pd.DatetimeIndex) -> np.ndarray:
    """The times of day that have bars, and the multiplier of each."""
    traded = ~np.isnan(levels)
    level = levels[traded].astype(float)
    times, slot = np.unique(_times_of_day(dates)[traded], return_inverse=True)
    if len(times) == 1 or not level.any():
        return np.array([times[:1], [1.0]])
    gaps = np.diff(dates.asi8, prepend=dates.asi8[0])
    profile = _smoothed(level, slot, (gaps > 1.5 * np.median(gaps))[traded])
    return np.array([times, (profile / np.median(profile)).clip(CONSTANTS.min_seasonal_multiplier)])


def _smoothed(level: np.ndarray, slot: np.ndarray, after_break: np.ndarray) -> np.ndarray:
    """Smooth over neighbouring bars. One that follows a break holds all the news since, and stands apart."""
    counts, totals = np.bincount(slot), np.bincount(slot, level + 1e-3 * level.mean())
    apart = np.bincount(slot, after_break) >= counts / 3
    # Volatility falls fastest just after the open, so the clock is stretched there.
    clock = np.sqrt(np.linspace(0, 1, len(counts)))
    linked = np.outer(~apart, ~apart) | np.eye(len(counts), dtype=bool)
    best = (np.inf, totals / counts)
    for bandwidth in CONSTANTS.intraday_bandwidths:
        kernel = np.exp(-0.5 * ((clock[:, None] - clock) / bandwidth) ** 2) * linked
        total, count = kernel @ totals, kernel @ counts
        left_out = np.maximum(total[slot] - level, 1e-9) / np.maximum(count[slot] - 1, 1e-9)
        loss = (np.log(left_out) + level / left_out)[~apart[slot]].sum()
        best = min(best, (loss, total / count), key=lambda trial: trial[0])
    return best[1]
