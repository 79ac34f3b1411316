"""The larger of two covariance matrices, direction by direction."""

import numpy as np
import torch
from torch import Tensor

_RESOLUTION = 1e-4  # two variances that are nearer than this may be mixed


def at_least(matrices: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Raise each matrix, in place, in just those directions in which it lies below the `floor`.

    As for numbers, max(M, F) = (M + F + |M - F|) / 2. That holds in the units in which M + F is I.
    """
    least, flat = torch.from_numpy(floor), torch.from_numpy(matrices).view(-1, *floor.shape)
    below = torch.linalg.cholesky_ex(flat - least).info > 0
    if below.any():
        roots = torch.linalg.cholesky((low := flat[below]) + least)
        half = torch.linalg.solve_triangular(roots, low - least, upper=False)
        gaps = torch.linalg.solve_triangular(roots, half.mT, upper=False).float()
        shortfall = roots @ (gaps @ _sign(gaps) - gaps).double() @ roots.mT
        flat[below] = low.add_(shortfall + shortfall.mT, alpha=0.25)
    return matrices


def _sign(matrices: Tensor) -> Tensor:
    """Of symmetric matrices with eigenvalues in [-1, 1], by scaled Newton-Schulz steps.

    For thousands of small matrices, these few products take a fraction of the time of an eigendecomposition.
    """
    least = _RESOLUTION
    while least < 1 - 1e-6:
        scale = (3 / (1 + least + least**2)) ** 0.5
        linear, cubic = 1.5 * scale, -0.5 * scale**3
        matrices = torch.baddbmm(matrices, matrices @ matrices.mT, matrices, beta=linear, alpha=cubic)
        least = linear * least + cubic * least**3
    return matrices
