"""Holdings valued at the prices that trades will be sized from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskcov.data.alignment import require_known
from riskcov.data.calendars import Calendars
from riskcov.data.holdings import Holdings
from riskcov.data.labels import date_label
from riskcov.data.ranges import check_range
from riskcov.errors import DataError, name_some

_RECENT_ROWS = 5


@dataclass(frozen=True, eq=False)
class Book:
    """Shares and prices in the order of `assets`. `stale` assets have no recent price to trade at."""

    assets: tuple[str, ...]
    shares: np.ndarray
    prices: np.ndarray
    cash: float
    priced_at: pd.Timestamp
    stale: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def value(self) -> float:
        return float(self.shares @ self.prices + self.cash)

    @property
    def weights(self) -> pd.Series:
        return pd.Series(self.shares * self.prices / (self.value or 1.0), pd.Index(self.assets, name="asset"))


def open_book(assets: Sequence[str], prices: pd.DataFrame, holdings: Holdings | None, capital: float) -> Book:
    """`capital` is the value of a portfolio given as weights, or of one that is all cash (None)."""
    latest, date, stale, warnings = _latest_prices(prices, assets)
    if holdings is None or holdings.unit == "weights":
        check_range("The portfolio's value", capital, 0, 1e15, ends=False)
    holdings = holdings or Holdings({}, capital)
    holdings.require_priced(prices.columns)
    require_known(holdings.unpriced(assets), assets, "the holdings")
    values, cash = holdings.values(latest, capital)
    counts = holdings.positions if holdings.unit == "shares" else (values / latest[values.index]).round(8)
    shares = np.array([counts.get(asset, 0.0) for asset in assets], dtype=float)
    book = Book(tuple(assets), shares, latest.to_numpy(), cash, date, stale, warnings)
    if book.value < 0 or (book.value == 0 and shares.any()):
        raise DataError(
            f"The holdings and cash are worth {book.value:,.2f}, so they have no weights. "
            "Check the cash balance, which should include the proceeds of shorts."
        )
    return book


def _latest_prices(
    prices: pd.DataFrame, assets: Sequence[str]
) -> tuple[pd.Series, pd.Timestamp, tuple[str, ...], tuple[str, ...]]:
    """Prices on the last complete date.

    Assets that have stopped trading, or keep a calendar of their own, do not hold that date back.
    """
    prices = prices.reindex(columns=list(assets))
    recent = prices.iloc[-_RECENT_ROWS:]
    stale = recent.columns[recent.isna().all()]
    leaders = Calendars(pd.DatetimeIndex(prices.index), prices.notna().to_numpy()).leaders
    live, notes = recent.loc[:, leaders & ~recent.columns.isin(stale)], []
    complete, behind = live.dropna().index, name_some(live.columns[live.iloc[-1].isna()])
    date = complete[-1] if len(complete) else recent.index[-1]
    if behind:
        used = (
            f"those of {date_label(date)}, the last complete date" if len(complete) else "each asset's latest"
        )
        notes.append(
            f"There is no price for {behind} on {date_label(recent.index[-1])}, so prices are {used}."
        )
    others = prices.drop(columns=live.columns)
    latest = pd.concat([live.loc[:date].ffill().iloc[-1], others.ffill().iloc[-1]])[list(assets)]
    if len(earlier := others.columns[others.iloc[-1].isna()].difference(stale)):
        notes.append(
            f"Valued and traded at the last price on their own calendar: {_last_seen(prices, earlier)}."
        )
    if len(bad := latest.index[~(np.isfinite(latest) & (latest > 0))]):
        raise DataError(f"There is no usable price for {name_some(bad)}. Give prices above zero.")
    if len(stale):
        last_seen = _last_seen(prices, stale)
        notes.append(f"Not traded, and valued at the last price, for want of a recent one: {last_seen}.")
    return latest.astype(float), date, tuple(stale), tuple(notes)


def _last_seen(prices: pd.DataFrame, assets: pd.Index) -> str:
    return name_some(f"{asset} ({date_label(prices[asset].last_valid_index())})" for asset in assets)
