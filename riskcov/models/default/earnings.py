"""Earnings seasonality: jumps that return a quarter and a year later."""

import numpy as np
import pandas as pd
from torch import Tensor

from riskcov.models.constants import CONSTANTS
from riskcov.models.default.estimates import Estimates
from riskcov.models.default.regression import fit_weights, row_sums, some_rows
from riskcov.models.wide import fetched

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


class EarningsSeasonality:
    """A multiplier of variance from each series' earlier `surprises`: its squares over their forecast.

    The weights are pooled and non-negative, so where nothing recurs the multiplier stays near 1.
    """

    def __init__(
        self, surprises: Tensor, seen: Tensor, dates: pd.DatetimeIndex, estimates: Estimates
    ) -> None:
        self._days = _days(dates)
        capped = surprises.clamp_max(CONSTANTS.earnings_surprise_clip).mul_(seen)
        mean = float(estimates.once("mean_surprise", lambda: max(float(capped.sum() / seen.sum()), 1e-6)))
        self._excess = capped.div_(mean).sub_(1).mul_(seen)
        weights = estimates.once("earnings", lambda: self._fit(surprises, seen))
        self._lag_weights, self._curve = weights[: len(_GROUPS)], weights[len(_GROUPS) :].tolist()

    def at(self, dates: pd.DatetimeIndex) -> Tensor:
        """(T, D)."""
        signal, (level, slope, *bends) = self._signal(_days(dates), self._lag_weights), self._curve
        curve = (signal * slope).add_(level)
        for knot, bend in zip(CONSTANTS.earnings_knots, bends, strict=True):
            if bend:
                curve.add_((signal - knot).relu_(), alpha=bend)
        return curve.clamp_min_(CONSTANTS.earnings_min_multiplier)

    def _signal(self, days: np.ndarray, weights: np.ndarray) -> Tensor:
        """The weighted mean surprise at the lags, where a day that is not in the window counts as usual."""
        shares = np.concatenate([np.full(len(g), w / len(g)) for g, w in zip(_GROUPS, weights, strict=True)])
        used = (shares > 0) | (not shares.any())
        wanted = days - np.concatenate(_GROUPS)[used, None]
        found = np.searchsorted(self._days, wanted).clip(0, len(self._days) - 1)
        return row_sums(self._excess, found.T, (self._days[found] == wanted).T * shares[used]).add_(1)

    def _fit(self, surprises: Tensor, seen: Tensor) -> np.ndarray:
        """First the mix of lags, then a convex curve on it: several agreeing lags say more than one."""
        rows = some_rows(len(seen), -(-seen.shape[1] // 4))
        days, usable = self._days[rows], fetched(seen[rows]) > 0
        targets = np.minimum(fetched(surprises[rows])[usable], CONSTANTS.target_clip).astype(float)

        def signal(weights: np.ndarray) -> np.ndarray:
            return fetched(self._signal(days, weights))[usable]

        def fit(*columns: np.ndarray) -> np.ndarray:
            points = np.array([np.ones(len(targets)), *columns]).T
            return fit_weights(points, targets, np.eye(len(columns) + 1)[0], CONSTANTS.earnings_ridge)

        mix = fit(*map(signal, np.eye(len(_GROUPS))))[1:]
        mix /= max(mix.sum(), 1e-9)
        mixed = signal(mix)
        return np.r_[mix, fit(mixed, *(np.maximum(mixed - knot, 0) for knot in CONSTANTS.earnings_knots))]


def _days(dates: pd.DatetimeIndex) -> np.ndarray:
    return dates.tz_localize(None).to_numpy().astype("datetime64[D]").astype(int)
