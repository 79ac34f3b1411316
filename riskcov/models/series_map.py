"""Assets whose log returns are weighted sums of a forecast's series, so that their covariance is E Σ Eᵀ."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from riskcov.models.covariance import FactorCovariance
from riskcov.models.mapped_stack import map_covariance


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
        """E Σ Eᵀ."""
        return map_covariance(self.matrix, covariance, self.assets)
