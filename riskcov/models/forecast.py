"""The record that every model hands to the rest of riskcov."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Generic, Self, TypeVar, cast

import numpy as np
import pandas as pd

from riskcov.data.alignment import ticker_order
from riskcov.data.units import Period
from riskcov.errors import ModelError, SettingsError, name_some
from riskcov.models.bands import band_around, drawn_steps, fisher_z, interpolation
from riskcov.models.covariance import FactorCovariance, positions
from riskcov.models.lead_lag import LagProfile, LeadLag
from riskcov.models.links import Link
from riskcov.models.stack import CovarianceStack
from riskcov.models.threads import threads_for

_PORTFOLIOS_KEPT = 16
_HORIZONS_KEPT = 6


@dataclass(frozen=True)
class Diagnostics:
    """How a fit went. `bound` is the evidence lower bound per row at each training step.

    `links` are the assets that were modelled as a spread over others.
    """

    model: str
    seed: int = 0
    device: str = "cpu"
    converged: bool = True
    bound: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()
    details: dict[str, float | int | str] = field(default_factory=dict)
    links: tuple[Link, ...] = ()


Draws = CovarianceStack | Callable[[], CovarianceStack] | None
Value = TypeVar("Value")


class _MadeOnFirstUse(Generic[Value]):
    """A field that also takes a function, so that whoever needs only the mean does not pay for the rest."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, record: object, owner: type | None = None) -> Value | None:
        if record is None:
            return None  # the field's default
        stored = vars(record)
        if callable(value := stored[self._name]):
            stored[self._name] = value = value()
        return value

    def __set__(self, record: object, value: Value | Callable[[], Value] | None) -> None:
        vars(record)[self._name] = value


@dataclass(frozen=True, eq=False)
class CovariancePath:
    """Covariances of single periods' log returns, one for each of `dates`."""

    assets: tuple[str, ...]
    dates: pd.DatetimeIndex
    period: Period
    mean: CovarianceStack

    def volatility(self) -> pd.DataFrame:
        """Dates by assets, per period."""
        return pd.DataFrame(np.sqrt(self.mean.variances()), index=self.dates, columns=list(self.assets))

    def correlation(self, first: str, second: str) -> pd.Series:
        return pd.Series(self.mean.correlations(*positions(self.assets, [first, second])), index=self.dates)


@dataclass(frozen=True, eq=False)
class CovarianceForecast(CovariancePath):
    """The covariance of each coming period's log return, given returns up to `as_of`.

    `draws` are S joint posterior draws, (S, steps); a model without a posterior has none. They cover every
    step of the horizon, or else its `drawn_steps`. Between those, a draw keeps its ratio to the mean.

    `outlook` is the same fit's forecast as far ahead as it goes, from which `at_horizon` cuts another.

    A period's returns are multivariate t with `tail_dof` degrees of freedom, or normal where that is None.
    Those of the portfolio `market` also have the skew `tail_skew`, which is negative where losses are fatter
    than gains. `drift` is the steady interest, per period, that the covariances are taken about.

    `optimisation_bias` is the ratio of realised to forecast volatility to expect of an unconstrained
    minimum-variance portfolio built on this forecast; 1 where the model makes no estimate of it.
    """

    as_of: pd.Timestamp
    diagnostics: Diagnostics
    draws: _MadeOnFirstUse[CovarianceStack] = _MadeOnFirstUse()
    tail_dof: float | None = None
    optimisation_bias: float = 1.0
    lead_lag: _MadeOnFirstUse[LagProfile | LeadLag] = _MadeOnFirstUse()
    tail_skew: float = 0.0
    market: np.ndarray | None = None
    drift: np.ndarray | None = None
    outlook: "_MadeOnFirstUse[CovarianceForecast]" = _MadeOnFirstUse()

    def __post_init__(self) -> None:
        variances = self.mean.variances()
        bad = ~(np.isfinite(variances) & (variances > 0)).all(axis=0)
        if bad.any():
            names = name_some(np.array(self.assets)[bad])
            raise ModelError(
                f"{self.diagnostics.model} gave no usable variance for {names}. "
                "Check those prices, or choose another model."
            )
        if not self.mean.series.is_positive_definite():
            raise ModelError(
                f"{self.diagnostics.model} gave a covariance that is not positive definite. "
                "Remove duplicate assets, add rows, or use the default model."
            )

    @property
    def horizon(self) -> int:
        return len(self.dates)

    @property
    def span(self) -> str:
        """The horizon in words."""
        return self.period.span(self.horizon)

    @property
    def periods_per_year(self) -> float:
        return self.period.per_year

    @property
    def year(self) -> int:
        """The periods in a year, as a horizon."""
        return max(round(self.periods_per_year), 1)

    @property
    def reach(self) -> int:
        """The longest horizon that `at_horizon` gives."""
        return (self.outlook or self).horizon

    def at_horizon(self, horizon: int) -> Self:
        """The same fit's forecast over another horizon, of up to `reach` periods. Nothing is fitted."""
        if horizon == self.horizon:
            return self
        if not 1 <= horizon <= self.reach:
            raise SettingsError(
                f"This forecast reaches {self.period.span(self.reach)} ahead, so it cannot give "
                f"{self.period.span(horizon)}. Choose a shorter horizon, or fit the model with that horizon."
            )
        known = vars(self).setdefault("_horizons", {})
        if (forecast := known.get(horizon)) is None:
            if len(known) >= _HORIZONS_KEPT:
                known.clear()
            forecast = known[horizon] = self._cut(horizon)
        return forecast

    def _cut(self, horizon: int) -> Self:
        whole = self.outlook or self
        stored = vars(whole)
        return self.changed(
            dates=whole.dates[:horizon],
            mean=whole.mean[:horizon] if whole.mean.shape else whole.mean,
            draws=stored["draws"] and (lambda: whole.posterior[:, : (whole.steps_drawn < horizon).sum()]),
            lead_lag=stored["lead_lag"] and (lambda: whole.lead_lag),
            outlook=whole,
        )

    def changed(self, **changes: Any) -> Self:
        """As `dataclasses.replace`, but what has not been made yet stays unmade, and nothing is checked."""
        other = object.__new__(type(self))
        vars(other).update({one.name: vars(self)[one.name] for one in fields(self)}, **changes)
        return other

    def detached(self, *, draws: bool, outlook: bool) -> Self:
        """A copy that holds nothing of the fit, so that it can be sent to another process."""
        whole = self.outlook if outlook else None
        return self.changed(
            draws=self.draws if draws else None,
            lead_lag=self.lead_lag,
            outlook=whole and whole.detached(draws=draws, outlook=False),
        )

    @property
    def covariances(self) -> np.ndarray:
        """(horizon, D, D), built on each request."""
        with threads_for(len(self.assets) ** 2):
            return self.mean.dense()

    @property
    def horizon_covariance(self) -> np.ndarray:
        """(D, D), of the log return over the whole horizon, lead and lag included. Built on each request."""
        return self.average.times(self.horizon).dense()

    @cached_property
    def average(self) -> FactorCovariance:
        """The horizon's covariance per period. Risk and the optimiser rest on it."""
        return self._over_horizon(self.mean.series.average(()))

    @cached_property
    def annual(self) -> FactorCovariance:
        return self.average.times(self.periods_per_year)

    @cached_property
    def _lag_map(self) -> LeadLag | None:
        if self.lead_lag is None:
            return None
        return self.lead_lag.over(self.horizon, np.sqrt(self._series_variances.mean(axis=0)))

    @cached_property
    def _series_variances(self) -> np.ndarray:
        return self.mean.series.variances()

    def _over_horizon(self, of_series: FactorCovariance) -> FactorCovariance:
        """The assets' covariance with the horizon's lead and lag, from one of single periods."""
        lagged = of_series if self._lag_map is None else self._lag_map.apply(of_series)
        return self.mean.of_assets(lagged, self.assets)

    def lagged_variances(self, stack: CovarianceStack, weights: np.ndarray) -> np.ndarray:
        """A portfolio's variance under each of these single periods, with the horizon's lead and lag."""
        weights = stack.on_series(weights)
        return stack.series.portfolio_variances(
            weights if self._lag_map is None else self._lag_map.exposure(weights)
        )

    def drawn_average(self, index: int) -> FactorCovariance:
        """As `average`, for one posterior draw."""
        draw, path = self.posterior[index].series, self._series_variances
        ratios = self._interpolation @ (draw.variances() / path[self.steps_drawn])
        return self._over_horizon(draw.rough_average(self.step_shares, (ratios * path).mean(axis=0)))

    def horizon_variances(self, weights: np.ndarray) -> np.ndarray:
        """What each period adds to a portfolio's variance over the horizon in each draw, (S, horizon)."""
        # Every measure of one portfolio asks for these, and they take most of its time.
        known, key = vars(self).setdefault("_horizon_variances", {}), weights.astype(float).tobytes()
        if (variances := known.get(key)) is None:
            path = self.lagged_variances(self.mean, weights)
            drawn, centre = self.lagged_variances(self.posterior, weights), path[self.steps_drawn]
            ratios = np.divide(drawn, centre, out=np.ones(self.posterior.shape), where=centre > 0)
            variances = ratios @ self._interpolation.T * path
            if len(known) >= _PORTFOLIOS_KEPT:
                known.clear()
            known[key] = variances
        return variances

    def reordered(self, assets: tuple[str, ...]) -> "CovarianceForecast":
        """The same assets in another order. What has not been made yet stays unmade."""
        if assets == self.assets:
            return self
        rows, stored = positions(self.assets, assets), vars(self)
        other = object.__new__(CovarianceForecast)  # the checks need no repeating
        lead_lag = stored["lead_lag"] and (lambda: self.lead_lag)
        if lead_lag and self.mean.series is self.mean:  # mapped assets leave their series in place
            lead_lag = lambda: cast(LagProfile, self.lead_lag).select(rows)  # noqa: E731
        vars(other).update(
            {one.name: stored[one.name] for one in fields(CovarianceForecast)},
            assets=assets,
            mean=self.mean.select(rows),
            draws=stored["draws"] and (lambda: self.posterior.select(rows)),
            lead_lag=lead_lag,
            market=None if self.market is None else self.market[rows],
            drift=None if self.drift is None else self.drift[rows],
            outlook=stored["outlook"] and (lambda: (self.outlook or self).reordered(assets)),
        )
        return other

    @cached_property
    def _sorted(self) -> "CovarianceForecast | None":
        assets = tuple(self.assets[row] for row in ticker_order(self.assets))
        return None if assets == self.assets else self.reordered(assets)

    @property
    def by_ticker(self) -> "CovarianceForecast":
        """In order of ticker, so that ties and random draws do not depend on the columns' order."""
        return self._sorted or self

    def step(self, index: int) -> FactorCovariance:
        """The covariance of one period; 0 is the next."""
        return self.mean[index].average(self.assets)

    @property
    def posterior(self) -> CovarianceStack:
        """The draws, or the mean as the only draw of a model without them."""
        if self.draws is not None:
            return self.draws
        mean = self.mean.series
        scales = np.broadcast_to(mean.scales, (1, self.horizon, len(mean.basis)))
        return self.mean.with_series(CovarianceStack(mean.basis, mean.cores, mean.diagonal, scales))

    @property
    def steps_drawn(self) -> np.ndarray:
        """The steps that the `posterior` covers."""
        has_all = self.posterior.shape[1] == self.horizon
        return np.arange(self.horizon) if has_all else drawn_steps(self.horizon)

    @cached_property
    def _interpolation(self) -> np.ndarray:
        return interpolation(self.steps_drawn, self.horizon)

    @property
    def step_shares(self) -> np.ndarray:
        """The part of the horizon that each of the `steps_drawn` stands for."""
        return self._interpolation.mean(axis=0)

    def draws_at(self, step: int) -> CovarianceStack:
        """(S,), for one period. A step that was not drawn takes the nearest one, at its own volatilities."""
        nearest = int(np.abs(self.steps_drawn - step).argmin())
        draws, variances = self.posterior[:, nearest], self._series_variances
        scales = np.sqrt(variances[step] / variances[self.steps_drawn[nearest]])
        return draws.with_series(draws.series.rescaled(scales))

    def volatility_band(self, level: float = 0.9) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Lower and upper ends of the central posterior band, each dates by assets, per period."""
        estimate = self.volatility()
        ratios = self.volatility_draws / estimate.to_numpy()[self.steps_drawn]
        lower, upper = self._interpolation @ band_around(ratios, 1.0, level)
        return estimate * lower, estimate * upper

    def correlation_band(self, first: str, second: str, level: float = 0.9) -> tuple[pd.Series, pd.Series]:
        """The same for one pair's correlation, by date."""
        estimate = self.correlation(first, second)
        drawn = self.posterior.correlations(*positions(self.assets, [first, second]))
        path = fisher_z(estimate.to_numpy())
        errors = band_around(fisher_z(drawn) - path[self.steps_drawn], 0.0, level)
        lower, upper = np.tanh(path + errors @ self._interpolation.T)
        return estimate.clip(upper=lower), estimate.clip(lower=upper)

    @cached_property
    def volatility_draws(self) -> np.ndarray:
        """(S, steps drawn, D)."""
        return np.sqrt(self.posterior.variances())
