"""What is asked of Yahoo: symbols, dates and the length of a bar."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from riskcov.errors import SettingsError

INTERVALS = ("1d", "1wk", "1mo", "1h", "30m", "15m", "5m", "1m")
DAY = pd.Timedelta(days=1)

_DEFAULT_YEARS = {"1d": 5, "1wk": 10, "1mo": 20}
# How many days back Yahoo keeps intraday bars, less a margin for time zones.
_DAYS_KEPT = {"1h": 728, "30m": 58, "15m": 58, "5m": 58, "1m": 28}
_MINUTE_BAR_DAYS = 7
_SYMBOL = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_-]{0,31}", re.IGNORECASE | re.ASCII)

DateLike = dt.date | str | None


@dataclass(frozen=True)
class Span:
    """Bars of length `bar` on the local dates `start` to `end`, both included."""

    start: pd.Timestamp
    end: pd.Timestamp
    bar: str

    @property
    def intraday(self) -> bool:
        return self.bar != "1d"

    @property
    def bar_length(self) -> pd.Timedelta:
        return pd.Timedelta(self.bar) if self.intraday else DAY


def now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC")


def is_symbol(text: str) -> bool:
    return _SYMBOL.fullmatch(text) is not None


def parse_tickers(tickers: str | Iterable[str]) -> tuple[str, ...]:
    """Split at commas, semicolons and spaces, and drop repeats. What cannot be a symbol stays as typed."""
    words = re.findall(r"[^\s,;]+", tickers if isinstance(tickers, str) else " ".join(tickers))
    return tuple(dict.fromkeys(word.upper() if is_symbol(word) else word for word in words))


def plan_span(start: DateLike, end: DateLike, interval: str) -> tuple[Span, list[str]]:
    """The span to fetch, with a warning if Yahoo keeps less. Weeks and months are made from days."""
    if interval not in INTERVALS:
        raise SettingsError(f"There is no interval {interval!r}. Choose from {', '.join(INTERVALS)}.")
    today = now().tz_localize(None).normalize()
    latest = today + DAY  # it may be tomorrow in Asia
    first, last = _date(start), min(_date(end) or latest, latest)
    if first is not None and first > last:
        raise SettingsError(
            f"The start, {first.date()}, is after the end, {last.date()}. Choose an earlier start."
        )
    if interval in _DEFAULT_YEARS:
        return Span(first or min(last, today) - pd.DateOffset(years=_DEFAULT_YEARS[interval]), last, "1d"), []
    earliest = today - _DAYS_KEPT[interval] * DAY
    if last < earliest:
        raise SettingsError(
            f"Yahoo has no {interval} bars from before {earliest.date()}. Choose a later end, or daily bars."
        )
    if interval == "1m":
        earliest = max(earliest, last - (_MINUTE_BAR_DAYS - 1) * DAY)
    if first is not None and first < earliest:
        warning = f"Yahoo gives {interval} bars only from {earliest.date()}, so the prices start there."
        return Span(earliest, last, interval), [warning]
    return Span(first or earliest, last, interval), []


def _date(given: DateLike) -> pd.Timestamp | None:
    if given is None:
        return None
    date = pd.to_datetime(str(given), format="ISO8601", errors="coerce")
    if pd.isna(date) or date.year < 1900:
        raise SettingsError(
            f"{str(given)!r} is not a date that Yahoo has prices for. Write it like 2024-03-28."
        )
    return date.tz_localize(None).normalize()
