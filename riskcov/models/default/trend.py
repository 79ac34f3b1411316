"""Each series' variance, from moving averages of its own squares and of its peers'."""

from functools import cache

import numpy as np

from riskcov.models.default.learnt import Learnt
from riskcov.models.default.regression import fit_weights, some_rows

_HALF_LIVES = (2, 6, 18, 54)
_SLOW_HALF_LIFE = 250
_DOWNSIDE_HALF_LIVES = (4, 16)
_PEER_HALF_LIVES = ((2, 8), (4, 20))
# Weights are fitted for these spans of steps ahead, with this prior share on the long-run level.
_SPANS = ((1, 2, 0.25), (5, 14, 0.4), (20, 60, 0.7))
_FORGOTTEN_AFTER = 400
_LEAST_LEVEL_WEIGHT = 0.02
_JUMP = 6.0  # times the recent variance; beyond it a square counts by its root
_LARGEST_TARGET = 100.0  # times the recent variance, in what the weights are fitted to
_PULL = 100.0
_NEIGHBOURS = 5
_POOLING_ROWS = 2000
_CHUNK = 48


class Trend:
    """One-step variances `past` (N, D) of series whose signed `squares` have a size of about 1."""

    def __init__(self, squares: np.ndarray, seen: np.ndarray, learnt: Learnt) -> None:
        features = _features(squares)
        self._weights = learnt.once("weights", lambda: _fit(features, np.abs(squares), seen))
        self._latest = np.array([feature[-1] for feature in features], dtype=float)
        self.past = _combine(features, self._weights[0])[:-1]
        self._spread = learnt.once("spread", lambda: _spread(features, self._weights, np.abs(squares), seen))

    def ahead(self, horizon: int) -> np.ndarray:
        """(horizon, D)."""
        settled = np.zeros(self._weights.shape[1])
        settled[:2] = 0.5
        return _by_step(np.vstack([self._weights, settled]), horizon) @ self._latest

    def spread(self, horizon: int) -> np.ndarray:
        """(horizon, D), the variance of log volatility around its forecast."""
        return _by_step(np.vstack([self._spread, self._spread[-1]]), horizon)


def moving_average(values: np.ndarray, half_life: float) -> np.ndarray:
    """(N + 1, D): row n is the exponentially weighted mean of the rows before n, started from 1."""
    weights, carried = _decay(half_life)
    result = np.ones((len(values) + 1, values.shape[1]), np.float32)
    for start in range(0, len(values), _CHUNK):
        chunk = values[start : start + _CHUNK]
        size = len(chunk)
        out = result[start + 1 : start + 1 + size]
        np.matmul(weights[:size, :size], chunk, out=out)
        out += carried[:size] * result[start]
    return result


@cache
def _decay(half_life: float) -> tuple[np.ndarray, np.ndarray]:
    """The recursion over one chunk as a matrix, which is far quicker than running it row by row."""
    kept, steps = 0.5 ** (1 / half_life), np.arange(_CHUNK)
    weights = np.tril((1 - kept) * kept ** np.abs(steps[:, None] - steps))
    return weights.astype(np.float32), (kept ** (steps[:, None] + 1)).astype(np.float32)


def _features(signed_squares: np.ndarray) -> list[np.ndarray]:
    """Candidate variances, (N + 1, D) each. The first two are the long-run levels."""
    squares = np.abs(signed_squares)
    # A jump says less about tomorrow than its size suggests. The floor keeps a halt from erasing all risk.
    jump = _JUMP * (moving_average(squares, 30)[:-1] + 0.02)
    squares = np.sqrt(squares * np.minimum(squares, jump)) + 1e-4
    slow = moving_average(squares, _SLOW_HALF_LIFE)
    own = [moving_average(squares, half_life) for half_life in _HALF_LIVES]
    falls = squares * (1 - np.sign(signed_squares))
    downside = [moving_average(falls, half_life) for half_life in _DOWNSIDE_HALF_LIVES]
    peers = []
    if squares.shape[1] > 1:
        for level, half_lives in zip((own[-1], slow), _PEER_HALF_LIVES, strict=True):
            surprise = (squares / level[:-1]).mean(axis=1, keepdims=True)
            peers += [level * moving_average(surprise, half_life) for half_life in half_lives]
    return [np.broadcast_to(np.float32(1), slow.shape), slow, *own, *downside, *peers]


def _combine(features: list[np.ndarray], weights: np.ndarray) -> np.ndarray:
    total = np.zeros(features[0].shape, np.float32)
    for weight, feature in zip(weights.tolist(), features, strict=True):
        if weight:
            total += weight * feature
    return total


def _fit(features: list[np.ndarray], squares: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """(spans, J), pooled over the series."""
    rows, assets = squares.shape
    targets = np.minimum(squares, _LARGEST_TARGET * (features[1][:-1] + features[3][:-1]) / 2) * seen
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
        forecast = _combine([feature[origins] for feature in features], span_weights)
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
