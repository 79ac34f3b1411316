"""A portfolio's holdings at one date's prices."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from riskcov.data.calendars import Calendars
from riskcov.data.currencies import cash_in
from riskcov.data.holdings import CASH
from riskcov.data.labels import date_label
from riskcov.data.ranges import Range
from riskcov.errors import DataError, name_some
from riskcov.models.covariance import positions
from riskcov.notices import Notice, Severity
from riskcov.trading.instruments import Instrument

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
    """Shares and prices in the order of `assets`, in the base `currency`.

    A price is the exposure of one unit, and `money` and `weights` are exposures too. That is also its value,
    except for a future or an option. `instruments` has each asset that is not a plain share at its price.

    The holdings were counted in `unit`. `proxies` are valued by themselves and take another series' risk.
    Holdings that are `left_out` count for nothing. `untradable` assets may be neither bought nor sold, and
    the `unquoted` among them cannot even be valued. `fixed_cash` is foreign cash that is part of `cash`,
    since its rate has no risk or none is known; it has each currency's amount and rate.
    """

    assets: tuple[str, ...]
    shares: np.ndarray
    prices: np.ndarray
    cash: float
    latest: LatestPrices
    unit: str = "shares"
    notices: tuple[Notice, ...] = ()
    untradable: tuple[str, ...] = ()
    proxies: Mapping[str, str] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    currency: str | None = None
    instruments: Mapping[str, Instrument] = field(default_factory=dict)
    fixed_cash: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    unquoted: tuple[str, ...] = ()

    @property
    def value(self) -> float:
        return float(self.shares @ self.unit_values + self.cash)

    @property
    def unit_values(self) -> np.ndarray:
        if not (derivatives := self.derivatives):
            return self.prices
        values = self.prices.copy()
        values[positions(self.assets, derivatives)] = [self.instruments[asset].value for asset in derivatives]
        return values

    @property
    def derivatives(self) -> tuple[str, ...]:
        return tuple(asset for asset, one in self.instruments.items() if one.is_derivative)

    @property
    def foreign_cash(self) -> tuple[str, ...]:
        return tuple(asset for asset, one in self.instruments.items() if one.kind == "cash")

    @property
    def never_bought(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.proxies, *self.derivatives, *self.foreign_cash, *self.unquoted)))

    @property
    def in_currency(self) -> str:
        """What amounts are in, for a unit or a caption."""
        return self.currency or "the prices' currency"

    def instrument(self, asset: str) -> Instrument:
        return self.instruments.get(asset) or Instrument(float(self._by_asset[asset]), asset, self.currency)

    @cached_property
    def _by_asset(self) -> dict[str, float]:
        return dict(zip(self.assets, self.prices.tolist(), strict=True))

    @cached_property
    def money(self) -> pd.Series:
        return pd.Series(self.shares * self.prices, pd.Index(self.assets, name="asset"))

    @property
    def weights(self) -> pd.Series:
        return self.money / (self.value or 1.0)

    def at_weights(self, weights: pd.Series, value: float) -> "Valuation":
        """A portfolio of that `value` at the same prices, in fractions of shares."""
        money = weights.to_numpy() * value
        return replace(
            self, shares=money / self.prices, cash=value - (money * (self.unit_values / self.prices)).sum()
        )

    def reordered(self, assets: tuple[str, ...]) -> "Valuation":
        rows = positions(self.assets, assets)
        return replace(self, assets=assets, shares=self.shares[rows], prices=self.prices[rows])

    def among(self, series: Collection[str]) -> "Valuation":
        """Only the assets whose risk these `series` carry."""
        known = set(series)
        instruments = {
            asset: one for asset, one in self.instruments.items() if {one.series, *one.legs} - {None} <= known
        }
        assets = tuple(
            asset
            for asset in self.assets
            if asset in instruments or (asset in known and asset not in self.instruments)
        )
        return replace(self.reordered(assets), instruments=instruments)

    def traded(self, orders: np.ndarray) -> "Valuation":
        """After buying these shares for cash, or selling them where negative, at no cost."""
        shares = (self.shares + orders).round(10)
        return replace(self, shares=shares, cash=float(self.cash - orders @ self.unit_values))

    def positions(self) -> pd.DataFrame:
        """Each position, largest first, and then the cash. Only prices are in their own currency."""
        rows = {}
        for row in np.flatnonzero(self.shares):
            asset, quantity = self.assets[row], float(self.shares[row])
            one = self.instrument(asset)
            has_price = not self.latest.index and (self.unit == "shares" or asset not in self.proxies)
            quoted = (quantity, one.quote) if has_price or one.kind == "cash" else (np.nan, np.nan)
            rows[asset] = (
                *quoted,
                one.currency,
                one.multiplier,
                quantity * one.value,
                quantity * one.exposure,
            )
        ranked = sorted(rows, key=lambda asset: (asset in self.foreign_cash, -rows[asset][4]))
        cash = [
            (cash_in(code), (amount, 1.0, code, 1.0, amount * rate, 0.0))
            for code, (amount, rate) in self.fixed_cash.items()
        ]
        own = self.cash - sum(amount * rate for amount, rate in self.fixed_cash.values())
        listed = [
            *((asset, rows[asset]) for asset in ranked),
            *cash,
            (CASH, (np.nan, np.nan, self.currency, np.nan, own, 0.0)),
        ]
        columns = ["quantity", "price", "currency", "multiplier", "value", "exposure"]
        table = pd.DataFrame(
            [row for _, row in listed], pd.Index([name for name, _ in listed], name="asset"), columns
        )
        return table.assign(weight=table["value"] / (self.value or 1.0))


CURRENT, TARGET, WHAT_IF = "current", "target", "what_if"
Valuations = Mapping[str, Valuation]  # side by side, under those names


def weights_of(valuations: Valuations) -> pd.DataFrame:
    return pd.DataFrame({name: one.weights for name, one in valuations.items()})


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
