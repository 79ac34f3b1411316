"""Assets whose log returns are weighted sums of a forecast's series, so that their covariance is E Σ Eᵀ."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from riskcov.models.covariance import FactorCovariance
from riskcov.models.stack import CovarianceStack

_SLIVER = 1e-6  # of its variance: what an asset keeps to itself, so that the covariance stays definite


@dataclass(frozen=True, eq=False)
class SeriesMap:
    """The sparse matrix E, of `assets` by `series`.

    An asset has 1 on the series numbered `own`, or on none where that is -1. It also has its row of `legs`
    (assets by rates) on the few series numbered `rates`.
    """

    assets: tuple[str, ...]
    series: tuple[str, ...]
    own: np.ndarray
    rates: np.ndarray
    legs: np.ndarray

    @cached_property
    def matrix(self) -> sparse.csr_array:
        owners, (rows, columns) = np.flatnonzero(self.own >= 0), np.nonzero(self.legs)
        entries = np.r_[np.ones(len(owners)), self.legs[rows, columns]]
        places = np.r_[owners, rows], np.r_[self.own[owners], self.rates[columns]]
        return sparse.csr_array((entries, places), (len(self.assets), len(self.series)))

    @property
    def is_identity(self) -> bool:
        return self.assets == self.series and not self.legs.any()

    @cached_property
    def key(self) -> tuple[object, ...]:
        return self.assets, self.own.tobytes(), self.rates.tobytes(), self.legs.tobytes()

    def select(self, rows: np.ndarray | Sequence[int]) -> "SeriesMap":
        assets = tuple(self.assets[row] for row in rows)
        return SeriesMap(assets, self.series, self.own[rows], self.rates, self.legs[rows])

    def of_own(self, values: np.ndarray) -> np.ndarray:
        """Each asset's entry of `values`, whose last axis is by series. An asset without a series has 0."""
        return np.where(self.own >= 0, values[..., self.own], 0.0)

    def of_assets(self, values: np.ndarray) -> np.ndarray:
        """E x along the last axis."""
        return self.of_own(values) + values[..., self.rates] @ self.legs.T

    def on_series(self, weights: np.ndarray) -> np.ndarray:
        """Eᵀ w."""
        return self.matrix.T @ weights

    def apply(self, covariance: FactorCovariance) -> FactorCovariance:
        """E Σ Eᵀ. The specific risk of a series that several assets share becomes a factor of theirs."""
        matrix = self.matrix
        shared = np.bincount(matrix.indices, minlength=len(self.series)) > 1
        added = np.flatnonzero(shared & (covariance.diagonal > 0))
        loadings = np.hstack(
            [matrix @ covariance.loadings, matrix[:, added].toarray() * covariance.diagonal[added] ** 0.5]
        )
        diagonal = matrix**2 @ np.where(shared, 0.0, covariance.diagonal)
        is_tied = abs(matrix) @ shared > 0
        return FactorCovariance(
            self.assets, loadings, np.maximum(diagonal, is_tied * _SLIVER * np.square(loadings).sum(axis=1))
        )


@dataclass(frozen=True, eq=False)
class MappedStack(CovarianceStack):
    """The covariances of the assets of a `map`. The arrays stay those of the series."""

    map: SeriesMap

    def __post_init__(self) -> None:
        """The arrays come from a stack, which has made them read-only."""

    @classmethod
    def of(cls, stack: CovarianceStack, map: SeriesMap) -> "MappedStack":
        return cls(stack.basis, stack.cores, stack.diagonal, stack.scales, map)

    @cached_property
    def series(self) -> CovarianceStack:
        return CovarianceStack(self.basis, self.cores, self.diagonal, self.scales)

    def __getitem__(self, index: int | slice | tuple[int | slice, ...]) -> "MappedStack":
        return self.of(self.series[index], self.map)

    def select(self, rows: np.ndarray) -> "MappedStack":
        return self.of(self.series, self.map.select(rows))

    def dense(self) -> np.ndarray:
        return self.map.of_assets(self.map.of_assets(self.series.dense()).mT)

    def variances(self) -> np.ndarray:
        map = self.map
        variances = map.of_own(self.series.variances())
        for rate, legs in zip(map.rates, map.legs.T, strict=True):
            with_rate = self.series.dot(np.eye(1, len(map.series), rate)[0])
            variances += legs * (map.of_own(with_rate) + map.of_assets(with_rate))
        return variances

    def correlations(self, first: int, second: int) -> np.ndarray:
        one, other = (self.dot(np.eye(1, len(self.map.assets), row)[0]) for row in (first, second))
        return np.broadcast_to(one[..., second] / np.sqrt(one[..., first] * other[..., second]), self.shape)

    def dot(self, weights: np.ndarray) -> np.ndarray:
        return self.map.of_assets(self.series.dot(self.map.on_series(weights)))

    def portfolio_variances(self, weights: np.ndarray) -> np.ndarray:
        return self.series.portfolio_variances(self.map.on_series(weights))

    def average(self, assets: tuple[str, ...]) -> FactorCovariance:
        return self.map.apply(self.series.average(self.map.series))
