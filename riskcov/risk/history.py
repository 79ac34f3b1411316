"""Whether today's risk is high or low: the same weights on each date of the fitted history."""

import numpy as np
import pandas as pd

from riskcov.models.forecast import CovarianceForecast, CovariancePath
from riskcov.models.stack import CovarianceStack
from riskcov.risk.optimisation_bias import bias_ratio


def risk_history(
    forecast: CovarianceForecast, history: CovariancePath, weights: np.ndarray, dates: pd.DatetimeIndex
) -> pd.DataFrame:
    """Annual `volatility` and mean `correlation` by date, each with its percentile among all the `dates`.

    The last row is the forecast for the horizon. Every row has its lead and lag and its optimisation bias,
    so that they can be compared. Correlations are weighted by the risk of the two positions.
    """
    variances = np.r_[forecast.lagged_variances(history.mean, weights), forecast.average.variance(weights)]
    past, ahead = (_mean_correlation(path.mean, weights) for path in (history, forecast))
    volatility = bias_ratio(forecast, weights) * forecast.period.annual_volatility(np.sqrt(variances))
    table = pd.DataFrame(
        {"volatility": volatility, "correlation": np.r_[past, ahead.mean()]},
        history.dates.append(forecast.dates[:1]).rename("date"),
    )
    # Early dates are a sample, so each stands for the periods up to the next.
    periods = np.diff(dates.searchsorted(history.dates), append=len(dates)).clip(1)
    ranks = {f"{name}_percentile": _percentiles(table[name].to_numpy(), periods) for name in table}
    return table.assign(**ranks)


def _mean_correlation(stack: CovarianceStack, weights: np.ndarray) -> np.ndarray:
    if len(held := np.flatnonzero(weights)) < 2:
        return np.full(stack.shape, np.nan)
    stack, sizes = stack.select(held), np.abs(weights[held])
    risks = np.sqrt(stack.variances()) * sizes
    own = np.square(risks).sum(axis=1)
    return (stack.portfolio_variances(sizes) - own) / (risks.sum(axis=1) ** 2 - own)


def _percentiles(values: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """The share of the past that lies below each value. Ties count half, as for a model that never moves."""
    gaps = values[:, None] - values[:-1]
    below = np.where(np.abs(gaps) <= 1e-6 * np.abs(values[:-1]) + 1e-12, 0.5, gaps > 0)
    return np.where(np.isnan(values), np.nan, below @ periods / periods.sum())
