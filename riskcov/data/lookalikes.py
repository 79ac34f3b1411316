"""Tickers that vendors spell in different ways. They are suggested, and never matched unasked."""

import re
from collections.abc import Iterable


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
