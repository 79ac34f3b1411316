"""Exposures: a portfolio's betas to reference series, from one regression on them all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riskcov.models.covariance import FactorCovariance, positions


class Exposure(NamedTuple):
    """`explained` is the references' share of the portfolio's variance, the regression's R²."""

    betas: np.ndarray
    explained: float


def exposure(covariance: FactorCovariance, weights: np.ndarray, references: Sequence[str]) -> Exposure:
    shared = covariance.dot(weights)[positions(covariance.assets, references)]
    betas, variance = covariance.select(references).solve(shared), covariance.variance(weights)
    return Exposure(betas, min(float(betas @ shared) / variance, 1.0) if variance > 0 else 0.0)
