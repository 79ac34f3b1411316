"""Non-negative weights that combine several variance forecasts into one."""

import numpy as np
import torch
from scipy.optimize import nnls
from torch import Tensor
from torch.nn.functional import embedding_bag

from riskcov.models.constants import CONSTANTS
from riskcov.models.wide import placed

_BLOCK = 10_000  # points at a time, which stay in the cache
_GOLDEN = (5**0.5 - 1) / 2


def fit_weights(features: np.ndarray, squares: np.ndarray, prior: np.ndarray, strength: float) -> np.ndarray:
    """Maximise the normal likelihood of `squares` (n,) under the variance `features` (n, J) @ weights.

    The weights are pulled toward `prior` as if by `strength` more points.
    """
    weights, ridge = prior, strength * np.eye(len(prior))
    for _ in range(CONSTANTS.regression_rounds):
        normal, target = ridge.copy(), ridge @ prior
        for part in (slice(start, start + _BLOCK) for start in range(0, len(squares), _BLOCK)):
            scaled = features[part].astype(float)
            variance = np.maximum(scaled @ weights, 1e-6)
            scaled /= variance[:, None]
            normal += scaled.T @ scaled
            target += scaled.T @ (squares[part] / variance)
        root = np.linalg.cholesky(normal)
        weights = nnls(root.T, np.linalg.solve(root, target))[0]
    return weights


def some_rows(rows: int, assets: int) -> np.ndarray:
    """Enough rows to fit pooled weights on. A fixed stride would keep hitting the same weekday."""
    wanted = max(CONSTANTS.regression_points // assets, CONSTANTS.regression_min_rows)
    if wanted >= rows:
        return np.arange(rows)
    return np.unique((np.arange(wanted) * _GOLDEN % 1 * rows).astype(int))


def row_sums(values: Tensor, rows: np.ndarray, weights: np.ndarray | None = None) -> Tensor:
    """(T, D): for each line of `rows` (T, L), the sum of those rows of `values`, with `weights` (T, L)."""
    index = torch.as_tensor(np.ascontiguousarray(rows), device=values.device)
    shares = None if weights is None else placed(weights, values)
    return embedding_bag(index, values, mode="sum", per_sample_weights=shares)
