"""Sample volatilities, and sample correlations under Ledoit and Wolf's (2004) shrinkage. The mean is zero."""

import numpy as np
import pandas as pd

from riskcov.models.arrays import Arrays
from riskcov.models.base import FittedModel, Model, Prediction
from riskcov.models.baselines import correlation
from riskcov.models.baselines.gaps import fill_gaps, root_mean_square
from riskcov.models.forecast import Diagnostics
from riskcov.models.stack import CovarianceStack
from riskcov.models.window import Window
from riskcov.progress import Progress, Reporter


class LedoitWolf(Model):
    def _fit(self, window: Window, progress: Reporter, start: Arrays | None) -> FittedModel:
        fitted = FittedLedoitWolf(self, window)
        progress(Progress(1.0, "Fitted", device="cpu"))
        return fitted


class FittedLedoitWolf(FittedModel):
    """One covariance for every date, past and future."""

    def __init__(self, model: Model, window: Window) -> None:
        self._volatility = root_mean_square(window.values)
        rows = correlation.unit_columns(fill_gaps(window.values / self._volatility, model.seed))
        weights = np.full(len(rows), 1 / len(rows))
        intensity = correlation.ledoit_wolf_intensity(rows, weights)
        share, warnings = correlation.needed_shrinkage(rows, weights, intensity)
        self._correlation = correlation.shrunk_correlation(rows, share)
        warnings += correlation.truncation_warnings(len(window.assets))
        diagnostics = Diagnostics(model.name, model.seed, warnings=warnings, details={"shrinkage": share})
        super().__init__(model, window, diagnostics)

    def _predict(self, dates: pd.DatetimeIndex) -> Prediction:
        return Prediction(self._history(np.arange(len(dates))))

    def _history(self, rows: np.ndarray) -> CovarianceStack:
        return self._correlation.rescaled(np.tile(self._volatility, (len(rows), 1)))
