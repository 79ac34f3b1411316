"""The paper's simplest baseline: a GARCH(1,1) variance for each asset, and no correlation."""

import numpy as np
import pandas as pd

from riskcov.models.arrays import Arrays
from riskcov.models.base import FittedModel, Model, Prediction
from riskcov.models.baselines.garch import GarchFits, fit_garch
from riskcov.models.forecast import Diagnostics
from riskcov.models.stack import CovarianceStack
from riskcov.models.window import Window
from riskcov.progress import Progress, Reporter


class Arch(Model):
    def _fit(self, window: Window, progress: Reporter, start: Arrays | None) -> FittedModel:
        margins = fit_garch(window.values, "normal", progress)
        progress(Progress(1.0, "Fitted", device="cpu"))
        return FittedArch(self, window, margins)


class FittedArch(FittedModel):
    def __init__(self, model: Model, window: Window, margins: GarchFits) -> None:
        converged, warnings = bool(margins.converged.all()), margins.warnings(window.assets)
        super().__init__(
            model, window, Diagnostics(model.name, model.seed, "cpu", converged, warnings=warnings)
        )
        self._margins = margins

    def _predict(self, dates: pd.DatetimeIndex) -> Prediction:
        return Prediction(_uncorrelated(self._margins.forecast(len(dates))))

    def _history(self, rows: np.ndarray) -> CovarianceStack:
        return _uncorrelated(self._margins.variances[rows])


def _uncorrelated(variances: np.ndarray) -> CovarianceStack:
    assets = variances.shape[1]
    return CovarianceStack(np.zeros((assets, 1)), np.ones((1, 1)), np.ones(assets), np.sqrt(variances))
