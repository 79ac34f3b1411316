"""Each series' variance, from moving averages of its own squares and of its peers'."""

import numpy as np

from riskcov.models.default.averages import Candidates
from riskcov.models.default.learnt import Learnt
from riskcov.models.default.regression import fit_weights, some_rows

# Weights are fitted for these spans of steps ahead, with this prior share on the long-run level.
_SPANS = ((1, 2, 0.25), (5, 14, 0.4), (20, 60, 0.7))
_FORGOTTEN_AFTER = 400
_LEAST_LEVEL_WEIGHT = 0.02
_LARGEST_TARGET = 100.0  # times the recent variance, in what the weights are fitted to
_PULL = 100.0
_NEIGHBOURS = 5
_POOLING_ROWS = 2000


class Trend:
    """One-step variances `past` (N, D) of series whose signed `squares` have a size of about 1."""

    def __init__(self, squares: np.ndarray, seen: np.ndarray, learnt: Learnt) -> None:
        candidates = Candidates(squares)
        self._weights = learnt.once("weights", lambda: _fit(candidates.whole, np.abs(squares), seen))
        self._spread = learnt.once(
            "spread", lambda: _spread(candidates.whole, self._weights, np.abs(squares), seen)
        )
        self.past, self._latest = candidates.combined(self._weights[0])[:-1], candidates.latest()

    def ahead(self, horizon: int) -> np.ndarray:
        """(horizon, D)."""
        settled = np.zeros(self._weights.shape[1])
        settled[:2] = 0.5
        return _by_step(np.vstack([self._weights, settled]), horizon) @ self._latest

    def spread(self, horizon: int) -> np.ndarray:
        """(horizon, D), the variance of log volatility around its forecast."""
        return _by_step(np.vstack([self._spread, self._spread[-1]]), horizon)


def _fit(features: list[np.ndarray], squares: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """(spans, J), pooled over the series."""
    rows, assets = squares.shape
    targets = np.minimum(squares, _LARGEST_TARGET * (features[1][:-1] + features[4][:-1]) / 2) * seen
    totals, counts = (
        np.vstack([np.zeros(assets), part.cumsum(axis=0, dtype=float)]) for part in (targets, seen)
    )
    fitted = []
    for first, last, level_share in _SPANS:
        prior = np.full(len(features), (1 - level_share) / (len(features) - 2))
        prior[:2] = level_share / 2
        origins = some_rows(max(rows - last + 1, 0), assets)
        count = counts[origins + last] - counts[origins + first - 1]
        usable = (count > 0) & seen[origins]
        mean = (totals[origins + last] - totals[origins + first - 1])[usable] / count[usable]
        points = np.column_stack([feature[origins][usable] for feature in features]).astype(float)
        strength = _PULL * min(assets / 4, 1) * max(last / 14, 1)
        weights = fit_weights(points, mean, prior, strength)
        weights[0] = max(weights[0], _LEAST_LEVEL_WEIGHT)
        fitted.append(weights)
    return np.array(fitted)


def _spread(
    features: list[np.ndarray], weights: np.ndarray, squares: np.ndarray, seen: np.ndarray
) -> np.ndarray:
    """(spans, D): the variance of true log volatility around its forecast.

    Noise in one return is independent of the next, but an error in the forecast is shared by both. So the
    covariance of neighbouring absolute returns, divided by the same forecast, measures that error alone.
    """
    rows, assets = squares.shape
    spreads = []
    for (first, last, _), span_weights in zip(_SPANS, weights, strict=True):
        origins = some_rows(max(rows - (first + last) // 2 - _NEIGHBOURS, 0), assets)
        targets = origins + (first + last) // 2 - 1 + np.arange(_NEIGHBOURS)[:, None]
        forecast = np.stack([feature[origins] for feature in features], axis=-1) @ span_weights
        usable = seen[targets].all(axis=0)
        sizes = np.sqrt(squares[targets] / forecast, dtype=float).clip(0, 6) * usable
        pairs = (sizes.sum(axis=0) ** 2 - (sizes**2).sum(axis=0)).sum(axis=0) / (_NEIGHBOURS**2 - _NEIGHBOURS)
        counts = usable.sum(axis=0)
        own = (pairs * counts + 1e-9) / (sizes.mean(axis=0).sum(axis=0) ** 2 + 1e-9) - 1
        pooled = np.average(own, weights=counts + 1e-9)
        trust = counts / (counts + _POOLING_ROWS)
        spreads.append(np.log1p((trust * own + (1 - trust) * pooled).clip(0, 1)))
    return np.maximum.accumulate(spreads)


def _by_step(anchors: np.ndarray, horizon: int) -> np.ndarray:
    """Interpolate one row per span, and one for the long run, to each step ahead."""
    centres = np.sqrt([*((first + last) / 2 for first, last, _ in _SPANS), _FORGOTTEN_AFTER])
    steps = np.sqrt(np.arange(1, horizon + 1))
    return np.column_stack([np.interp(steps, centres, unit) for unit in np.eye(len(centres))]) @ anchors
