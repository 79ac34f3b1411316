"""The shape of a portfolio's log return over several periods, scaled to a variance of 1."""

from functools import lru_cache

import numpy as np
from scipy import special

from riskcov.models.student import SkewedT

_POINTS, _STEP = 2**15, 0.02
_SCORES = np.linspace(-6.5, 6.5, 521)
_DOUBT_NODES = 9


def quantiles(scores: np.ndarray, dof: float | None, skew: float, periods: int, doubt: float) -> np.ndarray:
    """At the levels where a normal variable has these `scores`.

    The return is a sum of independent periods, normal or skewed t, times a lognormal error in their
    volatility. `doubt` is the standard deviation of that error's logarithm.
    """
    if dof is not None and periods == 1 and not doubt:
        return SkewedT(dof, skew).quantiles(special.ndtr(scores))
    plain = _SCORES if dof is None else _sum_of(dof, skew, periods)
    if not doubt:
        return np.interp(scores, _SCORES, plain)
    nodes, weights = normal_nodes(_DOUBT_NODES)
    errors, values = np.exp(doubt * nodes - doubt**2), plain * np.exp(2 * doubt)
    levels = weights @ special.ndtr(np.interp(values / errors[:, None], plain, _SCORES))
    return np.interp(scores, special.ndtri(levels), values)


@lru_cache(maxsize=8)
def normal_nodes(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Hermite points and weights for a standard normal variable."""
    nodes, weights = special.roots_hermitenorm(count)
    return nodes, weights / weights.sum()


@lru_cache(maxsize=64)
def _sum_of(dof: float, skew: float, periods: int) -> np.ndarray:
    """Quantiles at `_SCORES`. A sum of t variables has no closed form, so their densities are convolved."""
    values = np.fft.fftfreq(_POINTS, 1 / _POINTS) * _STEP
    masses = np.exp(SkewedT(dof, skew).log_density(values))
    masses = np.fft.irfft(np.fft.rfft(masses / masses.sum()) ** periods).clip(1e-18)
    levels = np.fft.fftshift(masses).cumsum().clip(max=1 - 1e-15)
    return np.interp(_SCORES, special.ndtri(levels), np.fft.fftshift(values) + _STEP / 2) / np.sqrt(periods)
