"""Joins symbols into one table of prices that ends on a finished bar."""

from collections.abc import Mapping

import pandas as pd

_PERIODS = {"1wk": "W", "1mo": "M"}


def join(closes: Mapping[str, pd.Series], interval: str, settled: pd.Timestamp) -> pd.DataFrame:
    """Dates x tickers. `settled` is the last date that is over for every one of them."""
    zone = pd.DatetimeIndex(next(iter(closes.values())).index).tz
    if zone is not None:
        closes = {symbol: series.tz_convert(zone) for symbol, series in closes.items()}
    prices = pd.concat(closes, axis=1, sort=True)
    prices.index = pd.DatetimeIndex(prices.index, name="Date").as_unit("ns")
    if zone is None:
        prices = prices.loc[:settled]
    return (
        _period_ends(prices, _PERIODS[interval], settled) if interval in _PERIODS and len(prices) else prices
    )


def _period_ends(daily: pd.DataFrame, frequency: str, settled: pd.Timestamp) -> pd.DataFrame:
    """The last close of each finished week or month, under the date of that close."""
    dates = pd.DatetimeIndex(daily.index)
    periods = dates.to_period(frequency)
    last_day = periods[-1].end_time.normalize()
    if not (dates.day_of_week >= 5).any():
        last_day = pd.offsets.BDay().rollback(last_day)
    prices = daily.groupby(periods).last().set_axis(dates[~periods.duplicated(keep="last")])
    return prices if last_day <= settled else prices.iloc[:-1]
