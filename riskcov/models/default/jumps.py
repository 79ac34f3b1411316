"""One asset's wild move is its own news, and must not pass for the market's."""

import numpy as np
import torch
from torch import Tensor

WILD = 5.0  # standard deviations, beyond which a move would bend a fit
_USUAL_REACH = 4.0


def shared_part(standard: Tensor) -> Tensor:
    """Standardised moves (N, D), of which those far beyond their row's median move fade toward zero."""
    sizes, middle = standard.abs(), (standard.shape[1] - 1) // 2
    rows = (sizes.amax(1) > _USUAL_REACH).nonzero()[:, 0]  # a median is slow, and the other rows need none
    reach = sizes.new_full((len(sizes), 1), _USUAL_REACH)
    reach[rows, 0] *= _smallest(sizes.index_select(0, rows), middle + 1)[:, -1].clamp_min(1)
    return sizes.clamp_min_(reach).div_(reach).pow_(-2).mul_(standard)


def row_medians(values: Tensor) -> Tensor:
    size = values.shape[1]
    lower_half = _smallest(values, size // 2 + 1)
    return lower_half[:, -1] if size % 2 else (lower_half[:, -1] + lower_half[:, :-1].amax(1)) / 2


def _smallest(values: Tensor, count: int) -> Tensor:
    """So many of each row, with the largest of them last."""
    if values.is_cpu:  # NumPy selects with vector instructions, several times faster than torch
        return torch.from_numpy(np.partition(values.numpy(), count - 1)[:, :count])
    return values.topk(count, largest=False).values
