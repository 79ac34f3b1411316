"""What the assets did between two dates, with the forecast's expectation for those that had no prices."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from riskcov.data.units import to_simple
from riskcov.models.covariance import FactorCovariance
from riskcov.models.forecast import CovarianceForecast

_STALE_AFTER = pd.Timedelta(days=7).total_seconds()  # a price stands through holidays, but not through a halt


def expected_given(covariance: FactorCovariance, logs: np.ndarray, given: np.ndarray) -> np.ndarray:
    """Log returns (N, D), with those that are not `given` replaced by Σ₂₁ Σ₁₁⁻¹ x."""
    if not given.any():
        return np.zeros_like(logs)
    known = FactorCovariance((), covariance.loadings[given], covariance.diagonal[given])
    factors = known.solve(logs[:, given].T).T @ known.loadings
    return np.where(given, logs, factors @ covariance.loadings.T)


def _prices_so_far(prices: pd.DataFrame) -> np.ndarray:
    """By row and asset. A fund whose price is mostly carried forward has a new one only where it moves."""
    values = prices.to_numpy()
    is_priced, is_repeated = ~np.isnan(values), np.zeros(values.shape, bool)
    is_repeated[1:] = values[1:] == values[:-1]
    is_carried = 2 * is_repeated.sum(axis=0) > is_priced.sum(axis=0)
    return (is_priced & ~(is_repeated & is_carried)).cumsum(axis=0, dtype=np.int32)


class Replay:
    """`prices` have the forecast's assets, in its order."""

    def __init__(self, forecast: CovarianceForecast, prices: pd.DataFrame) -> None:
        self.dates, self._covariance = pd.DatetimeIndex(prices.index), forecast.average
        now = self.dates.as_unit("s").asi8[:, None]
        self._logs = np.log(prices.to_numpy())
        self._prices_so_far = _prices_so_far(prices)
        gappy = np.isnan(self._logs).any(axis=0)
        logs = pd.DataFrame(self._logs[:, gappy])
        age = now - np.maximum.accumulate(np.where(logs.notna(), now, -np.inf))
        self._logs[:, gappy] = np.where(age < _STALE_AFTER, logs.ffill(), np.nan)
        # A year of a bill's interest is no surprise, and so says nothing of the others.
        self._telling = np.ones(prices.shape[1], bool) if forecast.drift is None else forecast.drift == 0

    def moves(self, first: np.ndarray, last: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The simple returns of the `wanted` assets from rows `first` to `last`, and which are estimated."""
        logs = self._logs[last] - self._logs[first]
        unknown = np.isnan(logs) | (self._prices_so_far[last] == self._prices_so_far[first])
        patterns: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(unknown[:, wanted].any(axis=1)).tolist():
            patterns.setdefault(unknown[row].tobytes(), []).append(row)
        for rows in patterns.values():
            missing = unknown[rows[0]]
            expected = expected_given(self._covariance, logs[rows], ~missing & self._telling)
            logs[rows] = np.where(missing, expected, logs[rows])
        return to_simple(logs[:, wanted]), unknown[:, wanted]

    def worst_spans(
        self,
        weights: np.ndarray,
        ends: pd.DatetimeIndex,
        length: int,
        revalued: Callable[[np.ndarray], np.ndarray] = np.asarray,
        count: int = 5,
    ) -> list[tuple[int, int]]:
        """Rows of the `count` worst separate spans of `length` periods, and of each portfolio's own worst.

        `weights` is assets by portfolios, and `ends` are the dates on which periods end. `revalued` turns
        the held assets' moves into their gains.
        """
        rows, held = np.r_[0, self.dates.get_indexer(ends)], np.any(weights, axis=1)
        length = min(length, len(ends))
        outcomes = revalued(self.moves(rows[:-length], rows[length:], held)[0]) @ weights[held]
        worst, chosen = outcomes.min(axis=1), list[int]()
        for start in np.argsort(worst, kind="stable").tolist():
            if len(chosen) == count:
                break
            if all(abs(start - other) >= length for other in chosen):
                chosen.append(start)
        starts = {*chosen, *outcomes.argmin(axis=0)[weights.any(axis=0)].tolist()}
        return [(rows[one], rows[one + length]) for one in sorted(starts, key=lambda one: (worst[one], one))]
