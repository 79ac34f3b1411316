"""Observations to one frame of dates x tickers. Repeats that agree merge; those that differ are refused."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from riskcov.data.labels import date_label
from riskcov.data.options import NeedsOption
from riskcov.data.tables.limits import check_shape
from riskcov.data.tables.notes import Notes
from riskcov.errors import DataError

_SAME = 1e-6  # two exports of one price differ by their rounding


def pivot(
    dates: pd.DatetimeIndex,
    owners: np.ndarray,
    tickers: Sequence[str],
    values: np.ndarray,
    keep: str | None,
    notes: Notes,
) -> pd.DataFrame:
    """`values[i]` is of `tickers[owners[i]]` on `dates[i]`."""
    rows, index = dates.factorize(sort=True)
    check_shape(len(index) * len(tickers), len(tickers))
    table = _Table(pd.DatetimeIndex(index), tickers, keep, notes)
    table.put(rows, owners, values)
    return table.frame()


def merge(frames: Sequence[pd.DataFrame], keep: str | None, notes: Notes) -> pd.DataFrame:
    """Join frames, which may repeat dates and tickers within or between them."""
    if len(frames) == 1 and frames[0].index.is_unique and frames[0].columns.is_unique:
        return frames[0].sort_index()
    indexes = in_one_zone([pd.DatetimeIndex(frame.index) for frame in frames])
    index = pd.DatetimeIndex(indexes[0].append(indexes[1:])).unique().sort_values()
    tickers = pd.Index(list(dict.fromkeys(ticker for frame in frames for ticker in frame.columns)))
    check_shape(len(index) * len(tickers), len(tickers))
    table = _Table(index, list(tickers), keep, notes)
    for frame, dates in zip(frames, indexes, strict=True):
        rows = index.get_indexer(dates)
        for column, values in zip(tickers.get_indexer(frame.columns), frame.to_numpy().T, strict=True):
            table.put(rows, np.full(len(rows), column), values)
    return table.frame()


def in_one_zone(indexes: list[pd.DatetimeIndex]) -> list[pd.DatetimeIndex]:
    zones = [index.tz for index in indexes if index.tz is not None]
    timed = [bool((index != index.normalize()).any()) for index in indexes]
    if any(timed) and not all(timed):
        raise DataError("Some tables hold intraday bars and some daily ones. Give one kind.")
    if 0 < len(zones) < len(indexes):
        raise DataError(
            "Some tables give times with an offset from UTC and some without. Write them all alike."
        )
    return [index.tz_convert(zones[0]) for index in indexes] if zones else indexes


class _Table:
    def __init__(
        self, index: pd.DatetimeIndex, tickers: Sequence[str], keep: str | None, notes: Notes
    ) -> None:
        self._index, self._tickers, self._keep, self._notes = index, tickers, keep, notes
        self._cells = np.full(len(tickers) * len(index), np.nan)
        self._repeats = self._conflicts = 0

    def put(self, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
        known = ~np.isnan(values)
        places, values = (columns.astype(np.int64) * len(self._index) + rows)[known], values[known]
        earlier = self._cells[places]
        kept = ~pd.Index(places).duplicated("last" if self._keep == "last" else "first")
        kept &= np.isnan(earlier) | (self._keep == "last")
        self._cells[places[kept]] = values[kept]
        self._repeats += int((~kept | ~np.isnan(earlier)).sum())
        now = self._cells[places]
        rival = np.where(kept & ~np.isnan(earlier), earlier, values)
        differ = np.abs(rival - now) > _SAME * np.abs(now)
        self._conflicts += int(differ.sum())
        if differ.any() and self._keep not in ("first", "last"):
            first = differ.argmax()
            column, row = divmod(places[first], len(self._index))
            raise NeedsOption(
                f"{self._tickers[column]} has two different values on {date_label(self._index[row])}: "
                f"{now[first]:.10g} and {rival[first]:.10g}. Remove one. Or:",
                "duplicates",
                ("first", "last"),
            )

    def frame(self) -> pd.DataFrame:
        if self._conflicts:
            self._notes.warn(
                f"Where a ticker and date had different values, the {self._keep} was kept "
                f"({self._conflicts:,} dropped)."
            )
        elif self._repeats:
            self._notes.warn(
                f"Values that were given twice for one ticker and date count once ({self._repeats:,})."
            )
        cells = self._cells.reshape(len(self._tickers), len(self._index)).T
        return pd.DataFrame(cells, self._index, list(self._tickers), copy=False)
