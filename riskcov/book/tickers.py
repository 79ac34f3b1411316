"""What to ask Yahoo for, so that a portfolio's holdings have prices."""

import re
from collections.abc import Collection
from typing import NamedTuple

from riskcov.book.statement import Statement
from riskcov.data.currencies import currency_of_cash
from riskcov.data.holdings import CASH
from riskcov.data.instruments import is_cusip, parse_option
from riskcov.data.lookalikes import vendor_matches
from riskcov.data.tables.tickers import is_isin
from riskcov.data.yahoo.request import is_symbol

_SHARE_CLASS = re.compile(r"([A-Z]{1,5})[./ ]([ABC])")  # other single letters are Yahoo's exchanges


class Wanted(NamedTuple):
    """`tickers` are Yahoo's symbols. `spellings` leads to them from the broker's, where those differ."""

    tickers: tuple[str, ...]
    spellings: dict[str, str]


def tickers_to_download(statement: Statement, priced: Collection[str], more: Collection[str] = ()) -> Wanted:
    """The series behind the holdings, and `more`, as far as they are not among the `priced`."""
    matches = statement.matches
    held = [one.asset for one in statement.positions if one.quantity and one.asset not in matches.left_out]
    held = [key for key in held if not currency_of_cash(key)]
    series = [matches.columns.get(key) or matches.proxies.get(key) or _underlying(key) for key in held]
    known = {CASH, *priced, *vendor_matches(series, priced)}
    symbols = {
        name: symbol for name in (*series, *more) if name not in known and (symbol := yahoo_symbol(name))
    }
    spellings = {key: symbols[key] for key in held if symbols.get(key, key) != key and key in series}
    return Wanted(tuple(dict.fromkeys(symbols.values())), spellings)


def _underlying(name: str) -> str:
    return option.underlying if (option := parse_option(name)) else name


def yahoo_symbol(name: str) -> str | None:
    """Yahoo's spelling of a broker's ticker. Yahoo has no prices under a security's number."""
    symbol = f"{found[1]}-{found[2]}" if (found := _SHARE_CLASS.fullmatch(name.upper())) else name.upper()
    return symbol if is_symbol(symbol) and not is_isin(symbol) and not is_cusip(symbol) else None
