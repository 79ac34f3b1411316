"""Posterior draws that are as far from the forecast as the truth was in the window.

The Wishart process knows nothing of errors in the scale layers, so alone its bands are too narrow.
"""

from dataclasses import replace

import numpy as np

from riskcov.models.default.assembly import Assembly
from riskcov.models.default.rescaling import Multipliers, Rescaling
from riskcov.models.stack import CovarianceStack

_MEMORY_ROWS = 600  # even a constant covariance is known only as well as this many rows tell
_PROBED_ASSETS = 24
_PROBED_ORIGINS = 300
_NEIGHBOURS = 12
_STRETCH = (0.2, 8.0)
_DOUBT = 1.5  # the usual relative error in the correlation spread that the layers imply


class Sampler:
    """`returns` (N, D) are the window's, with NaN for gaps."""

    def __init__(self, assembly: Assembly, rescaling: Rescaling, returns: np.ndarray, seed: int) -> None:
        self._assembly, self._rescaling, self._returns, self._seed = assembly, rescaling, returns, seed
        self._estimation = 1 / (2 * rescaling.split.rows.clip(max=_MEMORY_ROWS))

    def draws(self, products: np.ndarray, ahead: Multipliers, mean: CovarianceStack) -> CovarianceStack:
        """From draws of F Fᵀ, (S, H, K, K).

        Correlations vary with F and with errors in the factor and specific layers. Each asset's volatility
        is then spread by its own past error, around the forecast itself.
        """
        drawn = self._shaken(products, ahead, self._stretch(products[:, :1], ahead))
        variances = drawn.variances()
        strays = np.log(variances)
        strays -= strays.mean(axis=0)
        wanted = 2 * np.sqrt(self._rescaling.whole.spread(products.shape[1]) + self._estimation)
        target = np.exp(strays * (wanted / strays.std(axis=0)))
        target *= mean.variances() / target.mean(axis=0)
        return drawn.rescaled(np.sqrt(target / variances))

    def _shaken(self, products: np.ndarray, ahead: Multipliers, stretch: float) -> CovarianceStack:
        """With lognormal errors in the multipliers, their variance times `stretch`."""
        count, horizon = products.shape[:2]
        random = np.random.default_rng(self._seed)

        def errors(spread: np.ndarray) -> np.ndarray:
            """Factors of a variance, with a mean of 1. One error lasts through a draw's horizon."""
            half = random.standard_normal((-(-count // 2), 1, spread.shape[1]))
            return np.exp(2 * np.sqrt(spread) * np.concatenate([half, -half])[:count] - 2 * spread)

        factors = errors(stretch * (self._rescaling.factors.spread(horizon) + self._estimation.min()))
        specific = errors(stretch * (self._rescaling.specific.spread(horizon) + self._estimation))
        shaken = replace(ahead, factors=ahead.factors * np.sqrt(factors), specific=ahead.specific * specific)
        return self._assembly.covariances(products, shaken)

    def _stretch(self, products: np.ndarray, ahead: Multipliers) -> float:
        """The stretch at which next period's correlations spread as widely as their past errors did."""
        # Assets are probed evenly by volatility, which does not depend on their order.
        ranked = np.argsort(ahead.whole[0])
        probed = ranked[np.unique(np.linspace(0, len(ranked) - 1, _PROBED_ASSETS).astype(int))]
        first = Multipliers(ahead.whole[:1], ahead.factors[:1], ahead.specific[:1])

        def spread(stretch: float) -> float:
            correlations = _pairs(self._shaken(products, first, stretch).select(probed).dense())[0]
            return float(np.arctanh(correlations).var(axis=0).mean())

        least, implied = spread(0), spread(1)
        measured, noise = self._past_error(probed)
        trust = 1 / (1 + noise / (_DOUBT * implied) ** 2)
        measured += np.sqrt(noise) / 2  # a width that is itself uncertain covers less often
        wanted = trust * (measured + 2 * self._estimation[probed].mean()) + (1 - trust) * implied
        return float(np.clip((wanted - least) / max(implied - least, 1e-12), *_STRETCH))

    def _past_error(self, probed: np.ndarray) -> tuple[float, float]:
        """The variance of true correlations around their forecast, in Fisher's z, and its own variance.

        For standard normals, 2ab / (a² + b²) has the mean ρ / (1 + √(1 - ρ²)) whatever their common scale.
        Its surprises on neighbouring rows share only the forecast's error.
        """
        rows = len(self._returns) - _NEIGHBOURS
        origins = slice(0, rows, -(-rows // _PROBED_ORIGINS))
        identity = np.eye(len(self._assembly.market))
        forecasts = self._assembly.covariances(identity, self._rescaling.past(origins)).select(probed).dense()
        correlations, sizes = _pairs(forecasts)
        later = np.arange(rows)[origins] + np.arange(_NEIGHBOURS)[:, None]
        standard = self._returns[:, probed][later] / sizes
        a, b = (standard[..., side] for side in np.triu_indices(len(probed), 1))
        root = np.sqrt(1 - correlations**2)
        surprises = 2 * a * b / np.where(a * a + b * b > 0, a * a + b * b, np.nan) - correlations / (1 + root)
        counts = np.isfinite(surprises).sum(axis=0)
        shared = np.nansum(surprises, axis=0) ** 2 - np.nansum(surprises**2, axis=0)
        weight = (counts * (counts - 1) * (root / (1 + root)) ** 2).sum() + 1e-12
        overlap = _NEIGHBOURS / origins.step
        return max(shared.sum() / weight, 0.0), (shared**2).sum() * max(overlap / 2, 1) / weight**2 + (
            weight < 1
        )


def _pairs(covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's correlation, (..., pairs), and the volatilities, (..., D)."""
    sizes = np.sqrt(covariances.diagonal(axis1=-2, axis2=-1))
    first, second = np.triu_indices(sizes.shape[-1], 1)
    correlations = covariances[..., first, second] / sizes[..., first] / sizes[..., second]
    return correlations.clip(-0.999999, 0.999999), sizes
