"""A fitted default model: its forecast, draws and history."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskcov.models.arrays import Arrays
from riskcov.models.base import FittedModel, Model, Prediction
from riskcov.models.default.dynamics import ROWS, Dynamics
from riskcov.models.default.learnt import Learnt
from riskcov.models.default.rescaling import Rescaling
from riskcov.models.default.structure import Structure
from riskcov.models.default.tails import fit_tails
from riskcov.models.default.uncertainty import posterior_draws
from riskcov.models.forecast import Diagnostics
from riskcov.models.stack import CovarianceStack
from riskcov.models.window import Window


class Parts(NamedTuple):
    rescaling: Rescaling
    structure: Structure
    dynamics: Dynamics
    optimism: float


class FittedDefault(FittedModel):
    def __init__(
        self, model: Model, window: Window, diagnostics: Diagnostics, parts: Parts, saved: Arrays
    ) -> None:
        super().__init__(model, window, diagnostics)
        self._parts, self._saved = parts, saved
        self._tails = Learnt(saved, "learnt.").once("tails", self._fit_tails).tolist()

    def state(self) -> Arrays:
        return dict(self._saved)

    def _predict(self, dates: pd.DatetimeIndex) -> Prediction:
        parts = self._parts
        steps, ahead = np.arange(1, len(dates) + 1), parts.rescaling.ahead(dates)
        mean = parts.structure.covariances(parts.dynamics.mean(steps), ahead)

        def draws() -> CovarianceStack:
            products = parts.dynamics.draws(steps, len(self._window.assets))
            covariances = partial(parts.structure.covariances, products)
            return posterior_draws(
                covariances, len(products), mean, ahead, parts.rescaling, self._window.counts
            )

        dof, skew = self._tails
        return Prediction(mean, draws, dof, parts.optimism, skew, self._market())

    def _history(self, rows: int) -> CovarianceStack:
        rescaling, structure, dynamics, _ = self._parts
        return structure.covariances(
            dynamics.mean(np.arange(1 - rows, 1)), rescaling.past(slice(-rows, None))
        )

    def _market(self) -> np.ndarray:
        """Weights in which each asset has the same usual risk."""
        return 1 / self._parts.rescaling.past(slice(-250, None)).whole.mean(axis=0)

    def _fit_tails(self) -> np.ndarray:
        """From the market portfolio, since a portfolio's tail is what does not diversify away."""
        parts, latest = self._parts, slice(-ROWS, None)
        weights = parts.rescaling.seen[latest] * self._market()
        variances = parts.structure.covariances(None, parts.rescaling.past(latest)).portfolio_variances(
            weights
        )
        returns = np.nansum(self._window.values[latest] * weights, axis=1)
        return fit_tails(returns[variances > 0] / np.sqrt(variances[variances > 0]))
