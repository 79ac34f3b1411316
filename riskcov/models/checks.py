"""What returns are refused before any model sees them, and what the user is told about the rest."""

import numpy as np
import pandas as pd

from riskcov.data.calendars import column_counts
from riskcov.data.spans import SpannedReturns
from riskcov.errors import DataError, name_some

MIN_ROWS = 20
MIN_OBSERVATIONS = 10
_SHORT_HISTORY = 60


def checked_values(returns: pd.DataFrame) -> np.ndarray:
    """A copy of the frame's numbers, in float64."""
    _check_labels(returns)
    try:
        values = np.array(returns.to_numpy(dtype=np.float64, na_value=np.nan), order="C")
    except (TypeError, ValueError) as error:
        raise DataError("The returns hold text. Give numbers, with NaN where there is no return.") from error
    names, dates = returns.columns.to_numpy(), pd.DatetimeIndex(returns.index)
    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    if np.isinf([lowest, highest]).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise DataError(
            f"The return of {names[column]} on {dates[row]:%Y-%m-%d} is infinite, as after a price of zero. "
            "Correct that price or leave it empty."
        )
    if (few := len(values) - column_counts(np.isnan(values)) < MIN_OBSERVATIONS).any():
        raise DataError(
            f"Fewer than {MIN_OBSERVATIONS} returns for {name_some(names[few])}. "
            "Give a longer history, or leave those assets out."
        )
    if (flat := highest - lowest < 1e-13).any():
        raise DataError(
            f"The returns of {name_some(names[flat])} never vary, so there is no risk to forecast. "
            "Leave those assets out, and hold them as cash."
        )
    if lowest.min() > 0 and np.nanmedian(values) > 0.5:
        raise DataError("Every value is large and positive, as prices are. Pass riskcov.log_returns(prices).")
    return values


def require_rows(rows: int) -> None:
    if rows < MIN_ROWS:
        raise DataError(f"A fit needs at least {MIN_ROWS} returns, and the data has {rows}. Add more rows.")


def cautions(spanned: SpannedReturns, filled: np.ndarray, names: np.ndarray) -> tuple[str, ...]:
    """`filled` are the values with zeros in their gaps."""
    (rows, assets), notes = filled.shape, []
    if assets > rows or (rows < _SHORT_HISTORY and 2 * assets > rows):
        notes.append(
            f"There are only {rows:,} returns for {assets:,} assets, so correlations are uncertain. An "
            "optimiser takes their errors for hedges, so the risk of an optimised or hedged portfolio is "
            "understated. Give a longer history, or fewer assets."
        )
    moves = column_counts(filled != 0)
    if (short := (moves < _SHORT_HISTORY) & (moves < rows / 2)).any():
        listed = (f"{name} ({count})" for name, count in zip(names[short], moves[short], strict=True))
        notes.append(f"Only a few returns stand behind the forecast for {name_some(listed)}.")
    if spanned.carried.any():
        notes.append(
            f"Prices of {name_some(names[spanned.carried > 0])} stood still too often or too long for "
            "chance, so the repeats were taken as missing."
        )
    if spanned.unbridged:
        notes.append(
            "The returns that follow gaps are no larger than the others, so each was taken as one period's, "
            "and the moves in the gaps as unknown."
        )
    return (*notes, *_never_together(spanned, names), *_twins(filled, names))


def _check_labels(returns: pd.DataFrame) -> None:
    if not isinstance(returns, pd.DataFrame) or not isinstance(returns.index, pd.DatetimeIndex):
        raise DataError("Returns must be a DataFrame with a DatetimeIndex, as riskcov.log_returns gives.")
    if not returns.shape[1]:
        raise DataError("The returns have no columns. Give at least one asset.")
    require_rows(len(returns))
    if returns.columns.has_duplicates:
        twice = returns.columns[returns.columns.duplicated()].unique()
        raise DataError(f"More than one column is named {name_some(twice)}. Rename or remove the repeats.")
    if returns.index.hasnans or not (returns.index.is_monotonic_increasing and returns.index.is_unique):
        raise DataError("The dates repeat, are missing or are out of order. Give each once, oldest first.")


def _never_together(spanned: SpannedReturns, names: np.ndarray) -> list[str]:
    first, last = spanned.observed.listed
    if first.max() <= last.min():
        return []
    return [
        f"The prices of {name_some(names[last < first.max()])} end before those of "
        f"{name_some(names[first > last.min()])} begin. The correlation of assets that were never priced "
        "together is not measured, so do not rely on it."
    ]


def _twins(filled: np.ndarray, names: np.ndarray) -> list[str]:
    # Twins have the same projection on any direction; one fixed direction finds them in linear time.
    signature = np.cos(np.arange(len(filled)) ** 2.0) @ filled
    signature = (signature / np.abs(signature).max()).round(12)
    distinct, counts = np.unique(signature, return_counts=True)
    groups = [" = ".join(map(str, names[signature == one])) for one in distinct[counts > 1]]
    note = f"Identical returns: {name_some(groups)}. A small specific variance keeps them apart."
    return [note] if groups else []
