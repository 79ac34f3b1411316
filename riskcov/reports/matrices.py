"""The forecast's matrices as tables, which are made a block of rows at a time, and only when asked for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from riskcov.data.labels import date_label
from riskcov.models.forecast import CovarianceForecast

_BLOCK_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class Matrix:
    """The corner cell holds the `label`, since that is the one place which leaves the table all numbers."""

    label: str
    rows: Sequence[str]
    columns: Sequence[str]
    values: Callable[[slice], np.ndarray]

    def blocks(self) -> Iterator[pd.DataFrame]:
        step = max(_BLOCK_CELLS // len(self.columns), 1)
        for rows in (slice(start, start + step) for start in range(0, len(self.rows), step)):
            index = pd.Index(self.rows[rows], name=self.label)
            yield pd.DataFrame(self.values(rows), index, list(self.columns), copy=False)


def forecast_matrices(forecast: CovarianceForecast, dense: bool) -> dict[str, Matrix]:
    """With loadings X, factor covariance F and specific variances s, the covariance is X F Xᵀ + diag(s)."""
    annual, assets = forecast.annual, forecast.assets
    basis = f"of log returns over {forecast.span} as of {date_label(forecast.as_of)}"
    factors = [f"factor_{n + 1}" for n in range(min(annual.loadings.shape))]
    principal = cache(lambda: _principal_factors(annual.loadings))
    squares = {
        "covariance": Matrix(f"annualised covariance {basis}", assets, assets, annual.dense),
        "correlation": Matrix(f"correlation {basis}", assets, assets, annual.correlation),
    }
    return (squares if dense else {}) | {
        "factor_loadings": Matrix(f"loadings {basis}", assets, factors, lambda rows: principal()[0][rows]),
        "factor_covariance": Matrix(
            f"annualised factor covariance {basis}",
            factors,
            factors,
            lambda rows: np.diag(principal()[1])[rows],
        ),
        "specific_variance": Matrix(
            f"annualised specific variance {basis}",
            assets,
            ["specific_variance"],
            lambda rows: annual.diagonal[rows, None],
        ),
    }


def _principal_factors(roots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Loadings with a mean square of 1 on uncorrelated factors, largest first, and the factors' variances."""
    turned = roots @ np.linalg.eigh(roots.T @ roots)[1][:, ::-1][:, : len(roots)]
    variances = np.square(turned).mean(axis=0)
    signs = np.where(turned.sum(axis=0) < 0, -1, 1)
    return turned * signs / np.sqrt(variances.clip(np.finfo(float).tiny)), variances
