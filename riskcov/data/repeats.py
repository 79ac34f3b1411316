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
    zeros, counts, columns = zeros[suspect], counts[suspect], np.flatnonzero(suspect)
    series = np.array(returns.astype(np.float32).take(columns, axis=1).T, order="C")
    still = np.flatnonzero(~(np.abs(series) > 0))
    repeated = series.flat[still] == 0
    expected = _CLUSTERING * _zeros_by_chance(series, still, still[~repeated])
    surplus = zeros > expected + 3 * np.sqrt(expected)

    asset, row = np.divmod(still[repeated], len(returns))
    runs = asset + (still - np.arange(len(still)))[repeated]  # alike where no move lies between
    _, run, lengths = np.unique(runs, return_inverse=True, return_counts=True)
    # A peg or a thinly traded asset has many zeros, so even its long runs are no surprise.
    unlikely = counts[asset] * (zeros / counts)[asset] ** lengths[run] < _CHANCE
    carried[row, columns[asset]] = surplus[asset] | (unlikely & (lengths[run] >= _SHORTEST_HALT))
    return carried


def _zeros_by_chance(series: np.ndarray, still: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """How many of each row's moves are under half a tick, which is read off its smallest changes in price.

    `still` are the flat places without a move, the `gaps` among them. It uses up `series`.
    """
    series.flat[gaps] = 0
    moves = series.shape[1] - np.bincount(still // series.shape[1], minlength=len(series))
    prices, changes = series.cumsum(axis=1), np.abs(series, out=series)
    prices -= prices.max(axis=1, keepdims=True)
    np.exp(prices.clip(-30, None, out=prices), out=prices)
    usual, most = changes.sum(axis=1) / moves, moves.max() // 200
    changes *= prices
    changes.flat[still] = prices.flat[gaps] = np.inf
    changes.partition(most, axis=1)
    # Not the very smallest: adjusting for dividends leaves a few changes of less than a tick.
    ticks = np.sort(changes[:, : most + 1], axis=1)[np.arange(len(series)), moves // 200]
    chances = np.divide((ticks / (2 * usual)).astype(np.float32)[:, None], prices, out=prices)
    return chances.clip(None, 1, out=chances).sum(axis=1)
