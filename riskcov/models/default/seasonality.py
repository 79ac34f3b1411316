"""Intraday and weekday seasonality of variance, pooled over the series."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from riskcov.data.units import Period
from riskcov.models.constants import CONSTANTS
from riskcov.models.default.estimates import Estimates


class Seasonality:
    """A multiplier of variance for each slot of the cycle; 1 for periods that have no cycle."""

    def __init__(
        self, levels: Callable[[], np.ndarray], dates: pd.DatetimeIndex, period: Period, estimates: Estimates
    ) -> None:
        """`levels` gives each row's mean square, and NaN where nothing was traded."""
        self._period = period
        self._slots, self._profile = estimates.once("season", lambda: self._fit(levels(), dates))

    def at(self, dates: pd.DatetimeIndex) -> np.ndarray:
        """(T, 1)."""
        return np.interp(self._slots_of(dates), self._slots, self._profile)[:, None].astype(np.float32)

    def _slots_of(self, dates: pd.DatetimeIndex) -> np.ndarray:
        if self._period.intraday:
            return np.asarray(3600 * dates.hour + 60 * dates.minute + dates.second)
        return np.asarray(dates.day_of_week) * (self._period.name == "day")

    def _fit(self, levels: np.ndarray, dates: pd.DatetimeIndex) -> np.ndarray:
        traded = ~np.isnan(levels)
        level = levels[traded].astype(float)
        slots, slot = np.unique(self._slots_of(dates)[traded], return_inverse=True)
        if len(slots) == 1 or not level.any():
            return np.array([slots[:1], [1.0]])
        if self._period.intraday:
            gaps = np.diff(dates.asi8, prepend=dates.asi8[0])
            profile = _smoothed(level, slot, (gaps > 1.5 * np.median(gaps))[traded])
        else:
            profile = _shrunk(level, slot)
        return np.array([slots, (profile / np.median(profile)).clip(CONSTANTS.min_seasonal_multiplier)])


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


def _shrunk(level: np.ndarray, slot: np.ndarray) -> np.ndarray:
    """Weekday means, drawn toward 1 by as much as chance could explain."""
    local = pd.Series(level).rolling(21, center=True, min_periods=1).mean().to_numpy()
    relative = np.minimum(level / np.maximum(local, 1e-9), 5)
    relative /= relative.mean()
    counts = np.bincount(slot)
    excess, noise = np.bincount(slot, relative) / counts - 1, relative.var() / counts
    signal = max(np.average(excess**2 - 2 * noise, weights=counts), 0)
    return 1 + excess * signal / (signal + noise + 1e-12)
