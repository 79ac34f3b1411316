"""Which assets a window of returns says enough about."""

import numpy as np
import pandas as pd

from riskcov.data.calendars import Calendars
from riskcov.models.checks import MIN_OBSERVATIONS

_ENOUGH_ROWS = 60


def rows_needed(rows: int) -> int:
    return max(min(_ENOUGH_ROWS, rows // 2), MIN_OBSERVATIONS)


def usable_assets(window: pd.DataFrame) -> pd.Series:
    """True for each asset whose returns reach over enough rows, are enough, and are not all the same."""
    values = window.to_numpy(float)
    calendars = Calendars(pd.DatetimeIndex(window.index), ~np.isnan(values))
    first, last = calendars.listed
    enough = (last - first + 1 >= rows_needed(len(window))) & (calendars.counts >= MIN_OBSERVATIONS)
    return pd.Series(enough & (np.fmax.reduce(values) - np.fmin.reduce(values) > 1e-12), window.columns)


def still_listed(window: pd.DataFrame, since: pd.Timestamp) -> np.ndarray:
    """True for each asset with a return from `since` on, or within two of its own usual steps of the end."""
    calendars = Calendars(pd.DatetimeIndex(window.index), ~np.isnan(window.to_numpy(float)))
    first, last = calendars.listed
    step = (last - first) / (calendars.counts - 1).clip(1)
    return (window.index[last] >= since) | (len(window) - 1 - last < 2 * step)
