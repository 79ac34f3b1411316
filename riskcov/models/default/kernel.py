"""The default model's kernel. At its sizes a GPyTorch kernel costs more in overhead than in arithmetic."""

import torch
from torch import Tensor, nn

from riskcov.models.constants import CONSTANTS


class RoughKernel(nn.Module):
    """Two exponential kernels, a quick and a slow one, on times that run from 0 to 1 over `span` periods."""

    is_stationary = True

    def __init__(self, span: float, factors: int) -> None:
        super().__init__()
        lengths, variances = torch.tensor(
            [CONSTANTS.kernel_lengths, CONSTANTS.kernel_variances], device="cpu"
        )
        self.log_lengths = nn.Parameter((lengths / span).log())
        self.log_variances = nn.Parameter((variances / max(factors / 10, 1)).log())

    def forward(self, first: Tensor, second: Tensor | None = None) -> Tensor:
        """(T, U), between times (T, 1) and (U, 1)."""
        apart = (first - (first if second is None else second).mT).abs()
        rates = self.log_lengths.neg().exp()[:, None, None]
        return (self.log_variances[:, None, None] - rates * apart).exp().sum(0)
