"""Prices to log returns, and a file's returns back to an index that carries them."""

import numpy as np
import pandas as pd

from riskcov.data.labels import date_label
from riskcov.errors import DataError, name_some

_GAPS = "bridged_gaps"


def log_returns(prices: pd.DataFrame) -> pd.DataFrame:
    """Log returns of prices (dates x tickers), oldest first. 0.01 is about 1%.

    A return is NaN before a listing and wherever the price is missing; none is filled with zero. The move
    across a gap of any length lands on the row where prices resume, and a model reads it as that long.
    """
    checked = _checked(prices)
    returns = pd.DataFrame(moves_of(checked.to_numpy())[1:], checked.index[1:], checked.columns, copy=False)
    returns.attrs = dict(prices.attrs)
    if not prices.attrs.get("from_returns"):  # a file of returns may simply lack some
        returns.attrs[_GAPS] = _count_gaps(returns)
    return returns


def moves_of(prices: np.ndarray) -> np.ndarray:
    """(N, D): the log return since each asset's previous price, however long ago that was."""
    logs = np.log(prices)
    earlier = pd.DataFrame(logs, copy=False).ffill().to_numpy() if np.isnan(logs).any() else logs
    logs[1:] -= earlier[:-1]
    logs[:1] = np.nan
    return logs


def known_to_bridge_gaps(returns: pd.DataFrame) -> bool:
    """Whether these are `log_returns`, or a part of them, in which no further cells were blanked."""
    made = returns.attrs.get(_GAPS)
    if made is None:
        return False
    found = _count_gaps(returns)
    return found == made or 0 < found < made


def index_levels(returns: pd.DataFrame) -> pd.DataFrame:
    """Levels from 100 whose `log_returns` are the given ones, with one more row before the first."""
    padded = returns.reindex(returns.index.insert(0, _date_before(pd.DatetimeIndex(returns.index))))
    known = padded.notna()
    starts = known.shift(-1, fill_value=False) & ~known.cummax()
    with np.errstate(over="ignore"):
        return (100 * np.exp(padded.fillna(0.0).cumsum())).where(known | starts)


def describe_cells(frame: pd.DataFrame, chosen: np.ndarray) -> str:
    """Name the first few chosen cells: "A on 2024-01-05 (0), B on ... and 3 more"."""
    rows, columns = np.nonzero(chosen)
    shown = [
        f"{frame.columns[column]} on {date_label(frame.index[row])} ({frame.iat[row, column]:g})"
        for row, column in zip(rows[:3], columns[:3], strict=True)
    ]
    return ", ".join(shown) + (f" and {len(rows) - 3:,} more" if len(rows) > 3 else "")


def _count_gaps(returns: pd.DataFrame) -> int:
    seen = returns.notna().to_numpy()
    return int(np.count_nonzero(seen[1:] > seen[:-1]))


def _checked(prices: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(prices, pd.DataFrame) or not isinstance(prices.index, pd.DatetimeIndex):
        raise DataError("Prices must be a DataFrame with a DatetimeIndex and one column per ticker.")
    if prices.index.hasnans:
        raise DataError("A row of prices has no date. Give it one, or remove the row.")
    if prices.index.has_duplicates:
        repeated = name_some(map(date_label, prices.index[prices.index.duplicated()].unique()))
        raise DataError(f"The prices repeat {repeated}. Keep one row per date.")
    try:
        prices = prices.astype(float).sort_index().dropna(how="all")
    except (TypeError, ValueError) as error:
        raise DataError(f"Prices must be numbers ({error}). Remove the columns that hold text.") from error
    unusable = (prices.to_numpy() <= 0) | np.isinf(prices.to_numpy())
    if unusable.any():
        raise DataError(
            f"A price must be finite and above zero to give a return: {describe_cells(prices, unusable)}. "
            "Correct it, or leave it empty."
        )
    if len(prices) < 2:
        raise DataError(f"A return needs prices on two dates, and there are {len(prices)}. Give more rows.")
    return prices


def _date_before(dates: pd.DatetimeIndex) -> pd.Timestamp:
    first = dates[0]
    spacing = (dates[1:] - dates[:-1]).median() if len(dates) > 1 else pd.Timedelta(days=1)
    if spacing.days >= 26:
        earlier = first - pd.DateOffset(months=round(spacing.days / 30.4))
        return earlier + pd.offsets.MonthEnd(0) if first.is_month_end else earlier
    if 1 <= spacing.days <= 3 and (dates.day_of_week < 5).all():
        return first - pd.offsets.BDay()
    return first - (pd.Timedelta(days=spacing.days) if spacing.days else spacing)
