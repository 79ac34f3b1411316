"""Prices with a known, constant risk, on the calendars that real portfolios mix."""

import numpy as np
import pandas as pd

import riskcov

WEEKDAYS = pd.bdate_range(end="2024-05-31", periods=1200)
EVERY_DAY = pd.date_range(end="2024-05-31", periods=1200)


def market(names="ABC", dates=WEEKDAYS, seed=0, correlation=0.5, size=0.01):
    """Each row's log return has the volatility `size`."""
    shocks = np.random.default_rng(seed).standard_normal((len(dates), len(names) + 1))
    steps = np.sqrt(correlation) * shocks[:, :1] + np.sqrt(1 - correlation) * shocks[:, 1:]
    return pd.DataFrame(50 * np.exp(size * steps.cumsum(axis=0)), dates, list(names))


def forecast(prices, name="ledoit-wolf", horizon=10):
    return riskcov.make_model(name).fit(riskcov.log_returns(prices)).forecast(horizon)


def volatility(prices, weights, name="ledoit-wolf", horizon=10):
    """Per period, over the horizon."""
    held = pd.Series(weights, dtype=float).reindex(prices.columns, fill_value=0.0).to_numpy()
    return np.sqrt(held @ forecast(prices, name, horizon).horizon_covariance @ held / horizon)
