"""Tells a price that was carried forward from one that happened not to move."""

import numpy as np

from riskcov.data.calendars import column_counts

_SHORTEST_HALT = 5
_CHANCE = 1e-3
# Real prices repeat up to about twice as often as their tick size alone would explain.
_CLUSTERING = 3.0


def carried_forward(returns: np.ndarray) -> np.ndarray:
    """Which zeros among log returns (N, D) are too many, or run too long, to be chance."""
    carried = returns == 0
    zeros, counts = column_counts(carried), len(returns) - column_counts(np.isnan(returns))
    suspect = (zeros >= _SHORTEST_HALT) & (zeros < counts)
    carried &= suspect
    if not suspect.any():
        return carried
    series = np.ascontiguousarray(returns.astype(np.float32)[:, suspect].T)
    zeros, counts, columns = zeros[suspect], counts[suspect], np.flatnonzero(suspect)
    moved = np.abs(series) > 0
    expected = _CLUSTERING * _zeros_by_chance(series, moved)
    surplus = zeros > expected + 3 * np.sqrt(expected)

    asset, row = np.divmod(np.flatnonzero(series == 0), len(returns))
    runs = asset * len(returns) + moved.cumsum(axis=1, dtype=np.int32)[asset, row]
    _, run, lengths = np.unique(runs, return_inverse=True, return_counts=True)
    # A peg or a thinly traded asset has many zeros, so even its long runs are no surprise.
    unlikely = counts[asset] * (zeros / counts)[asset] ** lengths[run] < _CHANCE
    carried[row, columns[asset]] = surplus[asset] | (unlikely & (lengths[run] >= _SHORTEST_HALT))
    return carried


def _zeros_by_chance(series: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """How many of each row's moves are under half a tick, which is read off its smallest changes in price."""
    steps, moves = np.where(moved, series, 0), moved.sum(axis=1)
    logs, sizes = steps.cumsum(axis=1), np.abs(steps)
    prices = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -30))
    changes, most = np.where(moved, sizes * prices, np.inf), moves.max() // 200
    changes.partition(most, axis=1)
    changes = np.sort(changes[:, : most + 1], axis=1)
    # Not the very smallest: adjusting for dividends leaves a few changes of less than a tick.
    ticks = changes[np.arange(len(series)), moves // 200]
    chances = np.minimum((ticks / (2 * sizes.sum(axis=1) / moves)).astype(np.float32)[:, None] / prices, 1)
    return chances.sum(axis=1, where=~np.isnan(series))
