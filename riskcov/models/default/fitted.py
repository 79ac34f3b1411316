"""A fitted default model: its forecast, draws and history."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskcov.models.arrays import Arrays
from riskcov.models.base import FittedModel, Model, Prediction
from riskcov.models.default.assembly import Assembly
from riskcov.models.default.learnt import Learnt
from riskcov.models.default.loadings import recency
from riskcov.models.default.rescaling import Rescaling
from riskcov.models.default.tails import tail_dof
from riskcov.models.default.uncertainty import Sampler
from riskcov.models.forecast import Diagnostics
from riskcov.models.stack import CovarianceStack
from riskcov.models.window import Window
from riskcov.models.wishart.predictive import Predictive
from riskcov.models.wishart.timeline import future_times, past_times


@dataclass(frozen=True, eq=False)
class Parts:
    rescaling: Rescaling
    predictive: Predictive
    loadings: np.ndarray
    noise: np.ndarray
    half_life: float
    optimism: float
    moving: bool  # False holds F at the identity


class FittedDefault(FittedModel):
    def __init__(
        self, model: Model, window: Window, diagnostics: Diagnostics, parts: Parts, saved: Arrays
    ) -> None:
        super().__init__(model, window, diagnostics)
        self._parts, self._saved = parts, saved
        self._times = past_times(window.dates, "trading")
        # Under a t likelihood F follows the usual day. The variance of all days is in A, so F Fᵀ is set to
        # average the identity's size over the rows that A was fitted to.
        sampled = slice(None, None, -max(len(self._times) // 64, 1))
        sizes = np.trace(parts.predictive.mean_products(self._times[sampled].copy()), axis1=1, axis2=2)
        weights = recency(len(self._times), parts.half_life)[sampled]
        self._level = np.average(sizes, weights=weights) / parts.loadings.shape[1]
        now = parts.rescaling.past(slice(-1, None))
        self._assembly = Assembly.of(
            parts.loadings, parts.noise, self._products(self._times[-1:]), now, parts.optimism
        )
        self._tail_dof = float(Learnt(saved, "learnt.").once("tail_dof", self._fit_tail))

    def state(self) -> Arrays:
        return dict(self._saved)

    def _predict(self, dates: pd.DatetimeIndex) -> Prediction:
        parts, seed = self._parts, self._model.seed
        times, ahead = future_times(self._window.dates, dates, "trading"), parts.rescaling.ahead(dates)
        mean = self._assembly.covariances(self._products(times), ahead)

        def draws() -> CovarianceStack:
            products = parts.predictive.drawn_products(times, seed, len(parts.noise)) / self._level
            return Sampler(self._assembly, parts.rescaling, self._window.values, seed).draws(
                products, ahead, mean
            )

        return Prediction(mean, draws, self._tail_dof, self._assembly.optimism)

    def _history(self, rows: int) -> CovarianceStack:
        latest = slice(-rows, None)
        return self._assembly.covariances(
            self._products(self._times[latest]), self._parts.rescaling.past(latest)
        )

    def _products(self, times: np.ndarray) -> np.ndarray:
        size = self._parts.loadings.shape[1]
        if not self._parts.moving:
            return np.broadcast_to(np.eye(size), (len(times), size, size))
        return self._parts.predictive.mean_products(times) / self._level

    def _fit_tail(self) -> float:
        """From the equal-weight portfolio, since a portfolio's tail is what does not diversify away."""
        rows = min(len(self._times), 1000)
        weights = self._parts.rescaling.seen[-rows:].astype(float)
        variances = self._history(rows).portfolio_variances(weights)
        returns = np.nansum(self._window.values[-rows:], axis=1)
        return tail_dof(returns[variances > 0] / np.sqrt(variances[variances > 0]))
