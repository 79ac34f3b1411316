"""Chooses, for each symbol, between the disk cache and Yahoo."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from riskcov.data.yahoo import request
from riskcov.data.yahoo.batch import fetch_all
from riskcov.data.yahoo.cache import read_cached, write_cached
from riskcov.data.yahoo.failures import Failure, not_found
from riskcov.data.yahoo.quotes import Quotes
from riskcov.data.yahoo.request import Span, is_symbol
from riskcov.errors import name_some
from riskcov.progress import Progress, Reporter

_FRESH_IF_CURRENT = pd.Timedelta(minutes=30)
_FRESH_IF_PAST = pd.Timedelta(days=7)


@dataclass
class Source:
    """Serves one download, and keeps note of what came from the cache."""

    folder: Path | None
    refresh: bool
    may_fall_back: bool = True
    cached: set[str] = field(default_factory=set)
    fallbacks: dict[str, Quotes] = field(default_factory=dict)
    _late_starts: list[str] = field(default_factory=list)
    _cause: str = ""
    _write_error: OSError | None = None

    def get(self, symbols: Sequence[str], span: Span, progress: Reporter) -> dict[str, Quotes | Failure]:
        results: dict[str, Quotes | Failure] = {
            name: not_found(name) for name in symbols if not is_symbol(name)
        }
        saved = {name: self._read(name, span) for name in symbols if name not in results}
        for symbol, quotes in saved.items():
            if quotes is not None and not self.refresh and _is_fresh(quotes, span):
                results[symbol] = quotes
                self.cached.add(symbol)
        wanted = {name: _widened(span, quotes) for name, quotes in saved.items() if name not in results}
        for symbol, result in fetch_all(wanted):
            if isinstance(result, Quotes):
                self._write(symbol, result)
            elif result.passing and self.may_fall_back:
                result = self._fall_back(result, saved[symbol], span) or result
            results[symbol] = result
            progress(
                Progress(len(results) / len(symbols), f"Downloading: {len(results):,} of {len(symbols):,}")
            )
        return {symbol: _cut(symbol, results[symbol], span) for symbol in symbols}

    def warnings(self) -> list[str]:
        warnings = []
        if self.fallbacks:
            oldest = min(quotes.fetched_at for quotes in self.fallbacks.values())
            warnings.append(
                f"Yahoo gave no new prices for {name_some(self.fallbacks)}, so the copy saved on "
                f"{oldest:%Y-%m-%d at %H:%M} UTC is used. It is {_age(request.now() - oldest)} old. "
                + self._cause
            )
        if self._late_starts:
            warnings.append(
                f"The saved copy of {name_some(self._late_starts)} starts later than was asked for."
            )
        if self._write_error:
            warnings.append(f"The prices could not be saved for use offline: {self._write_error}")
        return warnings

    def _read(self, symbol: str, span: Span) -> Quotes | None:
        return read_cached(self.folder, symbol, span.bar) if self.folder else None

    def _write(self, symbol: str, quotes: Quotes) -> None:
        try:
            if self.folder and not quotes.closes.empty:
                write_cached(self.folder, symbol, quotes)
        except OSError as error:
            self._write_error = error

    def _fall_back(self, failure: Failure, saved: Quotes | None, span: Span) -> Quotes | None:
        if saved is None or saved.within(span).closes.empty:
            return None
        symbol, self._cause = failure.ticker, failure.advice
        self.fallbacks[symbol] = saved
        self.cached.add(symbol)
        if saved.span.start > span.start:
            self._late_starts.append(symbol)
        return saved


def _is_fresh(quotes: Quotes, span: Span) -> bool:
    """A reply that ends short is not final: a missing day may be a holiday, or may be filled in later."""
    reached = quotes.closes.index[-1].tz_localize(None) >= pd.offsets.BDay().rollback(span.end)
    final = reached and span.end <= quotes.settled
    keeps = _FRESH_IF_PAST if final else min(_FRESH_IF_CURRENT, span.bar_length)
    covers = quotes.span.start <= span.start and span.end <= quotes.span.end
    return covers and not quotes.gaps and pd.Timedelta(0) <= request.now() - quotes.fetched_at < keeps


def _widened(span: Span, saved: Quotes | None) -> Span:
    """A short request must not cost the cache its longer history.

    Yahoo's plain closes are adjusted for later splits too, so the request runs up to today to learn of those.
    """
    if span.intraday:
        return span
    today = request.now().tz_localize(None).normalize()
    spans = [span, Span(span.start, today, span.bar), *([saved.span] if saved else [])]
    return Span(min(one.start for one in spans), max(one.end for one in spans), span.bar)


def _cut(symbol: str, result: Quotes | Failure, span: Span) -> Quotes | Failure:
    if isinstance(result, Failure):
        return result
    quotes = result.within(span)
    return Failure(symbol, "no-data") if quotes.closes.empty else quotes


def _age(age: pd.Timedelta) -> str:
    for unit in ("days", "hours", "minutes"):
        if (count := age // pd.Timedelta(1, unit)) >= 2:
            return f"{count} {unit}"
    return "under 2 minutes"
