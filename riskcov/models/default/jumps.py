"""One asset's wild move is its own news, and must not pass for the market's."""

import numpy as np
import torch
from torch import Tensor

WILD = 5.0  # standard deviations, beyond which a move would bend a fit
_USUAL_REACH = 4.0


def shared_part(standard: Tensor) -> Tensor:
    """Standardised moves (N, D), of which those far beyond their row's median move fade toward zero."""
    squares = standard.square()
    return torch.div(_reach(squares), squares, out=squares).clamp_max_(1).mul_(standard)


def shared_mean(squares: Tensor) -> Tensor:
    """(N, 1): the mean square of `shared_part`, from the moves' squares."""
    faded = torch.div(_reach(squares).square_(), squares)
    return faded.clamp_max_(squares).mean(1, keepdim=True)


def _reach(squares: Tensor) -> Tensor:
    """(N, 1): the square beyond which a move fades."""
    size, reach = squares.shape[1], squares.new_full((len(squares), 1), _USUAL_REACH**2)
    # A median is slow, and matters only where it is above 1.
    above = torch.gt(squares, 1, out=torch.empty_like(squares))
    rows = (above.sum(1) > size / 2).nonzero()[:, 0]
    reach[rows, 0] *= _smallest(squares.index_select(0, rows), (size + 1) // 2)[:, -1]
    return reach


def row_medians(values: Tensor) -> Tensor:
    size = values.shape[1]
    lower_half = _smallest(values, size // 2 + 1)
    return lower_half[:, -1] if size % 2 else (lower_half[:, -1] + lower_half[:, :-1].amax(1)) / 2


def _smallest(values: Tensor, count: int) -> Tensor:
    """So many of each row, with the largest of them last."""
    if values.is_cpu:  # NumPy selects with vector instructions, several times faster than torch
        return torch.from_numpy(np.partition(values.numpy(), count - 1)[:, :count])
    return values.topk(count, largest=False).values
