"""One asset's jump is its own news, and must not pass for the market's."""

import numpy as np
import torch
from torch import Tensor

from riskcov.models.constants import CONSTANTS


def without_own_jumps(standard: Tensor) -> Tensor:
    """Standardised moves (N, D), of which those far beyond their row's median move fade toward zero."""
    squares = standard.square()
    return torch.div(_fading_bound(squares), squares, out=squares).clamp_max_(1).mul_(standard)


def mean_without_own_jumps(squares: Tensor) -> Tensor:
    """(N, 1): the mean square of `without_own_jumps`, from the moves' squares."""
    faded = torch.div(_fading_bound(squares).square_(), squares)
    return faded.clamp_max_(squares).mean(1, keepdim=True)


def _fading_bound(squares: Tensor) -> Tensor:
    """(N, 1): the square beyond which a move fades."""
    size, bound = squares.shape[1], squares.new_full((len(squares), 1), CONSTANTS.own_jump_sigmas**2)
    # A median is slow, and matters only where it is above 1.
    above = torch.gt(squares, 1, out=torch.empty_like(squares))
    rows = (above.sum(1) > size / 2).nonzero()[:, 0]
    bound[rows, 0] *= _smallest(squares.index_select(0, rows), (size + 1) // 2)[:, -1]
    return bound


def row_medians(values: Tensor) -> Tensor:
    size = values.shape[1]
    lower_half = _smallest(values, size // 2 + 1)
    return lower_half[:, -1] if size % 2 else (lower_half[:, -1] + lower_half[:, :-1].amax(1)) / 2


def _smallest(values: Tensor, count: int) -> Tensor:
    """So many of each row, with the largest of them last."""
    if values.is_cpu:  # NumPy selects with vector instructions, several times faster than torch
        return torch.from_numpy(np.partition(values.numpy(), count - 1)[:, :count])
    return values.topk(count, largest=False).values
