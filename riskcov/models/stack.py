"""Many covariance matrices that share one set of loadings: steps, posterior draws or past dates."""

from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from riskcov.models.covariance import FactorCovariance

_CACHED_ENTRIES = 50_000
_MOST_PAIRED = 64
# The assets' scales follow a few smooth curves along a path. So many hold them to about one part in 10,000.
_MOST_SCALE_CURVES = 10


@dataclass(frozen=True, eq=False)
class CovarianceStack:
    """Σ = S (B C Bᵀ + diag(d)) S, with S = diag(scales).

    `basis` B is (D, R). `cores` C (..., R, R), `diagonal` d (..., D) and `scales` (..., D) broadcast over
    their leading axes, so what does not vary is stored once. A core is symmetric; it is negative for the
    factored inverse Wishart process, whose covariance is a diagonal less a low-rank part.
    """

    basis: np.ndarray
    cores: np.ndarray
    diagonal: np.ndarray
    scales: np.ndarray

    def __post_init__(self) -> None:
        for field in fields(self):
            view = np.asarray(getattr(self, field.name), dtype=np.float64).view()
            view.flags.writeable = False
            object.__setattr__(self, field.name, view)

    @classmethod
    def from_dense(cls, matrices: np.ndarray) -> "CovarianceStack":
        size = matrices.shape[-1]
        return cls(np.eye(size), matrices, np.zeros(size), np.ones(size))

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.cores.shape[:-2], self.diagonal.shape[:-1], self.scales.shape[:-1])

    @property
    def series(self) -> "CovarianceStack":
        """The stack that the arrays describe. It differs from this one only where this is a `MappedStack`."""
        return self

    def on_series(self, weights: np.ndarray) -> np.ndarray:
        """The weights on the `series` that carry the risk of these weights on the assets."""
        return weights

    def of_assets(self, covariance: FactorCovariance, assets: tuple[str, ...]) -> FactorCovariance:
        """The assets' covariance, from one of the `series`."""
        return FactorCovariance(assets, covariance.loadings, covariance.diagonal)

    def with_series(self, series: "CovarianceStack") -> "CovarianceStack":
        """The same assets on another stack of the `series`."""
        return series

    def __getitem__(self, index: Any) -> "CovarianceStack":
        def pick(array: np.ndarray, own_axes: int) -> np.ndarray:
            if array.ndim == own_axes:
                return array
            return np.broadcast_to(array, self.shape + array.shape[-own_axes:])[index]

        return CovarianceStack(self.basis, pick(self.cores, 2), pick(self.diagonal, 1), pick(self.scales, 1))

    def select(self, rows: np.ndarray) -> "CovarianceStack":
        return CovarianceStack(self.basis[rows], self.cores, self.diagonal[..., rows], self.scales[..., rows])

    def rescaled(self, scales: np.ndarray) -> "CovarianceStack":
        return CovarianceStack(self.basis, self.cores, self.diagonal, self.scales * scales)

    def dense(self) -> np.ndarray:
        """(..., D, D)."""
        size = len(self.basis)
        matrices = np.empty((*self.shape, size, size))
        for index in np.ndindex(self.shape):
            one, matrix = self[index], matrices[index]
            loadings = one.basis * one.scales[:, None]
            try:  # a product with its own transpose takes half the work, and is exactly symmetric
                root = loadings @ np.linalg.cholesky(one.cores)
                np.matmul(root, root.T, out=matrix)
            except np.linalg.LinAlgError:
                half = (loadings @ one.cores / 2) @ loadings.T
                np.add(half, half.T, out=matrix)
            matrix[np.diag_indices(size)] += one.diagonal * one.scales**2
        return matrices

    def variances(self) -> np.ndarray:
        """(..., D)."""
        flat = self.cores.reshape(-1, *self.cores.shape[-2:])
        size, rank = self.basis.shape
        if len(flat) > 2 * rank and rank <= _MOST_PAIRED:  # half the work, by pairs of factors
            first, second = np.triu_indices(rank)
            pairs = self.basis[:, first] * np.where(first == second, 1, 2) * self.basis[:, second]
            common = flat[:, first, second] @ pairs.T
        else:
            step = max(_CACHED_ENTRIES // self.basis.size, 1)
            parts = (self.basis @ flat[start : start + step] for start in range(0, len(flat), step))
            common = np.concatenate([np.einsum("sdr,dr->sd", part, self.basis) for part in parts])
        variances = np.empty((*self.shape, size))
        np.add(common.reshape(*self.cores.shape[:-2], -1), self.diagonal, out=variances)
        for _ in range(2):  # in place, since draws of thousands of assets are large
            variances *= self.scales
        return variances

    def correlations(self, first: int, second: int) -> np.ndarray:
        """One pair's correlation, (...)."""
        a, b = self.basis[first], self.basis[second]
        own_a = self.cores @ a @ a + self.diagonal[..., first]
        own_b = self.cores @ b @ b + self.diagonal[..., second]
        shared = own_a if first == second else self.cores @ a @ b
        return np.broadcast_to(shared / np.sqrt(own_a * own_b), self.shape)

    def dot(self, weights: np.ndarray) -> np.ndarray:
        """Σ w, (..., D)."""
        scaled = self.scales * weights
        pull = (self.cores @ (scaled @ self.basis)[..., None])[..., 0]
        return self.scales * (pull @ self.basis.T + self.diagonal * scaled)

    def portfolio_variances(self, weights: np.ndarray) -> np.ndarray:
        """wᵀ Σ w, (...)."""
        scaled = self.scales * weights
        exposure = scaled @ self.basis
        common = (exposure[..., None, :] @ self.cores @ exposure[..., None])[..., 0, 0]
        return common + (self.diagonal * scaled**2).sum(axis=-1)

    def is_positive_definite(self) -> bool:
        size, rank = self.basis.shape
        if (alone := ~self.basis.any(axis=1)).any() and not alone.all():
            others = self.select(np.flatnonzero(~alone))
            return bool((self.diagonal[..., alone] > 0).all()) and others.is_positive_definite()
        try:
            if rank >= size:
                np.linalg.cholesky(
                    self.basis @ self.cores @ self.basis.T + self.diagonal[..., None] * np.eye(size)
                )
                return True
            if not (self.diagonal > 0).all():
                return False
            with suppress(np.linalg.LinAlgError):  # the usual case, and much the quicker
                np.linalg.cholesky(self.cores)
                return True
            # With G = Bᵀ d⁻¹ B = U Uᵀ, Σ is definite exactly where I + Uᵀ C U is.
            values, vectors = np.linalg.eigh(self.basis.T / self.diagonal[..., None, :] @ self.basis)
            root = vectors * np.sqrt(values.clip(0))[..., None, :]
            np.linalg.cholesky(np.eye(rank) + root.mT @ self.cores @ root)
        except np.linalg.LinAlgError:
            return False
        return True

    def average(self, assets: tuple[str, ...]) -> FactorCovariance:
        """The mean of all the matrices, with as few factors as that takes."""
        size, rank = self.basis.shape
        scales = np.broadcast_to(self.scales, (*self.shape, size)).reshape(-1, size)
        diagonal = (self.diagonal * self.scales**2).reshape(-1, size).mean(axis=0)
        if self.cores.ndim == 2 and rank >= size:
            common = self.basis @ self.cores @ self.basis.T * (scales.T @ scales / len(scales))
            return FactorCovariance.from_dense(assets, common + np.diag(diagonal))
        if rank < size:
            cores = np.broadcast_to(self.cores, (*self.shape, rank, rank)).reshape(-1, rank, rank)
            if (loadings := _mean_loadings(self.basis, cores, scales)) is not None:
                return FactorCovariance(assets, _compress(loadings), diagonal)
        total = sum((self[index].dense() for index in np.ndindex(self.shape)), np.zeros((size, size)))
        return FactorCovariance.from_dense(assets, total / len(scales))

    def rough_average(self, shares: np.ndarray, variances: np.ndarray) -> FactorCovariance:
        """A mean over a path's steps with these `shares`, scaled to `variances`, in one step's factors.

        The exact mean has a set of factors for each step. Averaging the parts moves a correlation only as
        far as the assets' scales drift apart along the path.
        """

        def over_steps(array: np.ndarray, own_axes: int) -> np.ndarray:
            return (
                array
                if array.ndim == own_axes
                else np.average(
                    np.broadcast_to(array, (len(shares), *array.shape[1:])), axis=0, weights=shares
                )
            )

        parts = over_steps(self.cores, 2), over_steps(self.diagonal, 1), np.ones(len(self.basis))
        covariance = CovarianceStack(self.basis, *parts).average(())
        return covariance.rescaled(np.sqrt(variances / covariance.variances))

    def to_arrays(self, prefix: str) -> dict[str, np.ndarray]:
        return {f"{prefix}.{field.name}": getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray], prefix: str) -> "CovarianceStack":
        return cls(*(arrays[f"{prefix}.{field.name}"] for field in fields(cls)))


def _mean_loadings(basis: np.ndarray, cores: np.ndarray, scales: np.ndarray) -> np.ndarray | None:
    """L such that L Lᵀ is the mean of S B C Bᵀ S over the steps, or None if that is not semidefinite.

    With the scales (T, D) written as Σⱼ curveⱼ(t) patternⱼ, each pattern brings one set of factors.
    """
    sizes = np.sqrt(np.square(scales).mean(axis=0))
    curves, strengths, patterns = np.linalg.svd(scales / sizes, full_matrices=False)
    count = min(int((strengths > 1e-12 * strengths[0]).sum()), _MOST_SCALE_CURVES)
    curves, patterns = curves[:, :count] * strengths[:count], patterns[:count] * sizes
    pairs = curves[:, :, None] * curves[:, None, :] / len(curves)
    core = np.tensordot(pairs, cores, (0, 0)).swapaxes(1, 2).reshape(count * basis.shape[1], -1)
    values, vectors = np.linalg.eigh(core)
    if values[0] < -1e-12 * np.abs(values).max():
        return None
    return (patterns.T[:, :, None] * basis[:, None, :]).reshape(len(basis), -1) @ (
        vectors * np.sqrt(values.clip(0))
    )


def _compress(loadings: np.ndarray) -> np.ndarray:
    """Loadings with the same product and no dependent columns."""
    norms = np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), np.finfo(float).tiny)
    left, singular, _ = np.linalg.svd(loadings / norms, full_matrices=False)
    keep = max(int((singular > 1e-7 * singular[0]).sum()), 1)
    return norms * left[:, :keep] * singular[:keep]
