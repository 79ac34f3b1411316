"""The date whose prices best explain an export's figures.

An export's positions were all valued at one time, so those that are in order agree on a date, and one that is
not stands out there. This holds whether or not the export names its date, and however far prices have moved.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from riskcov.data.splits import day
from riskcov.market.quotes import Quotes

EXACT = 0.003  # how far the broker's price and the market's may lie apart on the same close
HIGHEST_YIELD = 0.1  # a year's dividends, by which an adjusted price may lie below the one that traded

_DAYS_AHEAD, _DAYS_BEHIND = (3, 10, 30, 90, 365), (30, 120, 365)  # an export may lie outside the prices
_DAYS_BEFORE, _DAYS_AFTER = 5, 1  # a stated date may be that of the download, and not of the close
# Logarithms of odds.
_UNRELATED, _OUTSIDE_THE_PRICES, _AGAINST_THE_STATED_DATE = np.log(1e-3), -3.0, -6.0
_YEAR = 365.25 * 86_400
_VOLATILITY_ROWS, _ASSUMED_VOLATILITY = 250, 0.3


@dataclass(frozen=True, eq=False)
class Timeline:
    """The dates that an export may be of: those of the prices up to the valuation, and a few beyond them."""

    quotes: Quotes
    stated: str | None

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        observed = pd.DatetimeIndex(self.quotes.observed.index[: self.size]).tz_localize(None)
        beyond = [observed[-1] + pd.Timedelta(days=days) for days in _DAYS_AHEAD]
        beyond += [observed[0] - pd.Timedelta(days=days) for days in _DAYS_BEHIND]
        if self.stated and not day(observed[0]) <= self.stated <= self.quotes.today:
            beyond.append(pd.Timestamp(self.stated))
        return observed.append(pd.DatetimeIndex(beyond))

    @property
    def size(self) -> int:
        """How many of the dates have prices."""
        return self.quotes.last_row + 1

    @cached_property
    def years(self) -> np.ndarray:
        """From the valuation; negative before it."""
        seconds = self.dates.as_unit("s").asi8
        return (seconds - seconds[self.size - 1]) / _YEAR

    @cached_property
    def rows(self) -> np.ndarray:
        """The row of prices that is nearest to each date."""
        return np.r_[np.arange(self.size), np.where(self.years[self.size :] > 0, self.size - 1, 0)]

    @cached_property
    def prior(self) -> np.ndarray:
        # Far from the prices any figure fits, so such dates must be the less likely for it.
        gaps = np.abs(self.years - self.years[self.rows])
        outside = _OUTSIDE_THE_PRICES - np.log1p(26 * gaps)
        odds = np.where(gaps > 0, outside, -np.log1p(365 * np.abs(self.years)))
        if self.stated is None:
            return odds
        return np.where(self.is_stated, 0.0, odds + _AGAINST_THE_STATED_DATE)

    @cached_property
    def is_stated(self) -> np.ndarray:
        if self.stated is None:
            return np.zeros(len(self.dates), bool)
        after = (self.dates.normalize() - pd.Timestamp(self.stated)).days
        earliest = -max(_DAYS_BEFORE, 365 / self.quotes.prices.period.per_year)
        return np.asarray((after >= earliest) & (after <= _DAYS_AFTER))

    def spread(self, closes: pd.Series, adjusted: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        """For each date, how far one series may lie from its nearest close, and whether it has one then."""
        per_year, priced = self.quotes.prices.period.per_year, closes.notna().to_numpy()[: self.size]
        moves = np.abs(np.diff(np.log(adjusted.dropna().to_numpy()[-_VOLATILITY_ROWS:])))
        # By the mean size of a move, less the largest, which may be a split.
        volatility = (
            1.25 * np.sort(moves)[:-1].mean() * per_year**0.5 if len(moves) > 5 else _ASSUMED_VOLATILITY
        )
        known = self.years[: self.size][priced] if priced.any() else np.zeros(1)
        gaps = np.abs(self.years - known[(np.searchsorted(known, self.years, "right") - 1).clip(0)])
        return np.hypot(EXACT, volatility * np.sqrt(1 / min(per_year, 252) + gaps)), gaps < 5 / 365

    def evidence(
        self, differences: np.ndarray, spread: np.ndarray, is_priced: np.ndarray, dividends: np.ndarray
    ) -> np.ndarray:
        """The log likelihood, for each date, of a stated figure that lies so far above the market's.

        It may be of that very close, of some time near it, above it by the dividends since, or unrelated.
        """

        def normal(deviation: np.ndarray | float) -> np.ndarray:
            return np.exp(-0.5 * (differences / deviation) ** 2) / (deviation * np.sqrt(2 * np.pi))

        paid = dividends + 0.01
        on_a_close = 0.5 * normal(EXACT) + 0.2 * ((differences > 0) & (differences < paid)) / paid
        likelihood = np.where(
            is_priced & (self.years <= 0), on_a_close + 0.3 * normal(spread), normal(spread)
        )
        return np.logaddexp(np.log(np.nan_to_num(likelihood) + 1e-300), _UNRELATED)

    @cached_property
    def dividends(self) -> np.ndarray:
        """The most that a series may have paid between each date and the valuation."""
        return HIGHEST_YIELD * (-self.years).clip(0)
