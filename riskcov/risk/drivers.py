"""Why a portfolio's volatility differs between two forecasts. Covariances are annual, in one order."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from riskcov.models.covariance import FactorCovariance
from riskcov.risk.contributions import asset_contributions

_MOST_PAIRED, _PAIRS_SHOWN = 300, 10


class Position(NamedTuple):
    """`bias` multiplies the portfolio's volatility to give the figure that is shown."""

    covariance: FactorCovariance
    weights: np.ndarray
    bias: float

    def contributions(self) -> np.ndarray:
        return self.bias * asset_contributions(self.covariance, self.weights)


def causes(before: Position, now: Position) -> pd.Series:
    """Change the weights, then each asset's volatility, the correlations and any correction. They add up."""
    (old, old_weights, _), (new, weights, _) = before, now
    old_correlations = old.rescaled(np.sqrt(new.variances / old.variances))
    stages = [old.variance(old_weights), *(one.variance(weights) for one in (old, old_correlations, new))]
    steps = pd.Series(before.bias * np.diff(np.sqrt(stages)), ["weights", "volatilities", "correlations"])
    if now.bias != before.bias:
        steps["optimisation bias"] = (now.bias - before.bias) * np.sqrt(stages[-1])
    return steps


def by_asset(before: Position, now: Position) -> pd.DataFrame:
    """The changes in the assets' contributions, which add up to the whole change. Largest first."""
    (old, _, _), (new, weights, _) = before, now
    table = pd.DataFrame(
        {
            "weight": weights,
            "volatility_before": np.sqrt(old.variances),
            "volatility": np.sqrt(new.variances),
            "contribution_change": now.contributions() - before.contributions(),
        },
        pd.Index(new.assets, name="asset"),
    )
    return table.sort_values("contribution_change", key=abs, ascending=False, kind="stable")


def by_pair(before: Position, now: Position) -> pd.DataFrame:
    """The pairs whose correlation moved the volatility most. Over all pairs, effects add up to that cause."""
    (old, _, _), (new, weights, _) = before, now
    exposures = weights * np.sqrt(new.variances)
    rows = np.argsort(-np.abs(exposures), kind="stable")[:_MOST_PAIRED]
    names = np.array(new.assets)[rows]
    first, second = np.triu_indices(len(rows), 1)
    was, became = (one.select(list(names)).correlation()[first, second] for one in (old, new))
    # A difference of volatilities is the difference of the variances over the sum of the volatilities.
    both = np.sqrt(new.variance(weights)) + np.sqrt(old.variance(exposures / np.sqrt(old.variances)))
    products = exposures[rows][first] * exposures[rows][second]
    effects = before.bias * 2 * products * (became - was) / (both or 1.0)
    table = pd.DataFrame(
        {
            "first": names[first],
            "second": names[second],
            "correlation_before": was,
            "correlation": became,
            "effect": effects,
        }
    )
    return table.iloc[np.argsort(-np.abs(effects), kind="stable")[:_PAIRS_SHOWN]].reset_index(drop=True)
