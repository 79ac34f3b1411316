"""Steady interest is not risk, so a drift that dwarfs its own noise is taken out of the returns."""

import numpy as np
import pandas as pd

_LEAST_SHARPE = 3.0  # a year; no risky asset keeps that up for long
_LEAST_T = 5.0
_MOST_LEFT = 2 / 3  # of the mean square; a smaller drift adds little to the risk, and is left in
_HALF_LIVES = (1e6, 0.5, 0.125, 0.04)  # in years, since rates change


def may_be_steady(
    means: np.ndarray, deviations: np.ndarray, counts: np.ndarray, years: np.ndarray
) -> np.ndarray:
    """From the mean and the standard deviation of `counts` returns that cover `years`."""
    t = np.abs(means) / np.maximum(deviations, 1e-300) * np.sqrt(counts)
    varies = deviations > 1e-6 * np.abs(means)  # else the returns are one number, and nothing would be left
    return varies & (t > _LEAST_T) & (t > _LEAST_SHARPE * np.sqrt(years))


def accrual(returns: np.ndarray, clocks: list[np.ndarray], years: float) -> np.ndarray | None:
    """The interest in each of one asset's returns, at the rate of the returns before it, if it is steady.

    `clocks` give each return's length, in trading and in calendar time, since funds accrue by either. The
    clock and the half-life are those that foretell the returns best.
    """
    trials = []
    for lengths in clocks:
        pairs = pd.DataFrame({"earned": returns, "time": lengths})
        # The first few returns give the rate to start from.
        pairs = pd.concat([pairs.iloc[:5].mean().to_frame().T, pairs])
        for half_life in _HALF_LIVES:
            means = pairs.ewm(halflife=max(half_life * len(returns) / years, 1)).mean().to_numpy()[:-1]
            trials.append(lengths * means[:, 0] / means[:, 1])
    left = np.square(returns - trials).sum(axis=1)
    return trials[left.argmin()] if left.min() < _MOST_LEFT * (returns @ returns) else None
