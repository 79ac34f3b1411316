"""The exponentially weighted moving averages (EWMAs) that a variance forecast is mixed from."""

from functools import cache, cached_property

import numpy as np

from riskcov.models.default.jumps import shared_part

_SLOW, _MIDDLE = 250, 54  # half-lives
_QUICK = (2, 6, 18)
_DOWNSIDE = (4, 16)
_PEERS = {_MIDDLE: (2, 8), _SLOW: (4, 20)}
_JUMP = 4.0  # times the recent variance; beyond it a square counts by its root
_CHUNK = 48


class Ewmas:
    """J candidate variances of series whose signed squares (N, D) have a size of about 1.

    In order: 1, the slow and the middle average, quicker ones, those of falls alone, and the slow and the
    middle one times the peers' recent surprises. Row n of each knows only the rows before n.
    """

    def __init__(self, signed_squares: np.ndarray) -> None:
        squares = np.abs(signed_squares)
        # A jump says less about tomorrow than its size suggests. The floors keep some risk through a lull.
        jump = _JUMP * (ewma(squares, 30)[:-1] + 0.02)
        squares = np.sqrt(squares * np.minimum(squares, jump)) + 1e-4
        falls = squares * (1 - np.sign(signed_squares))
        levels = {half_life: ewma(squares, half_life) for half_life in (_SLOW, _MIDDLE)}
        self._levels = [np.broadcast_to(np.float32(1), levels[_SLOW].shape), *levels.values()]
        self._own = [(squares, life) for life in _QUICK] + [(falls, life) for life in _DOWNSIDE]
        self._peers = []
        for name, half_lives in _PEERS.items() if squares.shape[1] > 1 else ():
            surprise = np.square(shared_part(np.sqrt(squares / levels[name][:-1]))).mean(axis=1)[:, None]
            self._peers += [(levels[name], ewma(surprise, life)) for life in half_lives]

    @cached_property
    def whole(self) -> list[np.ndarray]:
        """All of them, (N + 1, D) each. Only a full fit needs that."""
        return [self._one(index) for index in range(len(self._levels) + len(self._own) + len(self._peers))]

    def latest(self) -> np.ndarray:
        """(J, D), after the last row."""
        own = [latest_ewma(values, half_life) for values, half_life in self._own]
        peers = [level[-1] * surprise[-1] for level, surprise in self._peers]
        return np.array([*(level[-1] for level in self._levels), *own, *peers], dtype=float)

    def combined(self, weights: np.ndarray) -> np.ndarray:
        """Their weighted sum, (N + 1, D). Most weights are zero, and those candidates are never made."""
        total = np.zeros(self._levels[0].shape, np.float32)
        for index in np.flatnonzero(weights).tolist():
            total += np.float32(weights[index]) * self._one(index)
        return total

    def _one(self, index: int) -> np.ndarray:
        if index < len(self._levels):
            return self._levels[index]
        if (index := index - len(self._levels)) < len(self._own):
            return ewma(*self._own[index])
        return np.multiply(*self._peers[index - len(self._own)])


def ewma(values: np.ndarray, half_life: float) -> np.ndarray:
    """(N + 1, D): row n is the exponentially weighted mean of the rows before n, started from 1."""
    weights, carried = _decay(half_life)
    result = np.empty((len(values) + 1, values.shape[1]), np.float32)
    result[0] = 1
    for start in range(0, len(values), _CHUNK):
        chunk = values[start : start + _CHUNK]
        size = len(chunk)
        out = result[start + 1 : start + 1 + size]
        np.matmul(weights[:size, :size], chunk, out=out)
        out += carried[:size] * result[start]
    return result


def latest_ewma(values: np.ndarray, half_life: float) -> np.ndarray:
    """The last row of `ewma`."""
    kept, recent = (
        0.5 ** (1 / half_life),
        values[-int(25 * half_life) :],
    )  # older rows are below float32's reach
    return ((1 - kept) * kept ** np.arange(len(recent))[::-1]).astype(np.float32) @ recent + kept ** len(
        values
    )


@cache
def _decay(half_life: float) -> tuple[np.ndarray, np.ndarray]:
    """The recursion over one chunk as a matrix, which is far quicker than running it row by row."""
    kept, steps = 0.5 ** (1 / half_life), np.arange(_CHUNK)
    weights = np.tril((1 - kept) * kept ** np.abs(steps[:, None] - steps))
    return weights.astype(np.float32), (kept ** (steps[:, None] + 1)).astype(np.float32)
