"""A fitted default model: its forecast, draws and history."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskcov.models.arrays import Arrays
from riskcov.models.bands import drawn_steps
from riskcov.models.base import FittedModel, Model, Prediction
from riskcov.models.default.dynamics import ROWS, Dynamics
from riskcov.models.default.fitted_state import FittedState
from riskcov.models.default.rescaling import Rescaling
from riskcov.models.default.structure import Structure
from riskcov.models.default.tails import fit_tails
from riskcov.models.default.uncertainty import posterior_draws
from riskcov.models.forecast import CovarianceForecast, Diagnostics
from riskcov.models.stack import CovarianceStack
from riskcov.models.window import Window


class Components(NamedTuple):
    rescaling: Rescaling
    structure: Structure
    dynamics: Dynamics
    bias: float


class FittedDefault(FittedModel):
    def __init__(
        self, model: Model, window: Window, diagnostics: Diagnostics, components: Components, saved: Arrays
    ) -> None:
        super().__init__(model, window, diagnostics)
        self._components, self._saved = components, saved
        self._tails = FittedState(saved, "learnt.").once("tails", self._fit_tails).tolist()

    def state(self) -> Arrays:
        return dict(self._saved)

    def _predict(self, dates: pd.DatetimeIndex) -> Prediction:
        components = self._components
        steps, ahead = np.arange(1, len(dates) + 1), components.rescaling.ahead(dates)
        mean = components.structure.covariances(components.dynamics.mean(steps), ahead)
        # The variance forecasts have single precision. Without the further digits, a saved year is smaller.
        mean = replace(mean, diagonal=mean.diagonal.astype(np.float32), scales=mean.scales.astype(np.float32))

        def draws() -> CovarianceStack:
            drawn = drawn_steps(len(dates))
            products = components.dynamics.draws(steps[drawn], len(self._window.assets))
            covariances = partial(components.structure.covariances, products)
            return posterior_draws(
                covariances,
                len(products),
                drawn,
                mean[drawn],
                ahead[drawn],
                components.rescaling,
                self._window.counts,
            )

        dof, skew = self._tails
        return Prediction(mean, draws, dof, components.bias, skew, self._market())

    def follow(self, later: pd.DataFrame) -> CovarianceForecast:
        """The variance forecasts take in each row in turn. All that was estimated stays as it is."""
        rescaling, structure, dynamics, _ = self._components
        forecast, window = super().follow(later), self._window.extended(later)
        multipliers = rescaling.over(window).past(slice(-len(later), None))
        mean = structure.covariances(dynamics.mean(np.arange(1, len(later) + 1)), multipliers)
        return forecast.changed(mean=mean.rescaled(window.scales(forecast.dates)), draws=None)

    def _history(self, rows: np.ndarray) -> CovarianceStack:
        rescaling, structure, dynamics, _ = self._components
        return structure.covariances(dynamics.mean(rows + 1 - len(self._window.dates)), rescaling.past(rows))

    def _market(self) -> np.ndarray:
        """Weights in which each asset has the same usual risk."""
        return 1 / self._components.rescaling.past(slice(-250, None)).whole.mean(axis=0)

    def _fit_tails(self) -> np.ndarray:
        """From the market portfolio, since a portfolio's tail is what does not diversify away."""
        components, latest = self._components, slice(-ROWS, None)
        weights = components.rescaling.seen[latest] * self._market()
        variances = components.structure.covariances(
            None, components.rescaling.past(latest)
        ).portfolio_variances(weights)
        returns = np.nansum(self._window.values[latest] * weights, axis=1)
        return fit_tails(returns[variances > 0] / np.sqrt(variances[variances > 0]))
