"""A portfolio's holdings at one date's prices."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from riskcov.data.calendars import Calendars
from riskcov.data.holdings import CASH, Holdings
from riskcov.data.labels import date_label
from riskcov.data.ranges import Range
from riskcov.errors import DataError, name_some
from riskcov.models.covariance import positions
from riskcov.notices import Notice, Severity

ASSUMED_CAPITAL, CAPITAL = 100_000.0, Range(0.01, 1e15)
_RECENT_ROWS = 5


@dataclass(frozen=True, eq=False)
class LatestPrices:
    """The prices to value and trade at. An `index` is made of returns.

    `stale` assets have no recent price, and `earlier` ones keep a calendar of their own; both give the date
    of the last one. `lag` says why `date` is not the last date, if it is not.
    """

    values: pd.Series
    date: pd.Timestamp
    index: bool = False
    stale: Mapping[str, str] = field(default_factory=dict)
    earlier: Mapping[str, str] = field(default_factory=dict)
    lag: str = ""

    def notices(self, assets: Collection[str] | None = None) -> tuple[Notice, ...]:
        """As far as they concern these `assets`. None stands for all."""
        notices = [Notice("warning", self.lag)] if self.lag else []
        kinds: tuple[tuple[Severity, str, Mapping[str, str]], ...] = (
            ("note", "Valued and traded at the last price on their own calendar", self.earlier),
            ("warning", "Not traded, and valued at the last price, for want of a recent one", self.stale),
        )
        for severity, what, dates in kinds:
            if own := tuple(asset for asset in dates if assets is None or asset in assets):
                listed = name_some(f"{asset} ({dates[asset]})" for asset in own)
                notices.append(Notice(severity, f"{what}: {listed}.", own))
        return tuple(notices)


@dataclass(frozen=True, eq=False)
class Valuation:
    """Shares and prices in the order of `assets`. `holdings` are as they were given, or None for cash.

    `proxies` are valued by themselves and take another series' risk. Holdings that are `left_out` count for
    nothing. `untradable` assets may be neither bought nor sold.
    """

    assets: tuple[str, ...]
    shares: np.ndarray
    prices: np.ndarray
    cash: float
    latest: LatestPrices
    holdings: Holdings | None
    notices: tuple[Notice, ...] = ()
    untradable: tuple[str, ...] = ()
    proxies: Mapping[str, str] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()

    @property
    def value(self) -> float:
        return float(self.shares @ self.prices + self.cash)

    @cached_property
    def money(self) -> pd.Series:
        return pd.Series(self.shares * self.prices, pd.Index(self.assets, name="asset"))

    @property
    def weights(self) -> pd.Series:
        return self.money / (self.value or 1.0)

    def at_weights(self, weights: pd.Series, value: float) -> "Valuation":
        """A portfolio of that `value` at the same prices, in fractions of shares."""
        money = weights.to_numpy() * value
        return replace(self, shares=money / self.prices, cash=value - money.sum())

    def reordered(self, assets: tuple[str, ...]) -> "Valuation":
        rows = positions(self.assets, assets)
        return replace(self, assets=assets, shares=self.shares[rows], prices=self.prices[rows])

    def traded(self, orders: np.ndarray) -> "Valuation":
        """After buying these shares for cash, or selling them where negative, at no cost."""
        shares = (self.shares + orders).round(10)
        return replace(self, shares=shares, cash=float(self.cash - orders @ self.prices))

    def positions(self) -> pd.DataFrame:
        """Shares, price, value and weight of each position, largest first, and then of the cash."""
        table = pd.DataFrame({"shares": self.shares, "price": self.prices, "value": self.money})
        if self.latest.index:
            table = table.assign(shares=np.nan, price=np.nan)
        elif self.holdings and self.holdings.unit != "shares":
            table.loc[list(self.proxies), ["shares", "price"]] = np.nan
        cash = pd.DataFrame({"value": [self.cash]}, pd.Index([CASH], name="asset"))
        table = pd.concat([table[self.shares != 0].sort_values("value", ascending=False), cash])
        return table.assign(weight=table["value"] / (self.value or 1.0))


CURRENT, TARGET, WHAT_IF = "current", "target", "what_if"
Valuations = Mapping[str, Valuation]  # side by side, under those names


def weights_of(valuations: Valuations) -> pd.DataFrame:
    return pd.DataFrame({name: one.weights for name, one in valuations.items()})


def value_holdings(
    latest: LatestPrices, holdings: Holdings | None, capital: float = ASSUMED_CAPITAL
) -> Valuation:
    """`capital` is the value of a portfolio given as weights, or of one that is all cash (None)."""
    if holdings is None or holdings.unit == "weights":
        CAPITAL.check("The portfolio's value", capital)
    held, prices = holdings or Holdings({}, capital), latest.values
    assets = tuple(prices.index.tolist())
    values, cash = held.values(prices, capital)
    counts = held.positions if held.unit == "shares" else (values / prices[values.index]).round(8).to_dict()
    shares = np.array([counts.get(asset, 0.0) for asset in assets], dtype=float)
    valuation = Valuation(
        assets, shares, prices.to_numpy(), cash, latest, holdings, untradable=tuple(latest.stale)
    )
    if valuation.value < 0 or (valuation.value == 0 and shares.any()):
        raise DataError(
            f"The holdings and cash are worth {valuation.value:,.2f}, so they have no weights. "
            "Check the cash balance, which should include the proceeds of shorts."
        )
    return valuation


def latest_prices(prices: pd.DataFrame, failed: Collection[str] = ()) -> LatestPrices:
    """Prices on the last complete date.

    Assets that have stopped trading, whose download `failed`, or that keep a calendar of their own do not
    hold that date back.
    """
    recent = prices.iloc[-_RECENT_ROWS:]
    stale = recent.columns[recent.isna().all() | (recent.columns.isin(failed) & recent.iloc[-1].isna())]
    leaders = Calendars(pd.DatetimeIndex(prices.index), prices.notna().to_numpy()).leaders
    live, lag = recent.loc[:, leaders & ~recent.columns.isin(stale)], ""
    complete, behind = live.dropna().index, name_some(live.columns[live.iloc[-1].isna()])
    date = complete[-1] if len(complete) else recent.index[-1]
    if behind:
        used = (
            f"those of {date_label(date)}, the last complete date" if len(complete) else "each asset's latest"
        )
        lag = f"There is no price for {behind} on {date_label(recent.index[-1])}, so prices are {used}."
    others = prices.drop(columns=live.columns)
    latest = pd.concat([live.loc[:date].ffill().iloc[-1], others.ffill().iloc[-1]])[prices.columns]
    earlier = others.columns[others.iloc[-1].isna()].difference(stale)
    if len(bad := latest.index[~(np.isfinite(latest) & (latest > 0))]):
        raise DataError(f"There is no usable price for {name_some(bad)}. Give prices above zero.")
    index = bool(prices.attrs.get("from_returns"))
    return LatestPrices(
        latest.astype(float), date, index, _last_seen(prices, stale), _last_seen(prices, earlier), lag
    )


def _last_seen(prices: pd.DataFrame, assets: pd.Index) -> dict[str, str]:
    return {asset: date_label(prices[asset].last_valid_index()) for asset in assets}
