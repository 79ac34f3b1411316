"""The factor stage: the loadings and specific variances of the standardised returns."""

from dataclasses import dataclass

import numpy as np

from riskcov.models.arrays import Arrays
from riskcov.models.constants import CONSTANTS
from riskcov.models.default.loadings import StaticModel, age_weights
from riskcov.models.default.optimisation_bias import Investment, cross_validated_bias
from riskcov.models.default.structure import Structure
from riskcov.models.default.volatilities import Volatilities


@dataclass(frozen=True, eq=False)
class Factors:
    """The `structure` of the covariance, and what it leaves to the Wishart process.

    `whitened` (rows, R) are the latest returns in units in which the factor model's covariance is the
    identity, and `row_weights` are those rows' weights in the loadings. `measured_bias` is the ratio of
    realised to forecast volatility of minimum variance. The equal factor corrects all but `remaining_bias`.
    """

    structure: Structure
    whitened: np.ndarray
    row_weights: np.ndarray
    measured_bias: float
    remaining_bias: float
    estimates: Arrays


def fit_factors(
    volatilities: Volatilities, investment: Investment, earlier: Arrays, without: frozenset[str] = frozenset()
) -> Factors:
    """`earlier` are the `estimates` of an earlier result, or empty for a fresh fit.

    An update keeps the bias, and takes one round of factor analysis from where the loadings were.
    """
    rows, size = volatilities.seen.shape
    weights = np.ones(rows) if "age-weights" in without else age_weights(rows, size)
    data = volatilities.standardised, volatilities.seen, volatilities.split.loadings.shape[1], weights
    if earlier:
        bias = float(earlier["factors.bias"])
        static = StaticModel.fit(*data, 1, StaticModel.unpacked(earlier["factors.model"]))
    else:
        bias, static = cross_validated_bias(volatilities, investment), StaticModel.fit(*data)
    shrunk = static if "shrinkage" in without else static.for_new_rows()
    # The factors' variances were forecast on the axes of the split, so the loadings must have the same.
    loadings = shrunk.loadings @ static.rotation_toward(volatilities.split)
    structure = Structure.of(loadings, shrunk.noise, volatilities.scaled)
    recent = weights[-CONSTANTS.recent_rows :]
    corrected, remaining = structure.with_equal_factor(
        volatilities.past(slice(-1, None)), 1.0 if "equal-factor" in without else bias, investment
    )
    estimates = {"factors.bias": np.array(bias), "factors.model": static.packed()}
    return Factors(corrected, structure.whitened(volatilities, recent), recent, bias, remaining, estimates)
