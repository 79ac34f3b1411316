"""The morning's view of a portfolio: where it stands, what changed since the last run, and why."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from riskcov.book.exposure import seen_by
from riskcov.book.portfolio import Portfolio
from riskcov.book.track_record import breaches_since
from riskcov.errors import name_some
from riskcov.market.forecast import Forecast
from riskcov.market.market import Market
from riskcov.risk import drivers
from riskcov.risk.horizons import volatility_over
from riskcov.risk.optimisation_bias import bias_ratio
from riskcov.risk.tails import TailRisk, tail_risk
from riskcov.trading.valuation import ASSUMED_CAPITAL, Valuation


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Annual volatility and the horizon's losses, corrected for optimisation bias. `var` is a fraction."""

    forecast: Forecast
    money: pd.Series
    cash: float
    confidence: float

    @property
    def as_of(self) -> pd.Timestamp:
        return self.forecast.as_of

    @cached_property
    def value(self) -> float:
        return float(self.money.sum() + self.cash)

    @cached_property
    def weights(self) -> np.ndarray:
        """In the forecast's order."""
        return self.money.reindex(self.forecast.assets, fill_value=0.0).to_numpy() / (self.value or 1.0)

    @cached_property
    def bias(self) -> float:
        return bias_ratio(self.forecast, self.weights)

    @property
    def volatility(self) -> float:
        return self.volatility_over(self.forecast.horizon)

    def volatility_over(self, periods: int) -> float:
        """The same over another horizon, or NaN if the forecast does not reach so far."""
        return volatility_over(self.forecast, periods, self.weights)[1]

    @property
    def var(self) -> float:
        return self._tail.var

    @property
    def var_money(self) -> float:
        return self._tail.var * self.value

    @property
    def es_money(self) -> float:
        return self._tail.es * self.value

    @cached_property
    def position(self) -> drivers.Position:
        covariance = self.forecast.average.select(list(self.money.index)).times(
            self.forecast.periods_per_year
        )
        return drivers.Position(covariance, self.money.to_numpy() / (self.value or 1.0), self.bias)

    @cached_property
    def _tail(self) -> TailRisk:
        return tail_risk(self.forecast, self.weights, self.confidence, self.bias)


@dataclass(frozen=True, eq=False)
class Overview:
    """`before` is today's holdings at the previous run's prices and forecast."""

    now: Snapshot
    notes: tuple[str, ...]
    drift: pd.DataFrame | None = None
    before: Snapshot | None = None
    var_breaches: tuple[str, ...] = ()

    @property
    def total_drift(self) -> float | None:
        """The one-way turnover that leads back to the target, cash counted as a position."""
        if self.drift is None:
            return None
        return float((self.drift["drift"].abs().sum() + abs(self.drift["drift"].sum())) / 2)


def overview(portfolio: Portfolio, market: Market, forecast: Forecast, held: Valuation) -> Overview:
    """A target that names assets without a forecast gives no drift."""
    previous, target = market.previous, portfolio.target.weights if portfolio.target else None
    money, cash, notes = _in_money(portfolio, held, market.references)
    now = Snapshot(seen_by(held, forecast), money, cash, portfolio.questions.confidence)
    if now.bias >= 1.005:
        notes += (
            f"Risk is raised by {now.bias - 1:.0%}, because a portfolio that is close to the least "
            "risky one looks safer in a forecast than it turns out.",
        )
    view = Overview(now, notes)
    if target and portfolio.statement.is_given and target.keys() <= set(held.assets):
        securities = money.drop([*held.foreign_cash, *held.derivatives], errors="ignore")
        wanted = {
            asset: weight
            for asset, weight in target.items()
            if asset not in (*held.foreign_cash, *held.derivatives)
        }
        view = replace(view, drift=_drift(securities / (now.value or 1.0), wanted))
    if previous is None or money.empty:
        return view
    instruments = map(held.instrument, money.index.tolist())
    series = pd.Index(
        list(dict.fromkeys(name for one in instruments for name in (one.series, *one.legs) if name))
    )
    if obstacle := _obstacle(forecast, previous, series):
        return replace(view, notes=(*notes, f"There is no comparison with the previous run: {obstacle}."))
    # Both prices come from today's data, because a dividend or a split rescales the earlier ones.
    carried = now.forecast.carried
    then = (carried.loc[: previous.as_of].iloc[-1] / carried.iloc[-1]).drop(_keeping_value(held))
    earlier = seen_by(held.among(previous.assets), previous.at_horizon(forecast.horizon))
    before = replace(now, forecast=earlier, money=money * then.reindex(money.index, fill_value=1.0))
    breaches = breaches_since(earlier, now.forecast, held, now.confidence)
    return replace(view, before=before, var_breaches=breaches)


def _keeping_value(held: Valuation) -> list[str]:
    """The positions whose value is the export's own, and does not follow the prices."""
    return [
        asset for asset in held.proxies if held.unit == "shares" and held.instruments[asset].option is None
    ]


def _in_money(
    portfolio: Portfolio, held: Valuation, references: tuple[str, ...]
) -> tuple[pd.Series, float, tuple[str, ...]]:
    if not portfolio.statement.is_given:
        traded = [
            asset for asset in held.assets if asset not in (*held.untradable, *held.never_bought, *references)
        ]
        capital = portfolio.statement.capital or ASSUMED_CAPITAL
        note = f"No holdings are given, so this is an equally weighted portfolio worth {capital:,.0f}."
        return pd.Series(capital / len(traded), traded), 0.0, (note,)
    money = held.money[held.shares != 0]
    return money, held.value - float(money.sum()) if held.derivatives else held.cash, ()


def _obstacle(now: Forecast, then: Forecast, held: pd.Index) -> str | None:
    if len({(one.period.name, one.dates.tz is None) for one in (now, then)}) > 1:
        return "its period is different"
    if then.reach < now.horizon:
        return "it does not reach as far as the horizon"
    if len(missing := held.difference(then.assets)):
        return f"it does not cover {name_some(missing)}"
    unpriced = now.carried.loc[: then.as_of].tail(1).isna().all()
    if len(unpriced := held[unpriced[held]]):
        return f"these prices do not reach back to it for {name_some(unpriced)}"
    return None


def _drift(weights: pd.Series, target: Mapping[str, float]) -> pd.DataFrame:
    table = pd.DataFrame({"current_weight": weights, "target_weight": pd.Series(target, dtype=float)})
    table = table.fillna(0.0)
    table = table[(table != 0).any(axis=1)].rename_axis("asset")
    table["drift"] = table["current_weight"] - table["target_weight"]
    return table.sort_values("drift", key=abs, ascending=False, kind="stable")
