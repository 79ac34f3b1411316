"""Σ = S M C Mᵀ S: how the Wishart process's C and the variance forecasts' multipliers make a covariance."""

import math
from dataclasses import dataclass, replace

import numpy as np

from riskcov.cores import side_by_side
from riskcov.models.constants import CONSTANTS
from riskcov.models.covariance import FactorCovariance
from riskcov.models.default.floor import at_least
from riskcov.models.default.optimisation_bias import Investment
from riskcov.models.default.volatilities import Multipliers, Volatilities
from riskcov.models.stack import CovarianceStack
from riskcov.models.wide import Wide, fetched

_BLOCK = 250  # matrices at a time, which stay in the cache


@dataclass(frozen=True, eq=False)
class Structure:
    """With C = I, Σ = S (A U² Aᵀ + Λ V) S, for the `loadings` A (D, K) and the `noise` Λ.

    Among few assets M is a square root of that bracket, so C covers every direction, and `floor` is the
    least that M C Mᵀ may be. Among many there is no floor, M = A U, and Λ V stands beside it. With a
    `market`, a direction among the factors, A has one more column: a factor that every asset has equally,
    and that is as volatile as that direction.
    """

    loadings: np.ndarray
    noise: np.ndarray
    floor: np.ndarray | None
    market: np.ndarray | None = None

    @classmethod
    def of(cls, loadings: np.ndarray, noise: np.ndarray, scaled: Wide) -> "Structure":
        """`scaled` (N, D) are the returns over S."""
        if len(noise) > CONSTANTS.max_full_rank_assets:
            return cls(loadings, noise, None)
        returns = fetched(scaled).astype(float)
        return cls(loadings, noise, CONSTANTS.covariance_floor * returns.T @ returns / len(returns))

    def whitened(self, volatilities: Volatilities, weights: np.ndarray) -> np.ndarray:
        """Series whose covariance is C, NaN in gaps, on the latest rows, which have `weights` in A."""
        rows = slice(-len(weights), None)
        seen, bound = volatilities.seen[rows], CONSTANTS.outlier_sigmas
        if self.floor is None:
            scores = volatilities.factor_returns[rows].astype(float)
            strengths, axes = np.linalg.eigh(scores.T * weights @ scores / weights.sum())
            scores = scores @ (axes / np.sqrt(strengths.clip(1e-6)) @ axes.T)
            return np.where(seen.any(axis=1, keepdims=True), scores.clip(-bound, bound), np.nan)
        past = volatilities.past(rows)
        sizes, axes, strengths = self._roots(replace(past, specific=past.specific / volatilities.jump_ratio))
        scaled = fetched(volatilities.scaled[rows]) / sizes
        along = (scaled[:, None] @ axes)[:, 0] / (strengths + strengths**2)
        return np.where(seen, (scaled - (axes @ along[..., None])[..., 0]).clip(-bound, bound), np.nan)

    def covariances(self, products: np.ndarray | None, multipliers: Multipliers) -> CovarianceStack:
        """For each C of `products`, or for C = I."""
        size, factors = len(self.noise), multipliers.factors
        if self.floor is not None and products is not None:
            cores = self._floored(products, multipliers, self.floor)
            return CovarianceStack(np.eye(size), cores, np.zeros(size), multipliers.whole)
        cores = factors[..., None] * factors[..., None, :]
        cores = cores * (np.eye(factors.shape[-1]) if products is None else (products + products.mT) / 2)
        if self.market is not None:
            inner, cores = cores, np.zeros((*cores.shape[:-2], *2 * [len(self.market) + 1]))
            cores[..., :-1, :-1], cores[..., -1, -1] = inner, inner @ self.market @ self.market
        return CovarianceStack(self.loadings, cores, self.noise * multipliers.specific, multipliers.whole)

    def with_equal_factor(
        self, now: Multipliers, bias: float, investment: Investment
    ) -> tuple["Structure", float]:
        """A structure whose least risk is `bias` times as high, and what is left of that ratio.

        Estimated betas differ more than true ones, and an optimiser takes that for a hedge. So a share of
        the market's variance moves to the equal factor, which no fully invested portfolio can avoid. The
        equal-weight portfolio's risk stays as it is.
        """
        whole, loadings, factors = now.whole[0], self.loadings, now.factors[0]
        net, equal_weights = investment.net / whole, investment.equal_weights * whole  # in the units of M
        exposure = loadings.T @ equal_weights
        size = max(float(np.linalg.norm(exposure)), 1e-300)
        covariance = FactorCovariance((), loadings * factors, self.noise * now.specific[0])
        least = 1 / (covariance.solve(net) @ net)
        # The minimum-variance portfolio has a beta of least / total, so it also sheds some of what is moved.
        room = max(1 - least / covariance.variance(equal_weights), 1e-9)
        gain = room * np.square(exposure * factors).sum() + 1e-300
        share = min((bias**2 - 1) * least / gain, CONSTANTS.max_equal_factor_share * room)
        market = exposure / size
        kept = loadings - (1 - np.sqrt(1 - share)) * np.outer(loadings @ market, market)
        moved = Structure(
            np.column_stack([kept, size * np.sqrt(share) * net]), self.noise, self.floor, market
        )
        return moved, max(bias / np.sqrt(1 + share * gain / least), 1.0)

    def _floored(self, products: np.ndarray, multipliers: Multipliers, floor: np.ndarray) -> np.ndarray:
        """M C Mᵀ in full, for `products` and `multipliers` that have the same leading axes."""
        cores = np.empty_like(products)

        def fill(part: slice) -> None:
            own = replace(multipliers, factors=multipliers.factors[part], specific=multipliers.specific[part])
            sizes, axes, strengths = self._roots(own)
            roots = sizes[..., None] * (np.eye(len(floor)) + axes / (1 + strengths[..., None, :]) @ axes.mT)
            at_least(np.matmul(roots @ products[part], roots.mT, out=cores[part]), floor)

        step = max(_BLOCK // math.prod(products.shape[1:-2]), 1)
        side_by_side(fill, [slice(start, start + step) for start in range(0, len(products), step)])
        return cores

    def _roots(self, multipliers: Multipliers) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """s, P and r such that M = diag(s) (I + P diag(1 / (1 + r)) Pᵀ), at the cost of K x K matrices."""
        sizes, factors = np.sqrt(self.noise * multipliers.specific), multipliers.factors
        if self.market is not None:
            equal = np.linalg.norm(factors * self.market, axis=-1, keepdims=True)
            factors = np.concatenate([factors, equal], axis=-1)
        scaled = self.loadings * factors[..., None, :] / sizes[..., None]
        strengths, turn = np.linalg.eigh(scaled.mT @ scaled)
        return sizes, scaled @ turn, np.sqrt(1 + strengths.clip(0))
