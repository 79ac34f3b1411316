"""One request through yfinance, with each way that it fails told apart."""

import functools
import json
import logging
import time
from types import ModuleType
from typing import Any

from riskcov.data.yahoo import request
from riskcov.data.yahoo.failures import Failure, not_found
from riskcov.data.yahoo.quotes import Quotes, finished_quotes
from riskcov.data.yahoo.request import DAY, Span

TIMEOUT_SECONDS = 8
_WITHOUT_COOKIE_SECONDS = 300


@functools.cache
def load_yfinance() -> ModuleType:
    import yfinance

    # Left at its default, yfinance turns a dead network into an empty table.
    yfinance.config.debug.hide_exceptions = False
    logging.getLogger("yfinance").addHandler(logging.NullHandler())
    _wait_once_for_the_cookie(yfinance.data.YfData)
    return yfinance


def _wait_once_for_the_cookie(client: Any) -> None:
    """Prices need no cookie, yet yfinance waits for a hanging cookie host before each request, in turn."""
    ask, resume = getattr(client, "_get_cookie_basic", None), 0.0

    def unless_it_hung(self: Any, timeout: float) -> bool:
        nonlocal resume
        started = time.monotonic()
        got = started >= resume and ask is not None and ask(self, timeout)
        if not got and time.monotonic() - started > timeout / 2:
            resume = time.monotonic() + _WITHOUT_COOKIE_SECONDS
        return got

    client._get_cookie_basic = unless_it_hung


def fetch(symbol: str, span: Span) -> Quotes | Failure:
    """Adjusted and plain closes, and the splits."""
    from yfinance.data import YfData

    yfinance = load_yfinance()
    # yfinance remembers replies for ever, errors included.
    YfData.cache_get.cache_clear()
    asked_at = request.now()
    try:
        ticker = yfinance.Ticker(symbol)
        bars = ticker.history(
            start=span.start,
            end=span.end + DAY,
            interval=span.bar,
            auto_adjust=False,
            actions=True,
            keepna=True,
            timeout=TIMEOUT_SECONDS,
        )
        if bars.empty:
            return Failure(symbol, "no-data")
        return finished_quotes(symbol, bars, ticker.history_metadata, span, asked_at)
    except Exception as error:  # an odd reply can raise nearly anything, and must not stop the other symbols
        return _classify(symbol, error)


def _classify(symbol: str, error: Exception) -> Failure:
    import yfinance.exceptions as errors

    if isinstance(error, errors.YFRateLimitError):
        return Failure(symbol, "rate-limited")
    if isinstance(error, errors.YFPricesMissingError):
        reason = error.yahoo_reason
        if reason is None or "doesn't exist" in reason:
            return Failure(symbol, "no-data")
        return (
            not_found(symbol)
            if "delisted" in reason
            else Failure(symbol, "unavailable", f"It said: {reason}")
        )
    # yfinance has two HTTP backends, each with an HTTPError of its own.
    refused = type(error).__name__ == "HTTPError"
    if isinstance(error, errors.YFTickerMissingError) or refused or "Invalid ISIN" in str(error):
        return not_found(symbol)
    if isinstance(error, OSError) and not isinstance(error, json.JSONDecodeError):
        return Failure(symbol, "certificate" if "certificate" in str(error).lower() else "unreachable")
    return Failure(symbol, "unavailable", f"({type(error).__name__})")
