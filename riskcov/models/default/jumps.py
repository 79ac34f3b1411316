"""One asset's wild move is its own news, and must not pass for the market's."""

import numpy as np
import torch
from torch import Tensor

WILD = 5.0  # standard deviations, beyond which a move would bend a fit
_USUAL_REACH = 4.0


def shared_part(standard: Tensor) -> Tensor:
    """Standardised moves (N, D), of which those far beyond their row's median move fade toward zero."""
    sizes = standard.abs()
    reach = sizes.new_full((len(sizes), 1), _USUAL_REACH)
    wild = (sizes.amax(1) > _USUAL_REACH).nonzero()[:, 0]  # a median is slow, and the other rows need none
    reach[wild, 0] *= row_medians(sizes[wild])[0].clamp_min(1)
    return sizes.clamp_min_(reach).div_(reach).pow_(-2).mul_(standard)


def row_medians(values: Tensor) -> tuple[Tensor, Tensor]:
    """The two middle values of each row, which are the same if the columns are odd in number."""
    size = values.shape[1]
    # NumPy sorts with vector instructions, many times faster than torch does on a CPU.
    ordered = torch.from_numpy(np.sort(values.numpy())) if values.is_cpu else torch.sort(values).values
    return ordered[:, (size - 1) // 2], ordered[:, size // 2]
