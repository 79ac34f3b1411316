"""The arrays that the checks share."""

from functools import cached_property

import numpy as np
import pandas as pd

from riskcov.data.calendars import Calendars
from riskcov.data.labels import date_labels
from riskcov.data.repeats import carried_forward
from riskcov.data.returns import moves_of

SHORT_GAP = 5  # rows; holidays seldom last longer


class PriceArrays:
    """Matrices are (dates, assets). A price at or below zero counts as missing."""

    def __init__(self, prices: pd.DataFrame) -> None:
        self.dates = pd.DatetimeIndex(prices.index)
        self.assets = [str(ticker) for ticker in prices.columns]
        self.prices = np.asfortranarray(prices.to_numpy(float))
        self.priced = np.isfinite(self.prices) & (self.prices > 0)
        self.calendars = Calendars(self.dates, self.priced)
        self.counts, (self.first, self.last) = self.calendars.counts, self.calendars.listed
        self.steps = (self.last - self.first) / (self.counts - 1).clip(1)  # rows between prices, on average
        rows = np.arange(len(prices))[:, None]
        self.gaps = ~self.priced & (rows > self.first) & (rows < self.last) & (self.counts > 0)
        self.moves = np.asfortranarray(moves_of(np.where(self.priced, self.prices, np.nan)))
        local = self.dates.tz_localize(None)
        self.intraday = bool(local.normalize().has_duplicates)
        self._names = date_labels(local if self.intraday else local.normalize())

    @cached_property
    def carried(self) -> np.ndarray:
        """The repeated prices that a fit takes as missing."""
        return carried_forward(self.moves)

    def day(self, row: int) -> str:
        """A row's date, for a message."""
        return self._names[row]

    def stamp(self, row: int) -> str:
        """A row's date, exact, for a remedy."""
        date = self.dates[row]
        return date.isoformat() if self.intraday else date.date().isoformat()


def where(flags: np.ndarray) -> list[int]:
    return np.flatnonzero(flags).tolist()


def runs(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of true values starts, and its length."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]
