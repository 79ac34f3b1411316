"""Covariances of assets whose returns are weighted sums of other series: E Σ Eᵀ, for a sparse matrix E."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from riskcov.models.covariance import FactorCovariance
from riskcov.models.stack import CovarianceStack

# An asset whose risk is all shared keeps this part of its variance to itself, so that Σ stays definite.
_MIN_SPECIFIC_SHARE = 1e-6
_BLOCK_ENTRIES = 500_000  # numbers at a time, which stay in the cache


def map_covariance(
    matrix: sparse.csr_array, covariance: FactorCovariance, assets: tuple[str, ...]
) -> FactorCovariance:
    """E Σ Eᵀ. The specific risk of a series that several assets share becomes a factor of theirs."""
    shared = np.bincount(matrix.indices, minlength=matrix.shape[1]) > 1
    added = np.flatnonzero(shared & (covariance.diagonal > 0))
    if len(added):  # afterwards, no specific risk would be left to measure a factor's strength against
        covariance = covariance.without_weak_factors()
    loadings = np.hstack(
        [matrix @ covariance.loadings, matrix[:, added].toarray() * covariance.diagonal[added] ** 0.5]
    )
    diagonal = matrix**2 @ np.where(shared, 0.0, covariance.diagonal)
    has_shared = abs(matrix) @ shared > 0
    floor = has_shared * _MIN_SPECIFIC_SHARE * np.einsum("dr,dr->d", loadings, loadings)
    return FactorCovariance(assets, loadings, np.maximum(diagonal, floor))


@dataclass(frozen=True, eq=False)
class MappedStack(CovarianceStack):
    """A stack of assets, whose arrays are those of the series that `matrix` (assets by series) adds up."""

    matrix: sparse.csr_array

    def __post_init__(self) -> None:
        """The arrays come from a stack, which has made them read-only."""

    @classmethod
    def of(cls, stack: CovarianceStack, matrix: sparse.csr_array) -> "MappedStack":
        """`matrix` has a column for each asset of the `stack`, which may itself be mapped."""
        if isinstance(stack, MappedStack):
            matrix = sparse.csr_array(matrix @ stack.matrix)
        matrix.sort_indices()  # so that sums are taken in one order, however the matrix was made
        return cls(stack.basis, stack.cores, stack.diagonal, stack.scales, matrix)

    @cached_property
    def series(self) -> CovarianceStack:
        return CovarianceStack(self.basis, self.cores, self.diagonal, self.scales)

    def on_series(self, weights: np.ndarray) -> np.ndarray:
        return _times(self.matrix.T, weights)

    def of_assets(self, covariance: FactorCovariance, assets: tuple[str, ...]) -> FactorCovariance:
        return map_covariance(self.matrix, covariance, assets)

    def with_series(self, series: CovarianceStack) -> "MappedStack":
        return self.of(series, self.matrix)

    def __getitem__(self, index: object) -> "MappedStack":
        return self.with_series(self.series[index])

    def select(self, rows: np.ndarray) -> "MappedStack":
        return self.of(self.series, self.matrix[rows])

    def rescaled(self, scales: np.ndarray) -> "MappedStack":
        """`scales` are by asset, and the same for every matrix."""
        by_asset = sparse.diags_array(np.broadcast_to(scales, self.matrix.shape[:1]))
        return self.of(self.series, sparse.csr_array(by_asset @ self.matrix))

    def dense(self) -> np.ndarray:
        size = self.matrix.shape[0]
        matrices = np.empty((*self.shape, size, size))
        stack = self.trimmed()
        for index in np.ndindex(self.shape):
            half = stack.matrix @ (stack.matrix @ stack.series[index].dense()).T / 2
            np.add(half, half.T, out=matrices[index])
        return matrices

    def variances(self) -> np.ndarray:
        is_sum = np.diff(self.matrix.indptr) > 1
        variances = np.empty((*self.shape, len(is_sum)))
        if not is_sum.all():
            single = self.select(np.flatnonzero(~is_sum)).trimmed()
            variances[..., ~is_sum] = _times(single.matrix**2, single.series.variances())
        if is_sum.any():
            variances[..., is_sum] = self.select(np.flatnonzero(is_sum)).trimmed()._variances_of_sums()
        return variances

    def correlations(self, first: int, second: int) -> np.ndarray:
        pair = self.select(np.array([first, second])).trimmed()
        one, other = (pair.dot(unit) for unit in np.eye(2))
        return np.broadcast_to(one[..., 1] / np.sqrt(one[..., 0] * other[..., 1]), self.shape)

    def dot(self, weights: np.ndarray) -> np.ndarray:
        return _times(self.matrix, self.series.dot(self.on_series(weights)))

    def portfolio_variances(self, weights: np.ndarray) -> np.ndarray:
        return self.series.portfolio_variances(self.on_series(weights))

    def average(self, assets: tuple[str, ...]) -> FactorCovariance:
        return self.of_assets(self.series.average(()), assets)

    def to_arrays(self, prefix: str) -> dict[str, np.ndarray]:
        entries = self.matrix.tocoo()
        return self.series.to_arrays(prefix) | {
            f"{prefix}.map.weights": entries.data,
            f"{prefix}.map.places": np.array(entries.coords),
            f"{prefix}.map.shape": np.array(entries.shape),
        }

    def trimmed(self) -> "MappedStack":
        """The same covariances, without the series that no asset uses."""
        used = np.unique(self.matrix.indices)
        if len(used) in (0, self.matrix.shape[1]):
            return self
        return self.of(self.series.select(used), self.matrix[:, used])

    def _variances_of_sums(self) -> np.ndarray:
        (assets, series), rank = self.matrix.shape, self.basis.shape[1]
        scales = np.broadcast_to(self.scales, (*self.shape, series)).reshape(-1, series)
        cores = np.broadcast_to(self.cores, (*self.shape, rank, rank)).reshape(-1, rank, rank)
        common, step = np.empty((len(scales), assets)), max(_BLOCK_ENTRIES // (series * rank), 1)
        for block in (slice(start, start + step) for start in range(0, len(scales), step)):
            loadings = scales[block].T[:, :, None] * self.basis[:, None, :]
            mapped = (self.matrix @ loadings.reshape(series, -1)).reshape(assets, -1, rank).swapaxes(0, 1)
            common[block] = np.einsum("tar,tar->ta", mapped @ cores[block], mapped)
        return common.reshape(*self.shape, assets) + _times(self.matrix**2, self.diagonal * self.scales**2)


def stack_from_arrays(arrays: dict[str, np.ndarray], prefix: str) -> CovarianceStack:
    """The stack that `to_arrays` wrote, mapped or not."""
    stack = CovarianceStack.from_arrays(arrays, prefix)
    if f"{prefix}.map.weights" not in arrays:
        return stack
    weights, places, shape = (arrays[f"{prefix}.map.{name}"] for name in ("weights", "places", "shape"))
    return MappedStack.of(stack, sparse.csr_array((weights, tuple(places)), tuple(shape)))


def _times(matrix: sparse.sparray, vectors: np.ndarray) -> np.ndarray:
    """The matrix times each vector along the last axis."""
    flat = vectors.reshape(-1, vectors.shape[-1])
    return (matrix @ flat.T).T.reshape(*vectors.shape[:-1], -1)
