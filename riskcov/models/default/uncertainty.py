"""Errors in the variance forecasts, of the size that they had in the window.

The Wishart process knows nothing of those, so alone its bands are too narrow.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from riskcov.models.constants import CONSTANTS
from riskcov.models.default.dynamics import SEED
from riskcov.models.default.volatilities import Multipliers, Volatilities
from riskcov.models.stack import CovarianceStack

_NORMAL_ROOTS = 1.18034  # E|z| / (E √|z|)² for a normal z


def posterior_draws(
    covariances: Callable[[Multipliers], CovarianceStack],
    draws: int,
    steps: np.ndarray,
    mean: CovarianceStack,
    ahead: Multipliers,
    volatilities: Volatilities,
    counts: np.ndarray,
) -> CovarianceStack:
    """(draws, steps). `covariances` gives the process's draws under any multipliers.

    `mean` and `ahead` are the forecast at those `steps`, and the series have `counts` real returns.

    Correlations vary with F, and with errors in the factors' and the residuals' variances. Each volatility
    then gets an error that is half the market's and half its own. One shock lasts through a draw.
    """
    factors, size = ahead.factors.shape[1], len(counts)
    market, own = _measured_errors(volatilities, steps)
    random, least, margin = np.random.default_rng(SEED), CONSTANTS.min_error_variance, CONSTANTS.error_margin

    def errors(variance: np.ndarray, count: int) -> np.ndarray:
        return _lognormal_errors(variance, count, draws, random)

    others = CONSTANTS.loading_error_multiple * own + least
    common = np.concatenate([errors(market + least, 1), errors(others, factors - 1)], axis=-1)
    specific = errors(others, size) ** 2
    drawn = covariances(Multipliers(ahead.whole, ahead.factors * common, ahead.specific * specific))
    shared = errors((margin * market + least) / 2, 1)
    scales = errors((margin * own + 1 / counts) / 2, size) * np.sqrt(mean.variances() / drawn.variances())
    return drawn.rescaled(shared * _sparing_hedges(scales, mean[0]))


def sampling_errors(counts: np.ndarray, draws: int) -> np.ndarray:
    """Factors (draws, 1, series) of constant volatilities that were each estimated from so many moves."""
    return _lognormal_errors(1 / (2 * counts.clip(1)), len(counts), draws, np.random.default_rng(SEED))


def _lognormal_errors(
    variance: np.ndarray, count: int, draws: int, random: np.random.Generator
) -> np.ndarray:
    """Factors of `count` volatilities, (draws, T, count), that leave the mean variance as it is."""
    # Every series gets the same evenly spread shocks, so that its spread owes nothing to chance.
    levels = ndtri((np.arange(draws) + 0.5) / draws)
    shocks = random.permuted(np.tile(levels[:, None, None], count), axis=0)
    return np.exp(np.sqrt(variance) * shocks - variance)


def _sparing_hedges(scales: np.ndarray, covariance: CovarianceStack) -> np.ndarray:
    """Draw each series' scale toward the common one, the more so the better the other series replicate it.

    A series that is scaled apart from its replica no longer hedges it. Overwrites `scales` (..., D).
    """
    forecast = covariance.average(())
    unexplained = forecast.conditional_variances() / forecast.variances
    freedom = np.sqrt(unexplained / CONSTANTS.hedged_specific_share)
    if (hedged := freedom < 1).any():
        logs = np.log(scales[..., hedged])
        common = logs.mean(axis=-1, keepdims=True)
        scales[..., hedged] = np.exp(common + freedom[hedged] * (logs - common))
    return scales


def _measured_errors(volatilities: Volatilities, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variance of true log volatility around its forecast, (steps, 1): for the market and a residual."""
    size, factors = volatilities.split.loadings.shape
    returns, logs = volatilities.track_record(slice(None, None, size // CONSTANTS.error_max_series + 1))
    measurable = [step for step in CONSTANTS.error_steps if step < len(logs) / 2]
    measured = np.maximum.accumulate([_errors(returns, logs, step, factors) for step in measurable])
    market, own = (np.interp(steps, measurable, errors)[:, None] for errors in measured.T)
    # The market is one series, which tells little, and may show no error by chance.
    return np.maximum(market, own / CONSTANTS.error_margin), own


def _errors(returns: np.ndarray, logs: np.ndarray, step: int, factors: int) -> list[float]:
    """The variance of true log volatility around a forecast of `step` rows before: of factors, of residuals.

    `returns` are over their latest forecast, whose logarithm is in `logs`. An error in a forecast is shared
    by neighbouring returns, and it fattens their tails. But a return also raises the next one's volatility,
    and tails can be fat by themselves. So each measure is only an upper bound, and the lesser is taken.
    Square roots limit the influence of outliers on both.
    """
    neighbours, centred = CONSTANTS.error_rows, logs - logs.mean(axis=0)
    origins = len(logs) - step - neighbours + 1
    products = (centred[step:] * centred[: len(logs) - step]).sum(axis=0)
    persistence = products / (np.square(centred).sum(axis=0) + 1e-12)
    later = [slice(first, first + origins) for first in range(step, step + neighbours)]
    forecast = persistence * centred[:origins]
    roots = np.array([np.sqrt(np.abs(returns[rows]) * np.exp(centred[rows] - forecast)) for rows in later])
    # Only rises are used, since it is above all falls that raise volatility.
    used = ~np.isnan(roots).any(axis=0) & (returns[later[0]] > 0)
    roots = np.where(used, roots, 0)
    roots /= roots.sum(axis=1, keepdims=True) / used.sum(axis=0).clip(1) + 1e-12
    by_tails, by_neighbours = np.square(roots[0]) / _NORMAL_ROOTS, roots[0] * roots[1:].mean(axis=0)
    sums = np.array([by_tails, by_neighbours, used]).sum(axis=1)
    # The market alone has too few rows, so the average factor counts as much.
    pools = sums[:, 0] + sums[:, :factors].mean(axis=1), sums[:, factors:].sum(axis=1)
    return [float(4 * np.log(max(min(tails, shared) / max(count, 1), 1))) for tails, shared, count in pools]
