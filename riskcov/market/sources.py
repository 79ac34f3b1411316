"""From settings to the prices that they name."""

from dataclasses import replace

import pandas as pd

from riskcov.data.quality import Remedy
from riskcov.errors import DataError, SettingsError, name_some
from riskcov.market.exchange import with_rates
from riskcov.market.growth import with_histories_joined
from riskcov.market.newer import add_newer
from riskcov.market.prices import Prices, frame_prices, load_uploads, prepared, sample_prices, yahoo_prices
from riskcov.progress import Reporter, silent
from riskcov.settings import DataSettings, Settings
from riskcov.settings.files import price_reading, read_rates_files


def get_prices(
    settings: Settings,
    progress: Reporter = silent,
    frame: pd.DataFrame | None = None,
    *,
    refresh: bool = False,
) -> Prices:
    """Load the source that the settings name, unless a `frame` is given. Every ticker must load."""
    source = settings.data
    prices = _load(settings, progress, refresh) if frame is None else frame_prices(frame)
    remedies = [Remedy.from_dict(remedy) for remedy in source.remedies]
    prices = add_newer(prices, source.newer, price_reading(settings), remedies)
    if source.fx:
        prices = with_rates(prices, read_rates_files(settings), source.fx)
    if unknown := [asset for asset in source.quoted_in if asset not in prices.raw]:
        raise DataError(
            f"A currency is given for {name_some(unknown)}, and the prices have no such column. Check the "
            "spelling."
        )
    return with_histories_joined(prepared(prices, source), settings.portfolio.map)


def _load(settings: Settings, progress: Reporter, refresh: bool) -> Prices:
    source = settings.data
    if source.interval != DataSettings.interval and not source.tickers:
        raise SettingsError(
            "The interval applies only to downloads. Leave it out: dates show their own period."
        )
    if refresh and not source.tickers:
        raise SettingsError("--refresh applies only to downloads. Leave it out: files are always read anew.")
    if source.tickers:
        tickers = tuple(dict.fromkeys((*source.tickers, *source.reference)))
        request = replace(
            source, tickers=tickers, currency=source.currency or settings.portfolio.base_currency
        )
        return yahoo_prices(request, progress, partial=False, refresh=refresh)
    if source.sample:
        return sample_prices(source.sample)
    if source.prices:
        return load_uploads(source.prices, price_reading(settings))
    raise SettingsError("No prices are given. Give --prices PATH, --tickers A,B or --sample NAME.")
