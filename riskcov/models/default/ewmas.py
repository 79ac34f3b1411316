"""The exponentially weighted moving averages (EWMAs) that a variance forecast is mixed from."""

from functools import cache

import numpy as np
import torch
from torch import Tensor

from riskcov.models.constants import CONSTANTS
from riskcov.models.default.outliers import mean_without_own_jumps
from riskcov.models.wide import fetched, product

_CHUNK, _MOST_AT_ONCE = 16, 160


class Ewmas:
    """J candidate variances of series whose signed squares (N, D) have a size of about 1.

    In order: 1, the slow and the middle average, quicker ones, those of falls alone, and the slow and the
    middle one times the peers' recent surprises. Row n of each knows only the rows before n.
    """

    def __init__(self, signed_squares: Tensor) -> None:
        squares = signed_squares.abs()
        # A jump says less about tomorrow than its size suggests. The floors keep some risk through a lull.
        jump = (
            ewma(squares, CONSTANTS.jump_half_life)[:-1]
            .add_(CONSTANTS.jump_floor)
            .mul_(CONSTANTS.jump_multiple)
        )
        squares.mul_(jump.clamp_max_(squares)).sqrt_().add_(CONSTANTS.variance_floor)
        falls = torch.addcmul(squares, torch.sign(signed_squares, out=jump), squares, value=-1, out=jump)
        slow, middle = ewma(squares, CONSTANTS.slow_half_life), ewma(squares, CONSTANTS.middle_half_life)
        self._levels = [squares.new_ones(()).expand_as(slow), slow, middle]
        self._own = [(squares, half_life) for half_life in CONSTANTS.fast_half_lives]
        self._own += [(falls, half_life) for half_life in CONSTANTS.downside_half_lives]
        self._peers = []
        if squares.shape[1] > 1:
            for level, half_lives in zip((middle, slow), CONSTANTS.peer_half_lives, strict=True):
                surprise = mean_without_own_jumps(squares / level[:-1])
                self._peers += [(level, ewma(surprise, half_life)) for half_life in half_lives]

    def __len__(self) -> int:
        return len(self._levels) + len(self._own) + len(self._peers)

    def __getitem__(self, index: int) -> Tensor:
        """(N + 1, D), made on each request."""
        if index < len(self._levels):
            return self._levels[index]
        if (index := index - len(self._levels)) < len(self._own):
            return ewma(*self._own[index])
        return torch.mul(*self._peers[index - len(self._own)])

    def latest(self) -> np.ndarray:
        """(J, D), after the last row."""
        own = [_latest_ewma(values, half_life) for values, half_life in self._own]
        levels = [fetched(level[-1]) for level in self._levels]
        return np.array([*levels, *own, *(fetched(level[-1] * peers[-1]) for level, peers in self._peers)])

    def combined(self, weights: np.ndarray) -> Tensor:
        """Their weighted sum, (N + 1, D). Most weights are zero, and those candidates are never made."""
        total = torch.full_like(self._levels[1], weights[0])
        for index in (np.flatnonzero(weights[1:]) + 1).tolist():
            if (peer := index - len(self._levels) - len(self._own)) >= 0:
                total.addcmul_(*self._peers[peer], value=weights[index])
            else:
                total.add_(self[index], alpha=weights[index])
        return total


def ewma(values: Tensor, half_life: float) -> Tensor:
    """(N + 1, D): row n is the exponentially weighted mean of the rows before n, started from 1.

    Chunks of rows are averaged all at once, each from zero. What each inherits is an EWMA of their ends.
    """
    (rows, size), (chunks, rest) = values.shape, divmod(len(values), _CHUNK)
    if rows <= _MOST_AT_ONCE:
        weights, carried = _decay(half_life, _MOST_AT_ONCE, values.device)
        return torch.addmm(carried[: rows + 1], weights[: rows + 1, :rows], values)
    weights, carried = (part[1:] for part in _decay(half_life, _CHUNK, values.device))
    result = values.new_empty((chunks + 1) * _CHUNK + 1, size)
    result[0] = 1
    body = result[1:].view(-1, _CHUNK, size)
    torch.mm(weights[:, :rest], values[rows - rest :], out=body[-1])
    whole = values[: rows - rest].reshape(chunks, _CHUNK, size)
    torch.bmm(weights.expand(chunks, -1, -1), whole, out=body[:-1])
    inherited = ewma(body[:-1, -1] / (1 - 0.5 ** (_CHUNK / half_life)), half_life / _CHUNK)
    body.addcmul_(carried, inherited[:, None])
    return result[: rows + 1]


def _latest_ewma(values: Tensor, half_life: float) -> np.ndarray:
    """The last row of `ewma`."""
    kept = 0.5 ** (1 / half_life)
    recent = values[-int(25 * half_life) :]  # older rows are below float32's reach
    return product(recent.T, (1 - kept) * kept ** np.arange(len(recent))[::-1]) + kept ** len(values)


@cache
def _decay(half_life: float, rows: int, device: torch.device) -> tuple[Tensor, Tensor]:
    """The recursion as a matrix (rows + 1, rows), and what is left of its start on each row."""
    kept, steps = 0.5 ** (1 / half_life), np.arange(rows + 1)[:, None]
    weights = np.tril((1 - kept) * kept ** np.abs(steps - 1 - np.arange(rows)), -1)
    # Subnormal numbers would slow every product.
    both = (part * (part > 1e-20) for part in (weights, kept**steps))
    on_device = [torch.tensor(part, dtype=torch.float32, device=device) for part in both]
    return on_device[0], on_device[1]
