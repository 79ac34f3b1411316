"""Prices from Yahoo Finance, through yfinance."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from riskcov.data.currencies import check_currency, major
from riskcov.data.prices.listings import NOT_MONEY, Listings
from riskcov.data.splits import Split
from riskcov.data.yahoo.currency import convert, fetch_rates, in_money, rate_table, shared_currency, unit_of
from riskcov.data.yahoo.failures import Failure
from riskcov.data.yahoo.quotes import Quotes
from riskcov.data.yahoo.request import INTERVALS, DateLike, parse_tickers, plan_span
from riskcov.data.yahoo.source import Source
from riskcov.data.yahoo.table import join
from riskcov.errors import DownloadError, SettingsError, name_some
from riskcov.progress import Progress, Reporter, portion, silent

__all__ = ["INTERVALS", "Download", "Failure", "download_prices", "download_rates", "parse_tickers"]


@dataclass(frozen=True)
class Download:
    """Adjusted closes in `currency`, and the `rates` that they were converted at.

    `fetched_at` is when the oldest of them came from Yahoo.
    """

    prices: pd.DataFrame
    currency: str
    failures: tuple[Failure, ...]
    fetched_at: pd.Timestamp
    from_cache: bool
    warnings: tuple[str, ...]
    listings: Listings
    rates: pd.DataFrame

    def require_all(self) -> None:
        """Refuse to go on with fewer assets than were asked for."""
        if self.failures:
            asked = len(self.failures) + self.prices.shape[1]
            raise DownloadError(
                f"{len(self.failures):,} of {asked:,} tickers did not load.\n{_listed(self.failures)}"
            )


def download_prices(
    tickers: str | Iterable[str],
    start: DateLike = None,
    end: DateLike = None,
    *,
    interval: str = "1d",
    currency: str | None = None,
    cache: Path | None = None,
    refresh: bool = False,
    fall_back: bool = True,
    progress: Reporter = silent,
) -> Download:
    """Download what can be had, and name each ticker that cannot; raise `DownloadError` if none can.

    `start` and `end` are both included. `cache` is a folder; `refresh` asks Yahoo even when it is fresh.
    With `fall_back`, an old copy in the cache stands in for a ticker that Yahoo fails to send.
    """
    symbols = parse_tickers(tickers)
    if not symbols:
        raise SettingsError("No tickers were given. Type some, such as AAPL, MSFT, VOD.L.")
    base = check_currency(currency) if currency else None
    span, warnings = plan_span(start, end, interval)
    source = Source(cache, refresh, fall_back)
    progress(Progress(0.0, "Asking Yahoo"))
    results = source.get(symbols, span, portion(progress, 0.0, 0.9))
    quotes = {symbol: result for symbol, result in results.items() if isinstance(result, Quotes)}
    money = in_money(quotes)
    base = base or shared_currency((money or quotes).values())
    currencies = [major(unit_of(one)) for one in money.values()]
    rates = fetch_rates(currencies, base, span, source, portion(progress, 0.9, 1.0))
    closes, failures, conversions = convert(quotes, base, rates)
    failures += [result for result in results.values() if isinstance(result, Failure)]
    if not closes:
        raise DownloadError(_nothing_came(failures))

    used = [quotes[symbol] for symbol in closes]
    settled = min(span.end, *(min(one.settled, one.span.end) for one in used))
    prices = join(closes, interval, settled)
    failures += [Failure(symbol, "no-data") for symbol in prices.columns[prices.isna().all()]]
    if prices.empty:
        raise DownloadError(_nothing_came(failures))
    warnings += source.warnings()
    if source.fallbacks:
        warnings.append(f"The prices end on {prices.index[-1].date()}, the last date that all of them cover.")
    progress(Progress(1.0, "Downloaded"))
    return Download(
        prices=prices.dropna(axis=1, how="all"),
        currency=base,
        failures=tuple(sorted(failures, key=lambda failure: symbols.index(failure.ticker))),
        fetched_at=min(one.fetched_at for one in (*used, *rates.values())),
        from_cache=bool(source.cached),
        warnings=(*warnings, *conversions),
        listings=_listings({symbol: quotes[symbol] for symbol in closes}, money, base, interval, settled),
        rates=rate_table(rates, base),
    )


def download_rates(
    currencies: Iterable[str],
    base: str,
    start: DateLike,
    end: DateLike,
    *,
    interval: str = "1d",
    cache: Path | None = None,
    refresh: bool = False,
    progress: Reporter = silent,
) -> pd.DataFrame:
    """Dates by pairs, for those of the `currencies` that Yahoo has a rate to `base` for."""
    span, _ = plan_span(start, end, interval)
    return rate_table(fetch_rates(currencies, base, span, Source(cache, refresh), progress), base)


def _listings(
    quotes: Mapping[str, Quotes], money: Mapping[str, Quotes], base: str, interval: str, settled: pd.Timestamp
) -> Listings:
    plain = {
        symbol: one.plain.reindex(one.closes.index) for symbol, one in quotes.items() if one.plain is not None
    }
    closes = join(plain, interval, settled) if plain else pd.DataFrame()
    units = {symbol: unit_of(quotes[symbol]) for symbol in plain if symbol in money}
    splits = (
        Split(date, symbol, ratio) for symbol, one in quotes.items() for date, ratio in one.splits.items()
    )
    listings = Listings(
        closes,
        quoted_in={symbol: base if symbol in money else NOT_MONEY for symbol in quotes},
        listed_in={symbol: unit for symbol, unit in units.items() if unit not in (base, "")},
    )
    return listings.with_splits(splits).unadjusted(closes)


def _nothing_came(failures: Sequence[Failure]) -> str:
    if all(failure.kind == "unreachable" for failure in failures):
        cause = "Yahoo Finance could not be reached. Check the connection and try again."
    else:
        cause = f"No prices could be downloaded.\n{_listed(failures)}"
    return f"{cause}\nYou can also use a file of prices or a bundled sample."


def _listed(failures: Sequence[Failure]) -> str:
    """One line for each cause."""
    tickers: dict[str, list[str]] = {}
    for failure in failures:
        tickers.setdefault(failure.advice, []).append(failure.ticker)
    return "\n".join(f"{name_some(names, most=20)}: {advice}" for advice, names in tickers.items())
