"""Dates as kernel inputs: 0 at the first row, 1 at the last, and beyond 1 in the forecast."""

import numpy as np
import pandas as pd

_CROWDING = 2.2


def past_times(dates: pd.DatetimeIndex, time: str) -> np.ndarray:
    return np.linspace(0, 1, len(dates)) if time == "trading" else _calendar_times(dates, dates)


def future_times(past: pd.DatetimeIndex, future: pd.DatetimeIndex, time: str) -> np.ndarray:
    if time == "trading":
        return 1 + np.arange(1, len(future) + 1) / (len(past) - 1)
    return _calendar_times(past, future)


def inducing_times(times: np.ndarray, count: int, *, crowd: bool) -> np.ndarray:
    """Evenly spread over the rows or, with `crowd`, closer toward the present but at least a row apart."""
    last, count = len(times) - 1, min(count, len(times))
    steps = np.linspace(0, 1, count)
    ages = (count - 1) * steps + (last - count + 1) * steps ** (_CROWDING if crowd else 1)
    return np.interp(last - ages[::-1], np.arange(last + 1), times)


def _calendar_times(past: pd.DatetimeIndex, dates: pd.DatetimeIndex) -> np.ndarray:
    return ((dates - past[0]) / (past[-1] - past[0])).to_numpy()
