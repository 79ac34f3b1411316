"""The record that every model hands to the rest of riskcov."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Generic, TypeVar, cast

import numpy as np
import pandas as pd

from riskcov.data.alignment import ticker_order
from riskcov.data.units import Period
from riskcov.errors import ModelError, name_some
from riskcov.models.covariance import FactorCovariance, positions
from riskcov.models.lead_lag import LeadLag
from riskcov.models.stack import CovarianceStack
from riskcov.models.threads import threads_for

_PORTFOLIOS_KEPT = 16


@dataclass(frozen=True)
class Diagnostics:
    """How a fit went. `bound` is the evidence lower bound per row at each training step."""

    model: str
    seed: int = 0
    device: str = "cpu"
    converged: bool = True
    bound: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()
    details: dict[str, float | int | str] = field(default_factory=dict)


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

    `draws` are S joint posterior draws of the whole path, shape (S, horizon); a model without a posterior
    has none. A period's returns are multivariate t with `tail_dof` degrees of freedom, or normal where that
    is None. Those of the portfolio `market` also have the skew `tail_skew`, which is negative where losses
    are fatter than gains. `drift` is the steady interest, per period, that the covariances are taken about.

    `optimisation_bias` is the ratio of realised to forecast volatility to expect of an unconstrained
    minimum-variance portfolio built on this forecast; 1 where the model makes no estimate of it.
    """

    as_of: pd.Timestamp
    diagnostics: Diagnostics
    draws: _MadeOnFirstUse[CovarianceStack] = _MadeOnFirstUse()
    tail_dof: float | None = None
    optimisation_bias: float = 1.0
    lead_lag: _MadeOnFirstUse[LeadLag] = _MadeOnFirstUse()
    tail_skew: float = 0.0
    market: np.ndarray | None = None
    drift: np.ndarray | None = None

    def __post_init__(self) -> None:
        variances = self.mean.variances()
        bad = ~(np.isfinite(variances) & (variances > 0)).all(axis=0)
        if bad.any():
            names = name_some(np.array(self.assets)[bad])
            raise ModelError(
                f"{self.diagnostics.model} gave no usable variance for {names}. "
                "Check those prices, or choose another model."
            )
        if not self.mean.is_positive_definite():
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
        return self.over_horizon(self.mean.average(self.assets))

    @cached_property
    def annual(self) -> FactorCovariance:
        return self.average.times(self.periods_per_year)

    def over_horizon(self, covariance: FactorCovariance) -> FactorCovariance:
        """A covariance of single periods with the horizon's lead and lag."""
        return covariance if self.lead_lag is None else self.lead_lag.apply(covariance)

    def lagged_variances(self, stack: CovarianceStack, weights: np.ndarray) -> np.ndarray:
        """A portfolio's variance under each of these single periods, with the horizon's lead and lag."""
        return stack.portfolio_variances(
            weights if self.lead_lag is None else self.lead_lag.exposure(weights)
        )

    def drawn_average(self, index: int) -> FactorCovariance:
        """As `average`, for one posterior draw."""
        return self.over_horizon(self.posterior[index].rough_average(self.assets))

    def horizon_variances(self, weights: np.ndarray) -> np.ndarray:
        """What each period adds to a portfolio's variance over the horizon in each draw, (S, horizon)."""
        # Every measure of one portfolio asks for these, and they take most of its time.
        known, key = vars(self).setdefault("_horizon_variances", {}), weights.astype(float).tobytes()
        if (variances := known.get(key)) is None:
            variances = np.broadcast_to(self.lagged_variances(self.posterior, weights), self.posterior.shape)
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
        vars(other).update(
            {one.name: stored[one.name] for one in fields(CovarianceForecast)},
            assets=assets,
            mean=self.mean.select(rows),
            draws=stored["draws"] and (lambda: self.posterior.select(rows)),
            lead_lag=stored["lead_lag"] and (lambda: cast(LeadLag, self.lead_lag).select(rows)),
            market=None if self.market is None else self.market[rows],
            drift=None if self.drift is None else self.drift[rows],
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
        """The draws, (S, horizon), or the mean as the only draw of a model without them."""
        if self.draws is not None:
            return self.draws
        mean = self.mean
        scales = np.broadcast_to(mean.scales, (1, self.horizon, len(self.assets)))
        return CovarianceStack(mean.basis, mean.cores, mean.diagonal, scales)

    def volatility_band(self, level: float = 0.9) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Lower and upper ends of the central posterior band, each dates by assets, per period."""
        lower, upper = np.quantile(self.volatility_draws, _tails(level), axis=0)
        columns = list(self.assets)
        return pd.DataFrame(lower, self.dates, columns), pd.DataFrame(upper, self.dates, columns)

    def correlation_band(self, first: str, second: str, level: float = 0.9) -> tuple[pd.Series, pd.Series]:
        draws = self.posterior.correlations(*positions(self.assets, [first, second]))
        lower, upper = np.quantile(draws, _tails(level), axis=0)
        return pd.Series(lower, self.dates), pd.Series(upper, self.dates)

    @cached_property
    def volatility_draws(self) -> np.ndarray:
        """(S, horizon, D)."""
        return np.sqrt(self.posterior.variances())


def _tails(level: float) -> list[float]:
    return [(1 - level) / 2, (1 + level) / 2]
