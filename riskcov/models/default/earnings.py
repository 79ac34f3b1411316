"""Earnings seasonality: jumps that return a quarter and a year later."""

import numpy as np
import pandas as pd
from scipy import sparse

from riskcov.models.default.fitted_state import FittedState
from riskcov.models.default.regression import fit_weights, some_rows

_YEARS, _QUARTERS = (364, 728, 1092), (91, 182, 273)  # whole weeks, so the weekday is kept
# Each group of lags, in days, is averaged into one predictor.
_GROUPS = (
    _YEARS[:1],
    _YEARS[1:],
    _QUARTERS,
    *(
        tuple(lag + shift for lag in lags for size in sizes for shift in (-size, size))
        for lags, sizes in (
            (_YEARS, [1]),
            (_YEARS, [7]),
            (_YEARS, [2, 5, 6]),
            (_QUARTERS, [1]),
            (_QUARTERS, [7]),
        )
    ),
)
_LARGEST_SURPRISE = 30.0
_LARGEST_TARGET = 100.0
_KNOTS = (1.3, 2.0)
_PULL = 30.0
_LEAST = 0.3


class EarningsSeasonality:
    """A multiplier of variance from each series' earlier `surprises`: its squares over their forecast.

    The weights are pooled and non-negative, so where nothing recurs the multiplier stays near 1.
    """

    def __init__(
        self, surprises: np.ndarray, seen: np.ndarray, dates: pd.DatetimeIndex, fitted: FittedState
    ) -> None:
        self._days = _days(dates)
        capped = np.minimum(surprises, _LARGEST_SURPRISE)
        mean = float(fitted.once("echo_mean", lambda: max(capped[seen].mean(), 1e-6)))
        self._excess = (capped / mean - 1) * seen
        weights = fitted.once("echo", lambda: self._fit(surprises, seen))
        self._lag_weights, self._curve = weights[: len(_GROUPS)], weights[len(_GROUPS) :].tolist()

    def at(self, dates: pd.DatetimeIndex) -> np.ndarray:
        """(T, D)."""
        shapes = _shapes(self._signal(_days(dates), self._lag_weights))
        return np.maximum(sum(w * shape for w, shape in zip(self._curve, shapes, strict=True)), _LEAST)

    def _signal(self, days: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The weighted mean surprise at the lags, where a day that is not in the window counts as usual."""
        lags = np.concatenate(_GROUPS)
        shares = np.concatenate([np.full(len(g), w / len(g)) for g, w in zip(_GROUPS, weights, strict=True)])
        wanted = days[:, None] - lags
        found = np.searchsorted(self._days, wanted).clip(0, len(self._days) - 1)
        row, lag = np.nonzero((self._days[found] == wanted) & (shares > 0))
        entries = shares[lag].astype(np.float32), (row, found[row, lag])
        return 1 + sparse.csr_array(entries, shape=(len(days), len(self._days))) @ self._excess

    def _fit(self, surprises: np.ndarray, seen: np.ndarray) -> np.ndarray:
        """First the mix of lags, then a convex curve on it: several agreeing lags say more than one."""
        rows = some_rows(len(seen), -(-seen.shape[1] // 4))
        days, usable = self._days[rows], seen[rows]
        targets = np.minimum(surprises[rows][usable], _LARGEST_TARGET).astype(float)

        def fit(columns: list[np.ndarray]) -> np.ndarray:
            points = np.column_stack([column[usable] for column in columns]).astype(float)
            return fit_weights(points, targets, np.eye(len(columns))[0], _PULL)

        mix = fit([np.ones(usable.shape), *(self._signal(days, group) for group in np.eye(len(_GROUPS)))])[1:]
        mix /= max(mix.sum(), 1e-9)
        return np.r_[mix, fit(_shapes(self._signal(days, mix)))]


def _shapes(signal: np.ndarray) -> list[np.ndarray]:
    return [np.ones_like(signal), signal, *(np.maximum(signal - knot, 0) for knot in _KNOTS)]


def _days(dates: pd.DatetimeIndex) -> np.ndarray:
    return dates.tz_localize(None).to_numpy().astype("datetime64[D]").astype(int)
