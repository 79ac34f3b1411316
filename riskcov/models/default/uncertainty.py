"""Errors in the variance forecasts, of the size that they had in the window.

The Wishart process knows nothing of those, so alone its bands are too narrow.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from riskcov.models.default.dynamics import SEED
from riskcov.models.default.rescaling import Multipliers, Rescaling
from riskcov.models.stack import CovarianceStack

_STEPS = np.array([0, 8, 40])  # ahead, at which errors are measured
_NEIGHBOURS = 4
_POOLED = 1000  # assets at most, since one error is measured for all of them
_NORMAL_ROOTS = 1.18034  # E|z| / (E √|z|)² for a normal z
_ESTIMATION = 0.003  # even a constant factor is known only so well, as a variance of log volatility
# Set for the 90% bands to hold in simulated markets. Loadings are off too, which no variance shows; and an
# error whose own size is uncertain needs a wider band.
_FOR_LOADINGS, _FOR_DOUBT = 3.5, 1.3


def posterior_draws(
    covariances: Callable[[Multipliers], CovarianceStack],
    draws: int,
    drawn_steps: np.ndarray,
    mean: CovarianceStack,
    ahead: Multipliers,
    rescaling: Rescaling,
    counts: np.ndarray,
) -> CovarianceStack:
    """`covariances` gives the process's `draws` under multipliers. Assets have `counts` real returns.

    Correlations vary with F, and with errors in the factors' and the residuals' variances. Each volatility
    then gets an error that is half the market's and half its own. One shock lasts through a draw.
    """
    factors = ahead.factors.shape[1]
    returns, logs = rescaling.track_record(slice(None, None, len(counts) // _POOLED + 1))
    steps = _STEPS[len(logs) / 2 > _STEPS]
    measured = np.maximum.accumulate([_errors(returns, logs, step, factors) for step in steps])
    market, own = (np.interp(drawn_steps, steps, errors)[:, None] for errors in measured.T)
    market = np.maximum(market, own / _FOR_DOUBT)  # one series tells little, and may show none by chance
    random, levels = np.random.default_rng(SEED), ndtri((np.arange(draws) + 0.5) / draws)

    def errors(variance: np.ndarray, count: int) -> np.ndarray:
        """Factors of a volatility, (S, T, count), that leave the mean variance as it is."""
        # Every series gets the same evenly spread shocks, so that its spread owes nothing to chance.
        shocks = random.permuted(np.tile(levels[:, None, None], count), axis=0)
        return np.exp(np.sqrt(variance) * shocks - variance)

    others = _FOR_LOADINGS * own + _ESTIMATION
    common = np.concatenate([errors(market + _ESTIMATION, 1), errors(others, factors - 1)], axis=-1)
    specific = errors(others, len(counts)) ** 2
    drawn = covariances(Multipliers(ahead.whole, ahead.factors * common, ahead.specific * specific))
    sizes = errors((_FOR_DOUBT * market + _ESTIMATION) / 2, 1)
    sizes = sizes * errors((_FOR_DOUBT * own + 1 / counts) / 2, len(counts))
    return drawn.rescaled(sizes * np.sqrt(mean.variances() / drawn.variances()))


def _errors(returns: np.ndarray, logs: np.ndarray, step: int, factors: int) -> list[float]:
    """The variance of true log volatility around a forecast of `step` rows before: of factors, of residuals.

    `returns` are over their latest forecast, whose logarithm is in `logs`. An error in a forecast is shared
    by neighbouring returns, and it fattens their tails. But a return also raises the next one's volatility,
    and tails can be fat by themselves. So each measure is only an upper bound, and the lesser is taken.
    Roots keep a crash from ruling either.
    """
    origins, centred = len(logs) - step - _NEIGHBOURS + 1, logs - logs.mean(axis=0)
    kept = (centred[step:] * centred[: len(logs) - step]).sum(axis=0) / (
        np.square(centred).sum(axis=0) + 1e-12
    )
    later = [slice(first, first + origins) for first in range(step, step + _NEIGHBOURS)]
    forecast = kept * centred[:origins]
    roots = np.array([np.sqrt(np.abs(returns[rows]) * np.exp(centred[rows] - forecast)) for rows in later])
    # Only rises are used, since it is above all falls that raise volatility.
    used = ~np.isnan(roots).any(axis=0) & (returns[later[0]] > 0)
    roots = np.where(used, roots, 0)
    roots /= roots.sum(axis=1, keepdims=True) / used.sum(axis=0).clip(1) + 1e-12
    sums = np.array([np.square(roots[0]) / _NORMAL_ROOTS, roots[0] * roots[1:].mean(axis=0), used]).sum(
        axis=1
    )
    # The market alone has too few rows, so the average factor counts as much.
    pools = sums[:, 0] + sums[:, :factors].mean(axis=1), sums[:, factors:].sum(axis=1)
    return [float(4 * np.log(max(min(tails, shared) / max(count, 1), 1))) for tails, shared, count in pools]
