"""A fitted default model: its forecast, draws and history."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskcov.models.arrays import Arrays
from riskcov.models.bands import drawn_steps
from riskcov.models.base import FittedModel, Model, Prediction
from riskcov.models.constants import CONSTANTS
from riskcov.models.default.dynamics import Dynamics
from riskcov.models.default.estimates import Estimates
from riskcov.models.default.factors import Factors
from riskcov.models.default.flat import FlatSeries
from riskcov.models.default.tails import fit_tails
from riskcov.models.default.uncertainty import posterior_draws, sampling_errors
from riskcov.models.default.volatilities import Multipliers, Volatilities, fit_volatilities
from riskcov.models.forecast import CovarianceForecast, Diagnostics
from riskcov.models.stack import CovarianceStack
from riskcov.models.window import Window


class Stages(NamedTuple):
    """The results of the three stages, for the series that are not flat."""

    volatilities: Volatilities
    factors: Factors
    dynamics: Dynamics


class FittedDefault(FittedModel):
    def __init__(
        self,
        model: Model,
        window: Window,
        diagnostics: Diagnostics,
        stages: Stages,
        saved: Arrays,
        without: frozenset[str],
    ) -> None:
        super().__init__(model, window, diagnostics)
        self._stages, self._saved, self._without = stages, saved, without
        self._flat = FlatSeries.of(window)
        self._tails = Estimates(saved).once("tails", self._fit_tails).tolist()

    def state(self) -> Arrays:
        return dict(self._saved)

    def _predict(self, dates: pd.DatetimeIndex) -> Prediction:
        volatilities, factors, dynamics = self._stages
        steps, ahead = np.arange(1, len(dates) + 1), volatilities.ahead(dates)
        mean = self._mean(steps, ahead)
        # The variance forecasts have single precision. Without the further digits, a saved year is smaller.
        mean = replace(mean, diagonal=mean.diagonal.astype(np.float32), scales=mean.scales.astype(np.float32))

        def draws() -> CovarianceStack:
            drawn, counts = drawn_steps(len(dates)), self._window.counts[~self._flat.is_flat]
            products = dynamics.draws(steps[drawn], len(counts))
            covariances = partial(factors.structure.covariances, products)
            stack = posterior_draws(
                covariances, len(products), drawn, mean[drawn], ahead[drawn], volatilities, counts
            )
            return self._flat.added_to(stack, sampling_errors(self._flat.moves, len(products)))

        dof, skew = self._tails
        market = self._flat.widened(self._market(), 0.0)
        return Prediction(self._flat.added_to(mean), draws, dof, factors.remaining_bias, skew, market)

    def follow(self, later: pd.DataFrame) -> CovarianceForecast:
        """The variance forecasts take in each row in turn. All that was estimated stays as it is."""
        forecast, window, fitted = (
            super().follow(later),
            self._window.extended(later),
            self._stages.volatilities,
        )
        followed = fit_volatilities(
            window.without_flat(), fitted.estimates, fitted.standardised.device, self._without
        )
        mean = self._mean(np.arange(1, len(later) + 1), followed.past(slice(-len(later), None)))
        return forecast.changed(mean=window.of_assets(self._flat.added_to(mean), forecast.dates), draws=None)

    def _history(self, rows: np.ndarray) -> CovarianceStack:
        steps = rows + 1 - len(self._window.dates)
        return self._flat.added_to(self._mean(steps, self._stages.volatilities.past(rows)))

    def _mean(self, steps: np.ndarray, multipliers: Multipliers) -> CovarianceStack:
        return self._stages.factors.structure.covariances(self._stages.dynamics.mean(steps), multipliers)

    def _market(self) -> np.ndarray:
        """Inverse-volatility weights on the series that are assets, and none on spreads."""
        usual = self._stages.volatilities.past(slice(-CONSTANTS.tail_weight_rows, None)).whole.mean(axis=0)
        is_asset = np.ones(len(self._window.assets))
        is_asset[self._window.links.linked] = 0
        return is_asset[~self._flat.is_flat] / usual

    def _fit_tails(self) -> np.ndarray:
        """From the market portfolio, since a portfolio's tail is what does not diversify away."""
        volatilities, factors, _ = self._stages
        latest = slice(-CONSTANTS.recent_rows, None)
        weights = volatilities.seen[latest] * self._market()
        variances = factors.structure.covariances(None, volatilities.past(latest)).portfolio_variances(
            weights
        )
        returns = np.nansum(self._window.values[latest][:, ~self._flat.is_flat] * weights, axis=1)
        return fit_tails(returns[variances > 0] / np.sqrt(variances[variances > 0]))
