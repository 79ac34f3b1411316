"""Which assets a window of returns says enough about."""

import pandas as pd

from riskcov.models.window import MIN_OBSERVATIONS

_ENOUGH_RETURNS = 60


def returns_needed(rows: int) -> int:
    return max(min(_ENOUGH_RETURNS, rows // 2), MIN_OBSERVATIONS)


def usable_assets(window: pd.DataFrame) -> pd.Series:
    """True for each asset that has enough returns in the window, and not all the same."""
    return (window.count() >= returns_needed(len(window))) & (window.max() - window.min() > 1e-12)
