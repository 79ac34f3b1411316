"""Tickers that vendors spell in different ways. Only a vendor's own affixes are seen through unasked."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeVar

Value = TypeVar("Value")

# Not another country's exchange, nor a class of shares: SAP.DE is not what a holder of SAP in New York owns.
_AFFIXES = re.compile(
    r"^((NASDAQ|NYSE|AMEX|ARCA|BATS|XNAS|XNYS|IEX|WIKI|EOD|DLY|YF|FMP|STOCK|EQUITY)[:/_-]|US1\.|TO-(?=.*-N$))+"
    r"|([. _-]US|\.(OQ?|N)|[_-](USD|MAX|OHLCV?|EOD|ADJ|ETF|DAILY)|_(D1?|1D|EQ)|-(EQ|ALL)-(N|TO)|-EQ)+$",
    re.IGNORECASE,
)


def vendor_matches(names: Iterable[str], columns: Iterable[str]) -> dict[str, str]:
    """For each name that is no column, the only one that differs from it by only a vendor's affixes."""
    known, given = set(columns), list(names)
    if not (missing := [name for name in given if name not in known]):
        return {}
    spellings = defaultdict(list)
    for column in known:
        spellings[_AFFIXES.sub("", column)].append(column)
    found = {name: spellings[_AFFIXES.sub("", name)] for name in missing}
    return {name: alike[0] for name, alike in found.items() if len(alike) == 1 and alike[0] not in given}


def respelt(table: Mapping[str, Value] | None, columns: Iterable[str]) -> dict[str, Value]:
    """A table by ticker, with each ticker spelt as its price column is. None gives an empty table."""
    matched = vendor_matches(table or (), columns)
    return {matched.get(name, name): value for name, value in (table or {}).items()}


def lookalikes(unknown: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """The known ticker that each resembles: BRK-B for BRK.B, AAPL for aapl, SAP.DE for SAP."""
    tickers = [str(ticker) for ticker in known]
    spellings = {_bare(_stem(one)): one for one in tickers} | {_bare(one): one for one in tickers}
    found = (
        (name, spellings.get(_bare(name)) or spellings.get(_bare(_stem(name)))) for name in map(str, unknown)
    )
    return {name: ticker for name, ticker in found if ticker}


def _stem(ticker: str) -> str:
    """Without an exchange before or after it. A single letter after it is more often a class of shares."""
    return re.sub(r"^[A-Za-z]+:|[. ]\(?[A-Za-z]{2,3}\)?$", "", ticker)


def _bare(ticker: str) -> str:
    return re.sub(r"[\W_]", "", ticker).upper()
