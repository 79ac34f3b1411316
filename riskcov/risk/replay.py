"""What the assets did between two dates, with the forecast's expectation for those that had no prices."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from riskcov.data.units import to_simple
from riskcov.models.covariance import FactorCovariance
from riskcov.models.forecast import CovarianceForecast

_REPEATS_OF_A_HALT = 4  # a daily price that is repeated this often in a row has been carried forward


def expected_given(covariance: FactorCovariance, logs: np.ndarray, given: np.ndarray) -> np.ndarray:
    """Log returns (N, D), with those that are not `given` replaced by Σ₂₁ Σ₁₁⁻¹ x."""
    if not given.any():
        return np.zeros_like(logs)
    known = FactorCovariance((), covariance.loadings[given], covariance.diagonal[given])
    factors = known.solve(logs[:, given].T).T @ known.loadings
    return np.where(given, logs, factors @ covariance.loadings.T)


def _is_new_price(values: np.ndarray) -> np.ndarray:
    """By row and asset. A price that is carried forward, by habit or through a halt, is no new one."""
    is_new, is_repeated = ~np.isnan(values), np.zeros(values.shape, bool)
    is_repeated[1:] = values[1:] == values[:-1]
    for column in np.flatnonzero(is_repeated.sum(axis=0) >= _REPEATS_OF_A_HALT):
        repeated = is_repeated[:, column]
        runs = (~repeated).cumsum()
        is_habit = 2 * repeated.sum() > is_new[:, column].sum()
        is_halt = np.bincount(runs)[runs] > _REPEATS_OF_A_HALT
        is_new[:, column] &= ~(repeated & (is_habit | is_halt))
    return is_new


class Replay:
    """`prices` have the forecast's assets, in its order.

    A price stands through weekends and through a holiday of one day. After that it is stale, and so is that
    of a weekly or monthly fund from the next weekday on.
    """

    def __init__(self, forecast: CovarianceForecast, prices: pd.DataFrame) -> None:
        self.dates, self._covariance = pd.DatetimeIndex(prices.index), forecast.average
        values = prices.to_numpy()
        is_new = _is_new_price(values)
        rows = np.arange(len(values), dtype=np.int32)[:, None]
        # The row of each asset's latest new price, or -1 before its first.
        self._priced_on = np.maximum.accumulate(np.where(is_new, rows, -1))
        self._logs = np.log(np.take_along_axis(values, self._priced_on.clip(0), axis=0))
        days = self.dates.tz_localize(None).to_numpy().astype("datetime64[D]")
        weekdays = np.busday_count(days[0], days + 1).astype(np.int32)
        is_listed = self._priced_on >= 0
        is_daily = 2 * is_new.sum(axis=0) > is_listed.sum(axis=0)
        self._is_stale = ~is_listed | (weekdays[:, None] - weekdays[self._priced_on] > is_daily)
        # A year of a bill's interest is no surprise, and so says nothing of the others.
        self._telling = np.ones(prices.shape[1], bool) if forecast.drift is None else forecast.drift == 0

    def moves(self, first: np.ndarray, last: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The simple returns of the `wanted` assets from rows `first` to `last`, and which are estimated.

        An estimate is the expected move given the other assets, plus whatever the asset's own prices show
        that it gained or lost beyond expectation in the meantime.
        """
        unknown = self._unknown(first, last)
        logs = self._filled(first, last, unknown, wanted)
        for column in np.flatnonzero(wanted & unknown.any(axis=0)).tolist():
            start, end = self._priced_on[first, column], self._priced_on[last, column]
            if (spans := unknown[:, column] & (start >= 0) & (end > start)).any():
                logs[spans, column] += self._surprise(start[spans], end[spans], column)
        return to_simple(logs[:, wanted]), unknown[:, wanted]

    def _unknown(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """By span and asset, whether the price is stale at either end, or has not been renewed in between."""
        return (
            self._is_stale[first] | self._is_stale[last] | (self._priced_on[first] == self._priced_on[last])
        )

    def _filled(
        self, first: np.ndarray, last: np.ndarray, unknown: np.ndarray, wanted: np.ndarray
    ) -> np.ndarray:
        """Log returns by span and asset. Those of `wanted` assets that are `unknown` are as expected."""
        logs = self._logs[last] - self._logs[first]
        patterns: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(unknown[:, wanted].any(axis=1)).tolist():
            patterns.setdefault(unknown[row].tobytes(), []).append(row)
        for rows in patterns.values():
            missing = unknown[rows[0]]
            expected = expected_given(self._covariance, logs[rows], ~missing & self._telling)
            logs[rows] = np.where(missing, expected, logs[rows])
        return logs

    def _surprise(self, first: np.ndarray, last: np.ndarray, column: int) -> np.ndarray:
        """One asset's log return between rows with its prices, less that expected given the others."""
        is_own = np.arange(self._logs.shape[1]) == column
        expected = self._filled(first, last, self._unknown(first, last) | is_own, is_own)
        return self._logs[last, column] - self._logs[first, column] - expected[:, column]

    def worst_spans(
        self,
        weights: np.ndarray,
        ends: pd.DatetimeIndex,
        length: int,
        revalued: Callable[[np.ndarray], np.ndarray] = np.asarray,
        count: int = 5,
    ) -> list[tuple[int, int]]:
        """Rows of the `count` worst separate spans of `length` periods, and of each portfolio's own worst.

        A span counts only if the first portfolio that holds anything, or the one whose worst it is, lost in
        it. A history that holds few spans of that length may therefore give fewer, or none.
        `weights` is assets by portfolios, and `ends` are the dates on which periods end. `revalued` turns
        the held assets' moves into their gains.
        """
        rows, held = np.r_[0, self.dates.get_indexer(ends)], np.any(weights, axis=1)
        length = min(length, len(ends))
        outcomes = revalued(self.moves(rows[:-length], rows[length:], held)[0]) @ weights[held]
        worst, chosen = outcomes.min(axis=1), list[int]()
        is_loss = outcomes[:, weights.any(axis=0).argmax()] < 0
        for start in np.argsort(worst, kind="stable").tolist():
            if len(chosen) == count:
                break
            if is_loss[start] and all(abs(start - other) >= length for other in chosen):
                chosen.append(start)
        starts = {*chosen, *outcomes.argmin(axis=0)[outcomes.min(axis=0) < 0].tolist()}
        return [(rows[one], rows[one + length]) for one in sorted(starts, key=lambda one: (worst[one], one))]
