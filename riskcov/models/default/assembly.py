"""Puts the Wishart process's F Fᵀ and the scale layers' multipliers together into covariances."""

from dataclasses import dataclass

import numpy as np

from riskcov.models.covariance import FactorCovariance
from riskcov.models.default.rescaling import Multipliers
from riskcov.models.stack import CovarianceStack

_MOST_MOVED = 0.6


@dataclass(frozen=True, eq=False)
class Assembly:
    """Σ = S (A U F Fᵀ U Aᵀ + Λ V) S, with the multipliers S, U and V, and one more factor.

    Estimated betas differ more than true ones, and an optimiser takes that for a hedge. So a share of the
    market's variance is moved to a factor that every asset has equally, which no fully invested portfolio
    can avoid. The equal-weight portfolio's risk stays as it is.
    """

    basis: np.ndarray  # (D, K + 1)
    noise: np.ndarray
    market: np.ndarray  # (K,), the direction of the equal-weight portfolio among the factors
    optimism: float  # what the equal factor could not correct

    @classmethod
    def of(
        cls, loadings: np.ndarray, noise: np.ndarray, products: np.ndarray, now: Multipliers, optimism: float
    ) -> "Assembly":
        """Move just enough that, on the one date of `products` and `now`, least risk grows by `optimism`."""
        whole, core = now.whole[0], _cores(products, now.factors)[0]
        exposure = loadings.T @ whole / len(whole)
        size = max(float(np.linalg.norm(exposure)), 1e-300)
        market = exposure / size
        covariance = FactorCovariance((), loadings @ np.linalg.cholesky(core), noise * now.specific[0])
        least, common = 1 / (covariance.solve(1 / whole) @ (1 / whole)), exposure @ core @ exposure + 1e-300
        # The minimum-variance portfolio has a beta of least / total, so it also sheds some of what is moved.
        total = covariance.variance(whole / len(whole))
        reach = common * max(1 - least / total, 1e-9)
        share = min((optimism**2 - 1) * least / reach, _MOST_MOVED * (1 - least / total))
        share = max(share, 0.0)
        kept = loadings - (1 - np.sqrt(1 - share)) * np.outer(loadings @ market, market)
        basis = np.column_stack([kept, size * np.sqrt(share) / whole])
        return cls(basis, noise, market, max(optimism / np.sqrt(1 + share * reach / least), 1.0))

    def covariances(self, products: np.ndarray, multipliers: Multipliers) -> CovarianceStack:
        inner = _cores(products, multipliers.factors)
        cores = np.zeros((*inner.shape[:-2], *2 * [self.basis.shape[1]]))
        cores[..., :-1, :-1] = inner
        cores[..., -1, -1] = inner @ self.market @ self.market
        return CovarianceStack(self.basis, cores, self.noise * multipliers.specific, multipliers.whole)


def _cores(products: np.ndarray, factors: np.ndarray) -> np.ndarray:
    return products * factors[..., :, None] * factors[..., None, :]
