"""Brings prices into one currency."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from riskcov.data.currencies import SUBUNITS, parse_currency
from riskcov.data.rates import OLDEST_RATE, pair_name
from riskcov.data.yahoo.failures import Failure
from riskcov.data.yahoo.quotes import Quotes
from riskcov.data.yahoo.request import Span
from riskcov.data.yahoo.source import Source
from riskcov.errors import name_some
from riskcov.progress import Reporter, silent

# Yahoo gives exchange rates, yields and volatility indices a currency too. Some are known by their symbol,
# and other indices by their name, unless that is of a basket such as "High Yield" or "Low Volatility".
_NOT_MONEY = re.compile(
    r".*=X|\^(IRX|FVX|TNX|TYX|MOVE|SKEW|OVX|GVZ|RVX|AXVI|VHSI|VX\w+|\w*VIX\w*)|DX-Y\.NYB|(2YY|5YY|10Y|30Y)=F"
)
_MEASURE = re.compile(r"volatility|vix|vstoxx|vdax|yield|interest rate", re.IGNORECASE)
_BASKET = re.compile(r"\b(low|min\w*|high|dividend|control|target|futures|return)\b", re.IGNORECASE)


def in_money(quotes: Mapping[str, Quotes]) -> dict[str, Quotes]:
    """Those that are amounts of money, which alone can be converted."""
    return {
        symbol: one
        for symbol, one in quotes.items()
        if not _NOT_MONEY.fullmatch(symbol)
        and (_BASKET.search(one.index_name) or not _MEASURE.search(one.index_name))
    }


def shared_currency(quotes: Iterable[Quotes]) -> str:
    """The currency that all are quoted in, or else US dollars."""
    currencies = {_unit(one)[0] for one in quotes} - {""}
    return currencies.pop() if len(currencies) == 1 else "USD"


def fetch_rates(
    currencies: Iterable[str], base: str, span: Span, source: Source, progress: Reporter
) -> dict[str, Quotes]:
    """The price in `base` of each other currency that Yahoo has a rate for, either way round."""
    foreign = sorted(set(currencies) - {base, ""})
    if not span.intraday:
        span = replace(span, start=span.start - OLDEST_RATE, end=span.end + OLDEST_RATE)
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
            rates[code] = replace(
                rate, closes=1 / rate.closes, opens=None if rate.opens is None else 1 / rate.opens
            )
    return rates


def convert(
    quotes: Mapping[str, Quotes], base: str, rates: Mapping[str, Quotes]
) -> tuple[dict[str, pd.Series], list[Failure], list[str]]:
    """Closes in `base`, the symbols that cannot be converted, and what was done."""
    closes, failures, money = {}, [], in_money(quotes)
    done: dict[str, list[str]] = {}
    for symbol, one in quotes.items():
        currency, parts = _unit(one) if symbol in money else (base, 1)
        series, notes = one.closes / parts, []
        if symbol not in money:
            notes.append(
                "Left as quoted, since an exchange rate, a yield or a volatility is not an amount of money"
            )
        if parts != 1:
            notes.append(f"Quoted in {one.currency}, and divided by {parts} to give {currency}")
        if not currency:
            notes.append(f"Yahoo names no currency, so taken to be in {base}")
        elif currency != base:
            rate, provisional = (
                _at_close(rates[currency], one) if currency in rates else (float("nan"), False)
            )
            series = (series * rate).dropna()
            notes.append(
                f"Converted from {currency} to {base} at the rate nearest to each close, so currency risk is "
                "included"
            )
            if provisional:
                notes.append(
                    "The last price is converted at the latest rate, as that day's last is not yet known"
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


def rate_table(rates: Mapping[str, Quotes], base: str) -> pd.DataFrame:
    """Dates by pairs. A day's rate is that at its end, which Yahoo gives as the next day's open."""
    usable = {}
    for code, quotes in rates.items():
        rate = quotes.closes if quotes.opens is None else quotes.opens.shift(-1, freq=pd.offsets.BDay())
        usable[pair_name(code, base)] = rate[rate.between(0, np.inf, "neither")].groupby(level=0).last()
    return pd.concat(usable, axis=1, sort=True) if usable else pd.DataFrame()


def unit_of(quotes: Quotes) -> str:
    """The currency or subunit that it is quoted in, or "" if Yahoo names none."""
    return parse_currency(quotes.currency) or quotes.currency


def _unit(quotes: Quotes) -> tuple[str, int]:
    return SUBUNITS.get(unit_of(quotes), (quotes.currency, 1))


def _at_close(rate: Quotes, asset: Quotes) -> tuple[pd.Series, bool]:
    """The rate nearest to each of the asset's closes, and whether the last of them may still change.

    Yahoo's daily rate is that at the start of the day, so a close after noon UTC takes the next day's.
    """
    rates = rate.closes if rate.opens is None else rate.opens
    times = asset.closes.index
    if not asset.span.intraday:
        times = times + pd.offsets.BDay(int(asset.late))
    usable = rates[(rates > 0) & (rates < float("inf"))]
    found = usable.reindex(times, method="ffill", tolerance=OLDEST_RATE).set_axis(asset.closes.index)
    return found, rate.opens is not None and times[-1] >= rates.index[-1]
