"""One covariance matrix in factored form, so that thousands of assets need no dense matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riskcov.errors import DataError, ModelError, name_some

_NEGLIGIBLE_FACTOR = 1e-5


@dataclass(frozen=True, eq=False)
class FactorCovariance:
    """`loadings @ loadings.T + diag(diagonal)`, with loadings (D, R) and diagonal (D,).

    A dense matrix is the case R = D with a zero diagonal.
    """

    assets: tuple[str, ...]
    loadings: np.ndarray
    diagonal: np.ndarray

    @classmethod
    def from_dense(cls, assets: Sequence[str], matrix: np.ndarray) -> "FactorCovariance":
        try:
            root = np.linalg.cholesky((matrix + matrix.T) / 2)
        except np.linalg.LinAlgError as error:
            raise ModelError(
                "The covariance is not positive definite. Remove duplicate or constant assets, or add rows."
            ) from error
        return cls(tuple(assets), root, np.zeros(len(root)))

    @property
    def variances(self) -> np.ndarray:
        return np.square(self.loadings).sum(axis=1) + self.diagonal

    def dense(self, rows: slice = slice(None)) -> np.ndarray:
        matrix = self.loadings[rows] @ self.loadings.T
        matrix[self._diagonal_of(rows)] += self.diagonal[rows]
        return matrix

    def correlation(self, rows: slice = slice(None)) -> np.ndarray:
        matrix = self.rescaled(self.variances**-0.5).dense(rows)
        matrix[self._diagonal_of(rows)] = 1.0
        return matrix

    def _diagonal_of(self, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        columns = np.arange(len(self.loadings))[rows]
        return np.arange(len(columns)), columns

    def dot(self, weights: np.ndarray) -> np.ndarray:
        """Σ w, for one vector (D,) or several (D, N)."""
        return self.loadings @ (self.loadings.T @ weights) + (self.diagonal * weights.T).T

    def variance(self, weights: np.ndarray) -> float:
        return float(weights @ self.dot(weights))

    def solve(self, vectors: np.ndarray) -> np.ndarray:
        """Σ⁻¹ v, for one vector (D,) or several (D, N)."""
        if self.loadings.shape[1] >= len(self.loadings) or not self.diagonal.all():
            return np.linalg.solve(self.dense(), vectors)
        scaled = self.loadings / self.diagonal[:, None]
        inner = np.eye(scaled.shape[1]) + self.loadings.T @ scaled
        return (vectors.T / self.diagonal).T - scaled @ np.linalg.solve(inner, scaled.T @ vectors)

    def conditional_variances(self) -> np.ndarray:
        """Each asset's variance given all the others: one over the diagonal of Σ⁻¹."""
        if self.loadings.shape[1] >= len(self.loadings) or not self.diagonal.all():
            return 1 / np.linalg.inv(self.dense()).diagonal()
        scaled = self.loadings / self.diagonal[:, None]
        inner = np.eye(scaled.shape[1]) + self.loadings.T @ scaled
        return 1 / (1 / self.diagonal - np.einsum("dr,rd->d", scaled, np.linalg.solve(inner, scaled.T)))

    def without_weak_factors(self) -> "FactorCovariance":
        """Without the factors too weak to matter, since an optimiser's time grows with their number squared.

        No portfolio's variance falls, and none rises by more than a hundred-thousandth of itself.
        """
        loadings, diagonal = self.loadings, self.diagonal
        if not diagonal.all():
            return self
        strengths, directions = np.linalg.eigh(loadings.T / diagonal @ loadings)
        keep = strengths >= min(_NEGLIGIBLE_FACTOR, strengths[-1])
        allowance = strengths[~keep].max(initial=0.0)
        return FactorCovariance(self.assets, loadings @ directions[:, keep], diagonal * (1 + allowance))

    def times(self, factor: float) -> "FactorCovariance":
        """The covariance multiplied by a number, such as the periods in a year."""
        return self.rescaled(np.full(len(self.loadings), np.sqrt(factor)))

    def rescaled(self, scales: np.ndarray) -> "FactorCovariance":
        """The covariance after each asset's returns are multiplied by its own scale."""
        return FactorCovariance(self.assets, self.loadings * scales[:, None], self.diagonal * scales**2)

    def select(self, assets: Sequence[str]) -> "FactorCovariance":
        rows = positions(self.assets, assets)
        return FactorCovariance(tuple(assets), self.loadings[rows], self.diagonal[rows])


def positions(known: Sequence[str], wanted: Sequence[str]) -> np.ndarray:
    """Where each wanted ticker stands among the known ones."""
    index = {asset: row for row, asset in enumerate(known)}
    if missing := [asset for asset in wanted if asset not in index]:
        raise DataError(f"The forecast does not cover {name_some(missing)}. Add their prices and fit again.")
    return np.array([index[asset] for asset in wanted], dtype=int)
