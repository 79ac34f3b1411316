"""Linked specific risk: series that are a weighted sum of others, plus a spread of their own.

A fund is its members and a tracking difference. A second share class is the first and a small premium. A
model that is fitted to those spreads in place of the linked series gets their differences right. With B for
the weights on the parents, the spreads are (I - B) r, and the assets' covariance is L Σ Lᵀ for L = (I - B)⁻¹.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from riskcov.models.constants import CONSTANTS
from riskcov.models.mapped_stack import MappedStack
from riskcov.models.stack import CovarianceStack


@dataclass(frozen=True)
class Link:
    """`asset` moves as its `parents` times their weights, plus a spread.

    `explained` is the share of its variance that the parents explain, together with common factors.
    """

    asset: str
    parents: dict[str, float]
    explained: float


@dataclass(frozen=True, eq=False)
class Links:
    """`weights` is B (D, D): row i has the weights of series i on its parents. No series is its own ancestor.

    `explained` (D,) is as in `Link`. `inflation` (D,) widens each spread for the error in its weights.
    """

    weights: sparse.csr_array
    explained: np.ndarray
    inflation: np.ndarray

    @classmethod
    def none(cls, size: int) -> "Links":
        return cls(sparse.csr_array((size, size)), np.zeros(size), np.ones(size))

    @property
    def linked(self) -> np.ndarray:
        """The numbers of the series that have parents."""
        return np.flatnonzero(np.diff(self.weights.indptr))

    def survive(self, broken: list[int]) -> bool:
        """Whether the links still hold once these series have changed their nature.

        A fund stays the sum of its members whatever they do, but a loose link was only a habit.
        """
        loose = self.weights[self.explained < CONSTANTS.link_tight_r2]
        return not np.isin(broken, np.r_[self.linked, loose.indices]).any()

    @cached_property
    def to_assets(self) -> sparse.csr_array:
        """L = I + B + B² + …, which ends because no series is its own ancestor."""
        total = power = sparse.eye_array(self.weights.shape[0], format="csr")
        while (power := power @ self.weights).nnz:
            total = total + power
        return sparse.csr_array(total)

    @property
    def net_exposures(self) -> np.ndarray:
        """The net investment in one unit of each series: 1 for an asset, and about 0 for a spread."""
        return 1 - self.weights.sum(axis=1)

    def spreads(self, returns: np.ndarray) -> np.ndarray:
        """(N, linked), from returns (N, D).

        Where a few of a fund's members have no return, the others stand in. Where more have none, it is NaN.
        """
        linked, parents = self.linked, np.unique(self.weights.indices)
        weights, known = self.weights[linked][:, parents], returns[:, parents].T
        present = 1 - abs(weights) @ np.isnan(known) / abs(weights).sum(axis=1)[:, None]
        fitted = (
            weights
            @ np.nan_to_num(known)
            / np.where(1 - present <= CONSTANTS.link_max_missing, present, np.nan)
        )
        return (returns[:, linked] - fitted.T) * self.inflation[linked]

    def of_assets(self, stack: CovarianceStack) -> CovarianceStack:
        """The assets' covariances, from those of the series."""
        return MappedStack.of(stack, self.to_assets) if self.weights.nnz else stack

    def named(self, assets: tuple[str, ...]) -> tuple[Link, ...]:
        """The tightest first, each with its largest parents first."""

        def link(row: int) -> Link:
            entries = slice(*self.weights.indptr[row : row + 2])
            columns, weights = self.weights.indices[entries], self.weights.data[entries]
            parents = {assets[columns[at]]: float(weights[at]) for at in np.argsort(-np.abs(weights))}
            return Link(assets[row], parents, float(self.explained[row]))

        return tuple(sorted(map(link, self.linked), key=lambda one: -one.explained))

    def to_arrays(self) -> dict[str, np.ndarray]:
        entries = self.weights.tocoo()
        return {
            "links.weights": entries.data,
            "links.places": np.array(entries.coords),
            "links.explained": self.explained,
            "links.inflation": self.inflation,
        }

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "Links":
        explained, entries = (
            arrays["links.explained"],
            (arrays["links.weights"], tuple(arrays["links.places"])),
        )
        return cls(sparse.csr_array(entries, (len(explained),) * 2), explained, arrays["links.inflation"])
