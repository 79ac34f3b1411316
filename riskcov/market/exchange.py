"""Exchange rates joined to the prices, from files or from Yahoo."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from riskcov.data.currencies import major
from riskcov.data.labels import date_label
from riskcov.data.rates import LoadedRates
from riskcov.data.splits import day
from riskcov.data.yahoo import download_rates
from riskcov.errors import DataError, DownloadError, name_some
from riskcov.market.prices import Prices
from riskcov.progress import Reporter, silent
from riskcov.store import default_home

RATES_SNAPSHOT = "exchange-rates.csv"  # what a config names where no file of the user's has all the rates


def with_rates(prices: Prices, loaded: LoadedRates, paths: tuple[str, ...]) -> Prices:
    """With the rates of these files, which go before any that there are for the same pair and date."""
    named = paths if prices.fx.empty or prices.origin.tickers else (RATES_SNAPSHOT,)
    joined = replace(
        prices,
        fx=merged_rates(prices.fx, loaded.table),
        origin=replace(prices.origin, fx=(*prices.origin.fx, *named) if named == paths else named),
        understood=tuple(dict.fromkeys((*prices.understood, *loaded.understood))),
        warnings=tuple(dict.fromkeys((*prices.warnings, *loaded.warnings))),
    )
    if joined.rates.table.filter(loaded.table.columns).empty:
        spans = (" to ".join(map(date_label, one.index[[0, -1]])) for one in (loaded.table, prices.raw))
        raise DataError(
            "The rates run from {}, and the prices from {}. Give rates for those dates.".format(*spans)
        )
    return joined


def with_downloaded_rates(
    prices: Prices, currencies: Collection[str], progress: Reporter = silent, *, refresh: bool = False
) -> Prices:
    """With Yahoo's rates between these currencies, as far as the prices have none."""
    wanted = list(dict.fromkeys(map(major, currencies)))
    base = next(iter(prices.rates.currencies), None) or prices.currency or wanted[-1]
    if not (lacking := [code for code in wanted if prices.rates.legs(code, base) is None]):
        return prices
    fetched = _fetched(prices, lacking, base, progress, refresh)
    if failed := [code for code in lacking if f"{code}/{base}" not in fetched]:
        raise DownloadError(
            f"Yahoo Finance gave no exchange rate from {name_some(failed)} to {base}. Try again later, or "
            "give a file of rates (--fx)."
        )
    return _with_fetched(prices, fetched)


def with_refreshed_rates(
    prices: Prices, besides: Collection[str], progress: Reporter, refresh: bool
) -> Prices:
    """Yahoo's rates, `besides` these pairs, up to the prices' last date. One that fails stays as it is."""
    for pair in (pair for pair in prices.downloaded_rates if pair not in besides):
        currency, base = pair.split("/")
        prices = _with_fetched(prices, _fetched(prices, [currency], base, progress, refresh))
    return prices


def merged_rates(earlier: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
    if earlier.empty or later.empty:
        return later if earlier.empty else earlier
    zones = [pd.DatetimeIndex(one.index).tz for one in (earlier, later)]
    if None in zones:
        earlier, later = earlier.tz_localize(None), later.tz_localize(None)
    return later.combine_first(earlier)[list(dict.fromkeys([*later.columns, *earlier.columns]))]


def _fetched(
    prices: Prices, currencies: list[str], base: str, progress: Reporter, refresh: bool
) -> pd.DataFrame:
    return download_rates(
        currencies,
        base,
        day(prices.raw.index[0]),
        day(prices.raw.index[-1]),
        interval=prices.download.interval if prices.download else "1d",
        cache=default_home() / "yahoo",
        refresh=refresh,
        progress=progress,
    )


def _with_fetched(prices: Prices, fetched: pd.DataFrame) -> Prices:
    origin = prices.origin
    return replace(
        prices,
        fx=merged_rates(prices.fx, fetched),
        downloaded_rates=tuple(dict.fromkeys((*prices.downloaded_rates, *fetched.columns))),
        origin=origin if origin.tickers else replace(origin, fx=(RATES_SNAPSHOT,)),
    )
