"""From prices to a forecast."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import pandas as pd

from riskcov.data.labels import date_label
from riskcov.data.quality import Remedy, apply_remedies
from riskcov.data.returns import log_returns
from riskcov.data.spans import SpannedReturns
from riskcov.errors import DataError, name_some
from riskcov.evaluation.track_record import Periods, period_ends
from riskcov.market.prices import Prices
from riskcov.models.arrays import Arrays
from riskcov.models.base import FittedModel
from riskcov.models.forecast import CovarianceForecast, CovariancePath
from riskcov.models.window import make_window
from riskcov.notices import Notice, as_warnings
from riskcov.progress import Progress, Reporter, silent
from riskcov.settings import ModelSettings
from riskcov.trading.valuation import LatestPrices, latest_prices

_FURTHEST_SCALE = 20  # no crash has taken a typical asset's volatility so far above its average
# What a forecast works out from its prices alone, and so shares with its other horizons.
_OF_THE_PRICES = ("observed", "carried", "latest", "returns", "periods", "period_ends")


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast(CovarianceForecast):
    """A model's covariances ahead, with the prices and settings behind them.

    `state` starts a later fit, and `start` is the state that this one started from, if it was an update.
    Its `assets` end with any exchange rates.
    """

    prices: Prices
    model: ModelSettings
    history: CovariancePath
    state: Arrays | None = None
    start: Arrays | None = None

    @classmethod
    def of(cls, covariances: CovarianceForecast, **basis: Any) -> "Forecast":
        # Cut from the outlook, as a saved forecast is when it is opened, so that both agree to the last bit.
        covariances = (covariances.outlook or covariances).at_horizon(covariances.horizon)
        # From the stored values, so that draws which have not been made yet stay unmade.
        return cls(**{one.name: vars(covariances)[one.name] for one in fields(covariances)} | basis)

    def _cut(self, horizon: int) -> Self:
        other = super()._cut(horizon)
        vars(other).update({name: vars(self)[name] for name in _OF_THE_PRICES if name in vars(self)})
        return other

    @cached_property
    def observed(self) -> pd.DataFrame:
        """The prices up to the as-of date."""
        return self.prices.series.loc[: self.as_of, list(self.assets)]

    @cached_property
    def carried(self) -> pd.DataFrame:
        """`observed`, with each asset's last price carried through its gaps."""
        return self.observed.ffill()

    @cached_property
    def priced(self) -> tuple[str, ...]:
        """The assets that are columns of the prices."""
        columns = set(self.prices.table.columns)
        return tuple(asset for asset in self.assets if asset in columns)

    @cached_property
    def latest(self) -> LatestPrices:
        return latest_prices(self.observed[list(self.priced)], self.prices.origin.stale)

    @cached_property
    def returns(self) -> pd.DataFrame:
        return log_returns(self.observed)

    @cached_property
    def periods(self) -> Periods:
        return Periods.of(self.observed)

    @cached_property
    def period_ends(self) -> pd.DatetimeIndex:
        return period_ends(self.observed)[1]

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """The as-of date concerns everyone, whichever asset holds it back."""
        return as_warnings(self._unused_rows()) + as_warnings(self.diagnostics.warnings, self.assets)

    def _unused_rows(self) -> tuple[str, ...]:
        prices, as_of = self.prices.table, self.as_of
        priced = self.observed.columns[self.observed.iloc[-1].notna()].intersection(prices.columns)
        later = prices.loc[prices.index > as_of, priced.drop(list(self.prices.origin.stale), errors="ignore")]
        if not (lacking := list(later.columns[later.isna().any()])):
            return ()
        return (
            f"The results are as of {date_label(as_of)}, the last complete date: later rows lack a price for "
            f"{name_some(lacking)}. To use those rows, add the prices or leave those assets out.",
        )


def fit_forecast(
    prices: Prices, model: ModelSettings, start: Arrays | None = None, progress: Reporter = silent
) -> Forecast:
    """Fit up to the last complete date, afresh or from the `state` of an earlier fit."""
    progress(Progress(0.0, f"Fitting {model.name}"))
    unfitted = model.make()
    # The window is a copy of the returns. Made here, it lets them go before the fit needs the memory.
    window = make_window(log_returns(prices.series.loc[: to_last_complete_date(prices).index[-1]]))
    fitted = unfitted.fit(window, progress=progress, start=start)
    covariances, history = fitted.forecast(model.horizon), fitted.history()
    used = start if covariances.diagnostics.details.get("start") == "warm" else None
    return Forecast.of(
        covariances, prices=prices, model=model, history=history, state=fitted.state(), start=used
    )


def adopt_forecast(prices: Prices, fitted: FittedModel, horizon: int) -> Forecast:
    """A model that the caller fitted, if it is as of the end of these prices."""
    forecast, table = fitted.forecast(horizon), prices.table
    if missing := [asset for asset in forecast.assets if asset not in table.columns]:
        raise DataError(
            f"The model covers {name_some(missing)}, and the prices do not. Give the same assets."
        )
    if forecast.as_of not in (table.index[-1], to_last_complete_date(prices).index[-1]):
        raise DataError(
            f"The model is as of {date_label(forecast.as_of)}, and the prices end on "
            f"{date_label(table.index[-1])}. Update the model, or give the prices that it was fitted to."
        )
    _check_units(forecast, log_returns(table[list(forecast.assets)]))
    model = ModelSettings(forecast.diagnostics.model, horizon, forecast.diagnostics.seed)
    return Forecast.of(forecast, prices=prices, model=model, history=fitted.history())


def _check_units(forecast: CovarianceForecast, returns: pd.DataFrame) -> None:
    """A model of returns in percent, or of prices, would make every figure of risk many times too large."""
    period = SpannedReturns.of(returns).calendar.period
    if period.name != forecast.period.name:
        raise DataError(
            f"A row is one {forecast.period.name} in the model and one {period.name} in the prices. "
            "Give the prices that it was fitted to."
        )
    ratio = (forecast.volatility().mean() / returns.std()).median()
    if ratio > _FURTHEST_SCALE:
        raise DataError(
            f"The model's volatilities are {ratio:,.0f} times those of these prices. "
            "Fit it to riskcov.log_returns(prices), which are fractions and not percent."
        )


def to_last_complete_date(prices: Prices) -> pd.DataFrame:
    """The table up to the last date that every series has. One whose download failed is not waited for."""
    table = prices.table
    if (table.to_numpy()[-1:] > 0).all():  # the usual case needs no look at the calendars
        return table
    awaited = table.drop(columns=list(prices.origin.stale), errors="ignore")
    last = apply_remedies(awaited if awaited.shape[1] else table, [Remedy("end-complete")]).index[-1]
    return table.loc[:last].dropna(how="all")
