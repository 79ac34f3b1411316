"""What is held, valued at the latest prices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskcov.data.holdings import CASH, Holdings
from riskcov.errors import DataError, name_some
from riskcov.portfolio import book as valuation
from riskcov.workflows.forecast import Forecast
from riskcov.workflows.inputs import load_holdings
from riskcov.workflows.prices import Prices
from riskcov.workflows.settings import Settings

ASSUMED_CAPITAL = 100_000.0


@dataclass(frozen=True, eq=False)
class Book:
    """Portfolios side by side: `weights` is assets by portfolios, and `values` gives each one's worth."""

    weights: pd.DataFrame
    values: dict[str, float]


@dataclass(frozen=True)
class Stake:
    """What a rebalance starts from. `capital` is the value of holdings that are weights, or None (cash)."""

    holdings: Holdings | None
    capital: float
    deposit: float
    warnings: tuple[str, ...]

    def valued(self, prices: pd.DataFrame) -> valuation.Book:
        return valuation.open_book(tuple(prices.columns), prices, self.holdings, self.capital)


def load_stake(prices: Prices, settings: Settings) -> Stake:
    """The holdings, once it is certain that `prices` can value them."""
    holdings, portfolio = load_holdings(settings), settings.portfolio
    if holdings is None and portfolio.capital is None and portfolio.deposit > 0:
        holdings = Holdings({})  # the deposit is all the capital there is
    warnings = _capital_warnings(holdings, portfolio.capital)
    if holdings is not None:
        _refuse_left_out(holdings, prices)
        holdings.require_priced(prices.table.columns)
        if prices.from_returns and holdings.unit == "shares" and any(holdings.positions.values()):
            raise DataError(
                f"{prices.name} holds returns, so shares cannot be valued. "
                "Give prices, or give the holdings as values or weights."
            )
        warnings += holdings.warnings + _currency_warnings(holdings, prices)
    return Stake(holdings, portfolio.capital or ASSUMED_CAPITAL, portfolio.deposit, warnings)


def current_book(forecast: Forecast, settings: Settings) -> Book | None:
    if not settings.portfolio.holdings:
        return None
    held = load_stake(forecast.prices, settings).valued(forecast.observed)
    return Book(held.weights.to_frame("current"), {"current": held.value})


def positions(prices: Prices, settings: Settings) -> pd.DataFrame:
    """Shares, price, value and weight of each position, largest first, and then of the cash."""
    held = load_stake(prices, settings).valued(prices.table)
    table = pd.DataFrame({"shares": held.shares, "price": held.prices}, held.weights.index)
    table = table.assign(value=held.shares * held.prices)[held.shares != 0]
    if prices.from_returns:
        table = table.assign(shares=np.nan, price=np.nan)
    cash = pd.DataFrame({"value": [held.cash]}, pd.Index([CASH], name="asset"))
    table = pd.concat([table.sort_values("value", ascending=False), cash])
    return table.assign(weight=table["value"] / (held.value or 1.0))


def _refuse_left_out(holdings: Holdings, prices: Prices) -> None:
    had_prices = {*prices.origin.exclude, *prices.raw.columns}
    if left_out := [asset for asset in holdings.unpriced(prices.table.columns) if asset in had_prices]:
        raise DataError(
            f"You hold {name_some(left_out)}, which an exclusion or a remedy leaves out of the prices. "
            "Keep those prices. To leave a position as it is, mark it not to trade (--do-not-trade)."
        )


def _capital_warnings(holdings: Holdings | None, capital: float | None) -> tuple[str, ...]:
    if holdings is not None and holdings.unit != "weights":
        return () if capital is None else ("The capital is not used: the holdings say what they are worth.",)
    if capital is not None:
        return ()
    cause = "No holdings are given, so cash" if holdings is None else "The holdings are weights, so a value"
    return (f"{cause} of {ASSUMED_CAPITAL:,.0f} is assumed. Set the capital (--capital) to change that.",)


def _currency_warnings(holdings: Holdings, prices: Prices) -> tuple[str, ...]:
    if not (holdings.currency and prices.currency) or holdings.currency == prices.currency:
        return ()
    return (
        f"The holdings' money is in {holdings.currency} and the prices are in {prices.currency}, and nothing "
        f"is converted. Load the prices in {holdings.currency} (--currency).",
    )
