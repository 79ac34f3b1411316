"""The checks that returns pass before any model sees them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskcov.data.units import Period, infer_period
from riskcov.errors import DataError, name_some

MIN_ROWS = 20
MIN_OBSERVATIONS = 10
_SHORT_HISTORY = 60


@dataclass(frozen=True, eq=False)
class Window:
    """Checked log returns. `values` is (rows, assets) in float64, NaN where an asset did not trade."""

    assets: tuple[str, ...]
    dates: pd.DatetimeIndex
    period: Period
    values: np.ndarray
    warnings: tuple[str, ...]


def check_returns(returns: pd.DataFrame) -> Window:
    _check_labels(returns)
    try:
        values = np.array(returns.to_numpy(dtype=np.float64, na_value=np.nan), order="C")
    except (TypeError, ValueError) as error:
        raise DataError("The returns hold text. Give numbers, with NaN where there is no return.") from error
    names, dates = returns.columns.to_numpy(), pd.DatetimeIndex(returns.index)
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise DataError(
            f"The return of {names[column]} on {dates[row]:%Y-%m-%d} is infinite, as after a price of zero. "
            "Correct that price or leave it empty."
        )
    counts = len(values) - np.isnan(values).sum(axis=0)
    if (few := counts < MIN_OBSERVATIONS).any():
        raise DataError(
            f"Fewer than {MIN_OBSERVATIONS} returns for {name_some(names[few])}. "
            "Give a longer history, or leave those assets out."
        )
    lowest = np.nanmin(values, axis=0)
    if (flat := np.nanmax(values, axis=0) - lowest < 1e-13).any():
        raise DataError(
            f"The returns of {name_some(names[flat])} never vary, so there is no risk to forecast. "
            "Leave those assets out, and hold them as cash."
        )
    if lowest.min() > 0 and np.nanmedian(values) > 0.5:
        raise DataError("Every value is large and positive, as prices are. Pass riskcov.log_returns(prices).")
    return Window(tuple(names.tolist()), dates, infer_period(dates), values, _cautions(values, names, counts))


def _check_labels(returns: pd.DataFrame) -> None:
    if not isinstance(returns, pd.DataFrame) or not isinstance(returns.index, pd.DatetimeIndex):
        raise DataError("Returns must be a DataFrame with a DatetimeIndex, as riskcov.log_returns gives.")
    rows, assets = returns.shape
    if assets < 2:
        raise DataError(f"A covariance needs at least 2 assets, and the data has {assets}. Add more assets.")
    if rows < MIN_ROWS:
        raise DataError(f"A fit needs at least {MIN_ROWS} returns, and the data has {rows}. Add more rows.")
    if returns.columns.has_duplicates:
        twice = returns.columns[returns.columns.duplicated()].unique()
        raise DataError(f"More than one column is named {name_some(twice)}. Rename or remove the repeats.")
    if returns.index.hasnans or not (returns.index.is_monotonic_increasing and returns.index.is_unique):
        raise DataError("The dates repeat, are missing or are out of order. Give each once, oldest first.")


def _cautions(values: np.ndarray, names: np.ndarray, counts: np.ndarray) -> tuple[str, ...]:
    rows, assets = values.shape
    notes = []
    if assets > rows:
        notes.append(
            f"There are more assets ({assets}) than returns ({rows}), so correlations are uncertain."
        )
    if (short := (counts < _SHORT_HISTORY) & (counts < rows / 2)).any():
        listed = (f"{name} ({count})" for name, count in zip(names[short], counts[short], strict=True))
        notes.append(f"Only a few returns stand behind the forecast for {name_some(listed)}.")
    # Twins have the same projection on any direction; one fixed direction finds them in linear time.
    signature = pd.Series(np.cos(np.arange(rows) ** 2.0) @ np.where(np.isnan(values), 0, values))
    signature = (signature / signature.abs().max()).round(12)
    twins = signature[signature.duplicated(keep=False)]
    if groups := [" = ".join(map(str, names[group.index])) for _, group in twins.groupby(twins)]:
        notes.append(f"Identical returns: {name_some(groups)}. A small specific variance keeps them apart.")
    return tuple(notes)
