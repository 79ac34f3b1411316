"""Where A and Λ start: at a static fit to the standardised returns, so that F can start at the identity."""

import numpy as np

from riskcov.models.factor_analysis import factor_analysis
from riskcov.models.wishart.noise import NOISE_FLOOR
from riskcov.models.wishart.options import Variant

_NOISE_SHARE = 0.3


def static_start(values: np.ndarray, variant: Variant) -> tuple[np.ndarray, np.ndarray]:
    """A (D, K) and Λ (D,)."""
    if variant.factors is not None and not variant.inverse:
        return factor_analysis(np.nan_to_num(values), ~np.isnan(values), variant.factors, 10 * NOISE_FLOOR)
    correlation = _correlation(values)
    if variant.factors is not None:
        return _weakest_directions(correlation, variant.factors)
    target = np.linalg.inv(correlation) if variant.inverse else correlation
    diagonal = np.zeros(len(target))
    if variant.noisy:
        # The largest multiple of the partial variances that leaves the rest definite, and a share of that.
        partial = 1 / np.linalg.inv(target).diagonal()
        diagonal = (
            _NOISE_SHARE * np.linalg.eigvalsh(target / np.sqrt(np.outer(partial, partial)))[0] * partial
        )
    strength, directions = np.linalg.eigh(target - np.diag(diagonal))
    root = directions * np.sqrt(strength) @ directions.T
    return root, 1 / diagonal if variant.inverse and variant.noisy else diagonal


def _correlation(values: np.ndarray) -> np.ndarray:
    """Pairwise, and shrunk enough to be definite."""
    seen, filled = ~np.isnan(values), np.nan_to_num(values)
    rows, assets = values.shape
    pairwise = filled.T @ filled / np.maximum(seen.T.astype(float) @ seen, 1)
    strength, directions = np.linalg.eigh(pairwise)
    least = max(NOISE_FLOOR, min(0.5, (assets / rows) ** 2))
    return directions * strength.clip(least) @ directions.T


def _weakest_directions(correlation: np.ndarray, factors: int) -> tuple[np.ndarray, np.ndarray]:
    """A low-rank addition to the precision can only lower variance, so it goes where there is least."""
    strength, directions = np.linalg.eigh(correlation)
    rest = strength[factors:].mean() if factors < len(strength) else 2 * strength[-1]
    excess = (1 / strength[:factors] - 1 / rest).clip(0.01 / rest)
    return directions[:, :factors] * np.sqrt(excess), np.full(len(strength), rest)
