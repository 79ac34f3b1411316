"""Tells a price that was carried forward from one that happened not to move."""

import numpy as np

_SHORTEST_HALT = 5
_CHANCE = 1e-3
# Real prices repeat up to about twice as often as their tick size alone would explain.
_CLUSTERING = 3.0


def carried_forward(returns: np.ndarray) -> np.ndarray:
    """Which zeros among log returns (N, D) are too many, or run too long, to be chance."""
    zero = returns == 0
    carried = np.zeros(returns.shape, bool)
    columns = np.flatnonzero(zero.any(axis=0))
    if not len(columns):
        return carried
    # A halt is rare, and so is a surplus of zeros: most columns are cleared by their count alone.
    zeros, counts = zero[:, columns].sum(axis=0), len(returns) - np.isnan(returns[:, columns]).sum(axis=0)
    suspect = (zeros >= _SHORTEST_HALT) & (zeros < counts)
    for column in columns[suspect]:
        rows = np.flatnonzero(~np.isnan(returns[:, column]))
        carried[rows, column] = _carried(returns[rows, column])
    return carried


def _carried(returns: np.ndarray) -> np.ndarray:
    zero = returns == 0
    expected = _CLUSTERING * _chance_of_zero(returns, zero) * len(returns)
    if zero.sum() > expected + 3 * np.sqrt(expected):
        return zero
    runs = np.cumsum(~zero)[zero]
    lengths = np.bincount(runs)[runs]
    # A peg or a thinly traded asset has many zeros, so even its long runs are no surprise.
    zero[zero] = (lengths >= _SHORTEST_HALT) & (len(returns) * zero.mean() ** lengths < _CHANCE)
    return zero


def _chance_of_zero(returns: np.ndarray, zero: np.ndarray) -> float:
    """How often a move is under half a tick, where the tick is read off the smallest changes in price."""
    logs = returns.cumsum()
    prices = np.exp(np.maximum(logs - logs.max(), -30))
    moves = np.abs(returns[~zero])
    # Not the very smallest: adjusting for dividends leaves a few changes of less than a tick.
    rank = len(moves) // 200
    tick = np.partition(moves * prices[~zero], rank)[rank]
    return float(np.minimum(tick / prices / (2 * moves.mean()), 1).mean())
