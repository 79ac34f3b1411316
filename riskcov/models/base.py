"""The contract of every model: `Model.fit` gives a `FittedModel`, whose `forecast` gives the record."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral

import numpy as np
import pandas as pd

from riskcov.errors import SettingsError
from riskcov.models.arrays import Arrays
from riskcov.models.bands import drawn_steps
from riskcov.models.covariance import positions
from riskcov.models.forecast import CovarianceForecast, CovariancePath, Diagnostics, Draws
from riskcov.models.lead_lag import LagProfile
from riskcov.models.stack import CovarianceStack
from riskcov.models.threads import threads_for
from riskcov.models.window import Window, make_window
from riskcov.progress import Reporter, silent

MAX_HORIZON = 260
_LONGEST_YEAR = 366  # periods; a year of intraday bars is out of reach
_HISTORY_ROWS, _UNBROKEN_ROWS = 650, 250


@dataclass(frozen=True)
class Prediction:
    """A model's part of a `CovarianceForecast`: the mean of each step, and any draws of the `drawn_steps`."""

    mean: CovarianceStack
    draws: Draws = None
    tail_dof: float | None = None
    optimisation_bias: float = 1.0
    tail_skew: float = 0.0
    market: np.ndarray | None = None


class Model(ABC):
    """Settings only: making a model touches no data, and one model can be fitted many times."""

    rows_followed = 10  # how far `FittedModel.follow` may go before a new fit would know much better

    def __init__(self, name: str, seed: int = 0) -> None:
        self.name = name
        self.seed = seed

    def fit(
        self, returns: pd.DataFrame | Window, *, progress: Reporter = silent, start: Arrays | None = None
    ) -> "FittedModel":
        """Fit to log returns, dates by assets, with NaN where an asset was not listed or not traded.

        `start` is the `state()` of an earlier fit. A model that cannot use it fits afresh.
        """
        window = returns if isinstance(returns, Window) else make_window(returns)
        with threads_for(window.values.size):
            return self._fit(window, progress, start or None)

    @abstractmethod
    def _fit(self, window: Window, progress: Reporter, start: Arrays | None) -> "FittedModel": ...


class FittedModel(ABC):
    def __init__(self, model: Model, window: Window, diagnostics: Diagnostics) -> None:
        self._model = model
        self._window = window
        warnings, links = window.warnings + diagnostics.warnings, window.links.named(window.assets)
        self.diagnostics = replace(diagnostics, warnings=warnings, links=links)

    def forecast(self, horizon: int = 10) -> CovarianceForecast:
        """Forecast each of the next `horizon` periods."""
        check_horizon(horizon)
        forecast = self._forecast(horizon)
        if horizon < self._reach():
            forecast = forecast.changed(outlook=lambda: self._outlook)
        return forecast.reordered(self._window.given)

    def _reach(self) -> int:
        """A year and the longest horizon, or as many steps as are worth their memory."""
        year = round(self._window.period.per_year)
        return min(max(MAX_HORIZON, year if year <= _LONGEST_YEAR else 0), self._matrices_kept())

    @cached_property
    def _outlook(self) -> CovarianceForecast:
        return self._forecast(self._reach())

    @cached_property
    def _lag_profile(self) -> LagProfile:
        values, flat = self._window.values, self._window.flat
        with threads_for(values.size):
            return LagProfile.estimate(values * ~flat if flat.any() else values, self._window.late)

    def _forecast(self, horizon: int) -> CovarianceForecast:
        window = self._window
        dates = window.calendar.ahead(window.dates[-1], horizon)
        with threads_for(window.values.size):
            prediction = self._predict(dates)
        mean, draws = window.of_assets(prediction.mean, dates), prediction.draws

        def drawn() -> CovarianceStack:
            assert draws is not None
            with threads_for(window.values.size):
                stack = draws() if callable(draws) else draws
                return window.of_assets(stack, dates[drawn_steps(horizon)])

        return CovarianceForecast(
            window.assets,
            dates,
            window.period,
            mean,
            as_of=window.dates[-1],
            diagnostics=self.diagnostics,
            draws=None if draws is None else drawn,
            tail_dof=prediction.tail_dof,
            optimisation_bias=prediction.optimisation_bias,
            lead_lag=(lambda: self._lag_profile) if horizon > 1 or window.late.any() else None,
            tail_skew=prediction.tail_skew,
            market=prediction.market,
            drift=window.drift,
        )

    def history(self) -> CovariancePath:
        """The fitted covariance over the window: on each of its latest dates, and on a sample of the rest."""
        window, rows = self._window, self._history_rows()
        dates = window.dates[rows]
        with threads_for(window.values.size):
            stack = window.of_assets(self._history(rows), dates)
        given = stack.select(positions(window.assets, window.given))
        return CovariancePath(window.given, dates, window.period, given)

    def follow(self, later: pd.DataFrame) -> CovarianceForecast:
        """A step for each row of `later`, made without that row or any after it, and without a new fit.

        `later` has the log returns of single periods that come after the window, and NaN for all others.
        The assets are in order of ticker.
        """
        return self._forecast(len(later)).changed(dates=pd.DatetimeIndex(later.index), lead_lag=None)

    def update(self, returns: pd.DataFrame | Window, *, progress: Reporter = silent) -> "FittedModel":
        """A new fit to the whole new window, started from this one, which stays as it is."""
        return self._model.fit(returns, progress=progress, start=self.state())

    def state(self) -> Arrays:
        """What a later fit needs to start from this one, as arrays that can be saved."""
        return {}

    @abstractmethod
    def _predict(self, dates: pd.DatetimeIndex) -> Prediction: ...

    @abstractmethod
    def _history(self, rows: np.ndarray) -> CovarianceStack:
        """Covariances of these rows of the window."""

    def _matrices_kept(self) -> int:
        """How many dates' covariances are worth the memory that they take."""
        return _HISTORY_ROWS

    def _history_rows(self) -> np.ndarray:
        total = len(self._window.dates)
        count = min(self._matrices_kept(), _HISTORY_ROWS, total)
        unbroken = unbroken_rows(count)
        earlier = np.linspace(0, total - unbroken, count - unbroken, endpoint=False).round()
        return np.r_[earlier.astype(int), np.arange(total - unbroken, total)]


def unbroken_rows(rows: int) -> int:
    """How many of the last rows of so long a history surely follow one another."""
    return min(_UNBROKEN_ROWS, -(-rows // 2))


def check_device_name(name: str) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"auto|cpu|mps|cuda(:[0-9]+)?", name):
        raise SettingsError(f"There is no device named {name!r}. Choose auto, cpu, cuda, cuda:N or mps.")


def check_horizon(horizon: int) -> None:
    if isinstance(horizon, bool) or not isinstance(horizon, Integral) or not 1 <= horizon <= MAX_HORIZON:
        raise SettingsError(
            f"The horizon is {horizon!r}. Give a whole number of periods from 1 to {MAX_HORIZON}."
        )
