"""Any riskcov model as a scikit-learn covariance estimator."""

from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import Covariance, multivariate_normal
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from riskcov.errors import DataError
from riskcov.models.base import check_horizon
from riskcov.models.registry import make_model


class CovarianceEstimator(BaseEstimator):
    """Forecasts the covariance of one period's log returns, averaged over the next `horizon` periods.

    After `fit`, `covariance_` is that matrix (assets, assets), `precision_` its inverse, `location_` the
    zero mean, and `forecast_` the whole forecast, with its dates, bands and diagnostics.
    """

    def __init__(
        self, model: str = "default", horizon: int = 10, seed: int = 0, device: str = "auto"
    ) -> None:
        self.model = model
        self.horizon = horizon
        self.seed = seed
        self.device = device

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """`X` is log returns (rows, assets), oldest first, NaN in gaps. Undated rows are weekdays."""
        check_horizon(self.horizon)
        model = make_model(self.model, self.seed, device=self.device)
        values = self._values(X, reset=True)
        dated = isinstance(X, pd.DataFrame) and isinstance(X.index, pd.DatetimeIndex)
        dates = X.index if dated else pd.bdate_range("1970-01-01", periods=len(values), unit="s")  # type: ignore[union-attr]
        names = getattr(self, "feature_names_in_", [f"x{column}" for column in range(values.shape[1])])
        self.forecast_ = model.fit(pd.DataFrame(values, dates, names)).forecast(self.horizon)
        self.covariance_ = self.forecast_.average.dense()
        self.location_ = np.zeros(values.shape[1])
        return self

    @property
    def precision_(self) -> np.ndarray:
        return self.forecast_.average.solve(np.eye(len(self.location_)))

    def score(self, X: ArrayLike, y: None = None) -> float:
        """The mean Gaussian log-likelihood of later rows, each on the assets that have a return in it."""
        check_is_fitted(self)
        values = self._values(X, reset=False)
        values = values[~np.isnan(values).all(axis=1)]
        if not len(values):
            raise DataError("There is no return to score. Give at least one row with a number.")
        total = 0.0
        for seen in np.unique(~np.isnan(values), axis=0):
            root = Covariance.from_cholesky(np.linalg.cholesky(self.covariance_[np.ix_(seen, seen)]))
            rows = values[(np.isnan(values) != seen).all(axis=1)]
            total += np.sum(multivariate_normal.logpdf(rows[:, seen], np.zeros(seen.sum()), root))
        return float(total / len(values))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _values(self, X: ArrayLike, reset: bool) -> np.ndarray:
        return validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite="allow-nan")
