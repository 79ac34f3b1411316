"""What to ask Yahoo for, so that a portfolio's holdings have prices."""

import re
from collections.abc import Collection
from typing import NamedTuple

from riskcov.book.inputs import load_holdings
from riskcov.data.holdings import CASH
from riskcov.data.tables.tickers import is_isin
from riskcov.data.yahoo.request import is_symbol
from riskcov.market.prices import Prices
from riskcov.settings import DataSettings, Settings

_SHARE_CLASS = re.compile(r"([A-Z]{1,5})[./ ]([ABC])")  # other single letters are Yahoo's exchanges
_CUSIP = re.compile(r"\d{3}[A-Z\d]{5}\d")


class Wanted(NamedTuple):
    """`missing` are the symbols without prices. `spellings` leads from the broker's tickers to Yahoo's."""

    missing: list[str]
    spellings: dict[str, str]
    source: DataSettings


def prices_to_download(settings: Settings, prices: Prices | None, more: Collection[str] = ()) -> Wanted:
    """Downloaded prices are widened, since other portfolios rest on them. Any others are set aside."""
    holdings, portfolio = load_holdings(settings), settings.portfolio
    held = (
        [key for key, n in holdings.positions.items() if n and key not in portfolio.leave_out]
        if holdings
        else []
    )
    series = [portfolio.map.get(key) or portfolio.proxy.get(key, key) for key in held]
    known = set() if prices is None else set(prices.table)
    widened = prices is not None and prices.refreshable
    symbols = {
        name: yahoo_symbol(name)
        for name in (*series, *more)
        if name != CASH and not (widened and name in known)
    }
    usable = {name: symbol for name, symbol in symbols.items() if symbol}
    missing = list(dict.fromkeys(symbol for name, symbol in usable.items() if name not in known))
    spellings = {key: usable[key] for key in held if usable.get(key, key) != key and key in series}
    currency = holdings.currency if holdings else None
    if prices is not None and widened:
        tickers = list(dict.fromkeys((*prices.origin.tickers, *usable.values())))
        changes = {"tickers": tickers, "newer": None, "currency": prices.currency}  # the cash held is in it
        return Wanted(missing, spellings, Settings(prices.source).changed(data=changes).data)
    return Wanted(
        missing, spellings, DataSettings(tickers=tuple(dict.fromkeys(usable.values())), currency=currency)
    )


def yahoo_symbol(name: str) -> str | None:
    """Yahoo's spelling of a broker's ticker. Yahoo has no prices under a security's number."""
    symbol = f"{found[1]}-{found[2]}" if (found := _SHARE_CLASS.fullmatch(name.upper())) else name.upper()
    return symbol if is_symbol(symbol) and not is_isin(symbol) and not _CUSIP.fullmatch(symbol) else None
