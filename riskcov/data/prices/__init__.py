"""Price files in any layout to one frame of dates x tickers."""

from riskcov.data.prices.loading import LoadedPrices, load_prices, read_prices

__all__ = ["LoadedPrices", "load_prices", "read_prices"]
