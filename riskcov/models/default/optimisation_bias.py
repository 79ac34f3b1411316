"""The optimisation bias, by cross-validation on the window's own latest rows."""

from typing import NamedTuple

import numpy as np

from riskcov.models.constants import CONSTANTS
from riskcov.models.covariance import FactorCovariance
from riskcov.models.default.loadings import StaticModel, age_weights
from riskcov.models.default.volatilities import Volatilities
from riskcov.models.wide import fetched


class Investment(NamedTuple):
    """What portfolios of the assets mean for the series that are modelled, each (D,).

    `net` is the money in one unit of each series, which is about 0 for a spread. `equal_weights` are the
    weights on the series of a portfolio that holds every asset equally.
    """

    net: np.ndarray
    equal_weights: np.ndarray


def cross_validated_bias(volatilities: Volatilities, investment: Investment) -> float:
    """The ratio of realised to forecast volatility of minimum-variance portfolios.

    Each is built on the rows before its fold. A window too short to spare those lends the later rows too.
    """
    returns, factors = volatilities.standardised, volatilities.split.loadings.shape[1]
    (rows, size), folds = returns.shape, CONSTANTS.bias_folds
    length, ratios = min(rows // folds, CONSTANTS.bias_fold_rows), []
    for start in range(rows - folds * length, rows, length):
        tested = slice(start, start + length)
        trained = np.delete(np.arange(rows), slice(start, None) if start > rows / 2 else tested)
        model = StaticModel.fit(
            returns[trained],
            volatilities.seen[trained],
            factors,
            age_weights(len(trained), size),
            CONSTANTS.bias_factor_rounds,
        ).for_new_rows()
        seen = volatilities.seen[tested]
        # A series is tested where the fold has it throughout and the fit had enough of it.
        usable = seen[seen.any(axis=1)].all(axis=0)
        usable &= model.rows >= min(CONSTANTS.bias_min_rows, len(trained) / 2)
        if usable.sum() < 2 or not seen.any():
            continue
        covariance = FactorCovariance((), model.loadings[usable], model.noise[usable])
        weights = covariance.solve((investment.net / volatilities.past(tested).whole.mean(axis=0))[usable])
        realised = np.mean(np.square(fetched(returns[tested])[seen.any(axis=1)][:, usable] @ weights))
        # The excess comes from estimation error, of which the final fit, on more rows, has less.
        ratios.append(1 + len(trained) / rows * (realised / covariance.variance(weights) - 1))
    return float(np.sqrt(np.clip(np.mean(ratios or 1.0), 1, CONSTANTS.max_bias**2)))
