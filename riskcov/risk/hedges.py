"""Minimum-variance hedges: for each asset, the added position that lowers a portfolio's risk most."""

import numpy as np
import pandas as pd

from riskcov.models.bands import band_around
from riskcov.models.forecast import CovarianceForecast


def best_hedges(forecast: CovarianceForecast, weights: np.ndarray) -> pd.DataFrame:
    """By asset, best first: the `weight` to add for cash, and the annual `volatility` with it.

    `lower` and `upper` are the ends of that weight's 90% posterior band.
    """
    covariance = forecast.annual
    shared = covariance.dot(weights)
    added = -shared / covariance.variances
    lower, upper = added + _doubt(forecast, weights)
    volatility = np.sqrt((weights @ shared + added * shared).clip(0))
    columns = {"weight": added, "volatility": volatility, "lower": lower, "upper": upper}
    table = pd.DataFrame(columns, pd.Index(forecast.assets, name="asset"))
    return table.sort_values("volatility", kind="stable")


def _doubt(forecast: CovarianceForecast, weights: np.ndarray) -> np.ndarray:
    """How far the band's ends lie from the hedge, (2, D). Lead and lag have no posterior."""
    if forecast.draws is None:
        return np.zeros((2, len(weights)))
    shares, centre = forecast.step_shares, forecast.mean[forecast.steps_drawn]
    drawn = -(shares @ forecast.draws.dot(weights)) / (shares @ np.square(forecast.volatility_draws))
    estimate = -(shares @ centre.dot(weights)) / (shares @ centre.variances())
    return band_around(drawn - estimate, 0.0)
