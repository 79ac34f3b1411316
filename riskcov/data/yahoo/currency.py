"""Brings prices into one currency."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from riskcov.data.yahoo.failures import Failure
from riskcov.data.yahoo.quotes import Quotes
from riskcov.data.yahoo.request import Span
from riskcov.data.yahoo.source import Source
from riskcov.errors import SettingsError, name_some
from riskcov.progress import Reporter, silent

# Case matters: GBp is pence.
_SUBUNITS = {
    "GBp": ("GBP", 100),
    "GBX": ("GBP", 100),
    "ZAc": ("ZAR", 100),
    "ILA": ("ILS", 100),
    "USX": ("USD", 100),
    "KWF": ("KWD", 1000),
}
_OLDEST_RATE = pd.Timedelta(days=7)


def check_currency(code: str) -> str:
    if code in _SUBUNITS or not re.fullmatch("[A-Za-z]{3}", code):
        raise SettingsError(
            f"{code!r} is not a base currency. Give a three-letter code such as USD, EUR or GBP."
        )
    return code.upper()


def shared_currency(quotes: Iterable[Quotes]) -> str:
    """The currency that all are quoted in, or else US dollars."""
    currencies = {_unit(one)[0] for one in quotes} - {""}
    return currencies.pop() if len(currencies) == 1 else "USD"


def fetch_rates(
    quotes: Iterable[Quotes], base: str, span: Span, source: Source, progress: Reporter
) -> dict[str, Quotes]:
    """The price in `base` of each other currency that Yahoo has a rate for, either way round."""
    foreign = sorted({_unit(one)[0] for one in quotes} - {base, ""})
    span = span if span.intraday else replace(span, start=span.start - _OLDEST_RATE)
    direct = dict(
        zip(
            foreign, source.get([f"{code}{base}=X" for code in foreign], span, progress).values(), strict=True
        )
    )
    rates = {code: rate for code, rate in direct.items() if isinstance(rate, Quotes)}
    unknown = [code for code, rate in direct.items() if isinstance(rate, Failure)]
    inverse = source.get([f"{base}{code}=X" for code in unknown], span, silent)
    for code, rate in zip(unknown, inverse.values(), strict=True):
        if isinstance(rate, Quotes):
            rates[code] = replace(rate, closes=1 / rate.closes)
    return rates


def convert(
    quotes: Mapping[str, Quotes], base: str, rates: Mapping[str, Quotes]
) -> tuple[dict[str, pd.Series], list[Failure], list[str]]:
    """Closes in `base`, the symbols that cannot be converted, and what was done."""
    closes, failures = {}, []
    done: dict[str, list[str]] = {}
    for symbol, one in quotes.items():
        currency, parts = _unit(one)
        series, notes = one.closes / parts, []
        if parts != 1:
            notes.append(f"Quoted in {one.currency}, and divided by {parts} to give {currency}")
        if not currency:
            notes.append(f"Yahoo names no currency, so taken to be in {base}")
        elif currency != base:
            series = _at_rate(series, rates[currency].closes) if currency in rates else series.iloc[:0]
            notes.append(
                f"Converted from {currency} to {base} at each bar's rate, so currency risk is included"
            )
            if len(series) < len(one.closes):
                notes.append(f"Prices on dates with no {currency} exchange rate are left out")
        if series.empty:
            failures.append(Failure(symbol, "no-exchange-rate", f"It is quoted in {currency}, not {base}."))
            continue
        closes[symbol] = series
        for note in notes:
            done.setdefault(note, []).append(symbol)
    return closes, failures, [f"{note}: {name_some(symbols)}." for note, symbols in done.items()]


def _unit(quotes: Quotes) -> tuple[str, int]:
    return _SUBUNITS.get(quotes.currency, (quotes.currency, 1))


def _at_rate(closes: pd.Series, rates: pd.Series) -> pd.Series:
    """Each close times the latest rate up to its own bar, never a later one."""
    usable = rates[(rates > 0) & (rates < float("inf"))]
    return (closes * usable.reindex(closes.index, method="ffill", tolerance=_OLDEST_RATE)).dropna()
