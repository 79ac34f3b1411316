"""The recursion behind every moving average. scipy.signal has it too, but takes a second to import."""

import numpy as np
from scipy.linalg import get_lapack_funcs


def decayed_sums(added: np.ndarray, kept: float, start: np.ndarray | float = 0.0) -> np.ndarray:
    """yₙ = kept yₙ₋₁ + addedₙ down each column, from `start`, as one bidiagonal solve."""
    columns = np.array(added.reshape(len(added), -1), order="F")
    columns[0] += kept * start
    band = np.full((2, len(added)), -kept, columns.dtype, order="F")
    solve = get_lapack_funcs("tbtrs", (columns,))
    return solve(band, columns, uplo="L", diag="U", overwrite_b=True)[0].reshape(added.shape)
