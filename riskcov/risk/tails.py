"""Value at risk and expected shortfall from the forecast's predictive distribution."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from riskcov.errors import SettingsError
from riskcov.models.forecast import CovarianceForecast
from riskcov.risk.inputs import check_confidence

_MIXING_PATHS = 20_000


@dataclass(frozen=True)
class TailRisk:
    """Losses as positive fractions of the portfolio's value."""

    var: float
    es: float


def tail_risk(
    forecast: CovarianceForecast, weights: np.ndarray, confidence: float = 0.99, steps: int | None = None
) -> TailRisk:
    """Tail risk of `weights`, in the forecast's order, over the first `steps` periods or the whole horizon.

    The return is linear in the assets' returns, has mean zero, and is a mixture over the posterior draws.
    """
    check_confidence(confidence)
    steps = forecast.horizon if steps is None else steps
    if not 1 <= steps <= forecast.horizon:
        raise SettingsError(
            f"The forecast has {forecast.horizon} periods. Ask for 1 to that many, not {steps}."
        )
    if not weights.any():
        return TailRisk(0.0, 0.0)
    variances = step_variances(forecast, weights)[:, :steps]
    dof = forecast.tail_dof
    if dof is None:
        return _mixture_tail(np.sqrt(variances.sum(axis=1)), None, confidence)
    if steps == 1:
        return _mixture_tail(np.sqrt(variances[:, 0] * (dof - 2) / dof), dof, confidence)
    # A sum of t variables has no closed form, but it is normal given their mixing variables.
    repeats = -(-_MIXING_PATHS // len(variances))
    mixing = t_mixing(dof, (repeats, *variances.shape), np.random.default_rng(0))
    return _mixture_tail(np.sqrt((mixing * variances).sum(axis=-1).ravel()), None, confidence)


def step_variances(forecast: CovarianceForecast, weights: np.ndarray) -> np.ndarray:
    """The portfolio's variance in each posterior draw and period, (S, horizon)."""
    posterior = forecast.posterior
    return np.broadcast_to(posterior.portfolio_variances(weights), posterior.shape)


def t_mixing(dof: float, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Variance multipliers, of mean 1, that turn a normal variable into a Student t."""
    return (dof - 2) / rng.chisquare(dof, shape)


def _mixture_tail(scales: np.ndarray, dof: float | None, confidence: float) -> TailRisk:
    """An equal mixture of centred normals or Student t's with the given scales."""
    tail = 1 - confidence
    quantile = special.ndtri(confidence) if dof is None else special.stdtrit(dof, confidence)

    def excess_probability(loss: float) -> float:
        beyond = special.ndtr(-loss / scales) if dof is None else special.stdtr(dof, -loss / scales)
        return beyond.mean() - tail

    low, high = 0.999 * quantile * scales.min(), 1.001 * quantile * scales.max()
    var = optimize.brentq(excess_probability, low, high, xtol=1e-12 * low)
    return TailRisk(var, float((scales * _tail_mean(var / scales, dof)).mean() / tail))


def _tail_mean(x: np.ndarray, dof: float | None) -> np.ndarray:
    """The integral of t f(t) from x upwards, for the standard normal or Student t density f."""
    if dof is None:
        return np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    density = (1 + x**2 / dof) ** (-(dof + 1) / 2) / (np.sqrt(dof) * special.beta(dof / 2, 0.5))
    return density * (dof + x**2) / (dof - 1)
