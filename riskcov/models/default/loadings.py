"""The long-run factor model: how many factors, their shrunken loadings, and each row's factor returns."""

from dataclasses import dataclass

import numpy as np
from torch import Tensor

from riskcov.models.constants import CONSTANTS
from riskcov.models.factor_analysis import factor_analysis
from riskcov.models.wide import fetched, placed, product


@dataclass(frozen=True, eq=False)
class StaticModel:
    """`loadings` (D, K) and specific variances `noise` (D,), from `rows` (D,) effective rows per asset."""

    loadings: np.ndarray
    noise: np.ndarray
    rows: np.ndarray

    @classmethod
    def fit(
        cls,
        values: Tensor,
        seen: np.ndarray,
        factors: int,
        weights: np.ndarray | None = None,
        rounds: int = CONSTANTS.factor_rounds,
        earlier: "StaticModel | None" = None,
    ) -> "StaticModel":
        """Factor analysis with row `weights` that have a mean of 1."""
        weights, gappy = np.ones(len(values)) if weights is None else weights, ~seen.all(axis=0)
        powers = np.array([weights, weights**2])
        mass, spread = totals = np.repeat(powers.sum(axis=1)[:, None], seen.shape[1], axis=1)
        totals[:, gappy] = powers @ seen[:, gappy] + [[1e-12], [1e-24]]
        weighted = values * placed(np.sqrt(weights)[:, None], values)
        sizes = np.sqrt(fetched(weighted.square().sum(0)) / mass)
        sizes[sizes == 0] = 1  # an asset that has not moved yet
        start = None if earlier is None else (earlier.loadings / sizes[:, None], earlier.noise / sizes**2)
        loadings, noise = factor_analysis(
            weighted.div_(placed(sizes, values)), seen, factors, CONSTANTS.min_specific_share, start, rounds
        )
        rows = np.maximum(mass**2 / spread, 1)
        return cls(loadings * sizes[:, None], noise * sizes**2, rows)

    def packed(self) -> np.ndarray:
        return np.column_stack([self.loadings, self.noise, self.rows])

    @classmethod
    def unpacked(cls, table: np.ndarray) -> "StaticModel":
        return cls(table[:, :-2], table[:, -2], table[:, -1])

    def clear_factors(self) -> int:
        """How many factors stand above the largest that pure noise would show (Marchenko and Pastur)."""
        return max(int((1 + self._strengths() > (1 + self._ratio() ** 0.5) ** 2).sum()), 1)

    def for_new_rows(self) -> "StaticModel":
        """Keep of each factor what will show again in new data, and give the rest to the specific variances.

        In a spiked covariance a true strength θ appears as (1 + θ)(1 + c / θ), with c = assets / rows, along
        a direction whose squared cosine with the true one is (1 - c / θ²) / (1 + c / θ).
        """
        ratio, shown = self._ratio(), np.maximum(self._strengths(), 1e-12)
        gap = shown - ratio
        spike = np.maximum((gap + np.sqrt(np.maximum(gap**2 - 4 * ratio, 0))) / 2, ratio**0.5)
        overlap = (1 - ratio / spike**2) / (1 + ratio / spike)
        kept = np.minimum(np.maximum(spike * overlap, CONSTANTS.min_factor_strength) / shown, 1)
        # As in any regression, K fitted loadings flatter the old residuals and add error to the new ones.
        used = np.minimum(len(kept) / self.rows, CONSTANTS.max_overfit_share)
        noise = (self.noise + np.square(self.loadings) @ (1 - kept)) * (1 + used) / (1 - used)
        return StaticModel(self.loadings * np.sqrt(kept), noise, self.rows)

    def rotation_toward(self, other: "StaticModel") -> np.ndarray:
        """The orthogonal matrix that best lines these factors up with the other's (Procrustes)."""
        left, _, right = np.linalg.svd(self.loadings.T @ (other.loadings / self.noise[:, None]))
        return left @ right

    def factor_returns(self, values: Tensor, seen: np.ndarray) -> np.ndarray:
        """(N, K): the expected factors, given each row's observed returns."""
        loadings, weighted = self.loadings, self.loadings / self.noise[:, None]
        size, gappy = loadings.shape[1], ~seen.all(axis=0)
        missing = ~seen[:, gappy]
        changes = np.r_[True, (missing[1:] != missing[:-1]).any(axis=1)]
        outer = (loadings[gappy, :, None] * weighted[gappy, None, :]).reshape(-1, size**2)
        precisions = np.eye(size) + loadings.T @ weighted - (missing[changes] @ outer).reshape(-1, size, size)
        runs = np.split(product(values, weighted), np.flatnonzero(changes)[1:])
        solved = [run @ inverse for run, inverse in zip(runs, np.linalg.inv(precisions), strict=True)]
        return np.vstack(solved)

    def _strengths(self) -> np.ndarray:
        return (np.square(self.loadings) / self.noise[:, None]).sum(axis=0)

    def _ratio(self) -> float:
        return len(self.noise) / float(self.rows.mean())


def most_factors(rows: int, assets: int) -> int:
    return max(
        min(
            CONSTANTS.max_factors,
            int(CONSTANTS.max_factors_per_asset * assets),
            rows // CONSTANTS.min_rows_per_factor,
        ),
        1,
    )


def age_weights(rows: int, assets: int) -> np.ndarray:
    """Row weights with a mean of 1. A power of the age mixes all half-lives, so none has to be chosen.

    More assets need more rows, so their weights fall later.
    """
    weights = (CONSTANTS.age_offset * assets**0.5 + np.arange(rows)[::-1]) ** -CONSTANTS.age_exponent
    return weights / weights.mean()
