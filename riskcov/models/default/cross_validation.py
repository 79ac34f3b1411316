"""The optimisation bias, by cross-validation on the window's own latest rows."""

import numpy as np

from riskcov.models.covariance import FactorCovariance
from riskcov.models.default.loadings import StaticModel, age_weights
from riskcov.models.default.rescaling import Rescaling
from riskcov.models.wide import fetched

_FOLDS = 6
_LONGEST_FOLD = 60
_ROUNDS = 6
_MOST_BIAS = 2.0


def cross_validated_bias(rescaling: Rescaling) -> float:
    """The ratio of realised to forecast volatility of minimum-variance portfolios.

    Each is built on the rows before its fold. A window too short to spare those lends the later rows too.
    """
    (rows, assets), factors = rescaling.values.shape, rescaling.split.loadings.shape[1]
    length, ratios = min(rows // _FOLDS, _LONGEST_FOLD), []
    for start in range(rows - _FOLDS * length, rows, length):
        tested = slice(start, start + length)
        trained = np.delete(np.arange(rows), slice(start, None) if start > rows / 2 else tested)
        values, seen = rescaling.values[trained], rescaling.seen[trained]
        model = StaticModel.fit(values, seen, factors, age_weights(len(trained), assets), _ROUNDS)
        model, seen = model.for_new_rows(), rescaling.seen[tested]
        # An asset is tested where the fold has it throughout and the fit had enough of it.
        usable = seen[seen.any(axis=1)].all(axis=0) & (model.rows >= min(20, len(trained) / 2))
        if usable.sum() < 2 or not seen.any():
            continue
        covariance = FactorCovariance((), model.loadings[usable], model.noise[usable])
        weights = covariance.solve(1 / rescaling.past(tested).whole.mean(axis=0)[usable])
        realised = np.mean(
            np.square(fetched(rescaling.values[tested])[seen.any(axis=1)][:, usable] @ weights)
        )
        # The excess comes from estimation error, of which the final fit, on more rows, has less.
        ratios.append(1 + len(trained) / rows * (realised / covariance.variance(weights) - 1))
    return float(np.sqrt(np.clip(np.mean(ratios or 1.0), 1, _MOST_BIAS**2)))
