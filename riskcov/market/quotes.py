"""What one unit of each series really traded at, and in which currency."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from riskcov.data.currencies import parse_pair
from riskcov.data.prices.listings import NOT_MONEY
from riskcov.data.splits import Split, as_traded, day
from riskcov.market.prices import Prices
from riskcov.trading.valuation import LatestPrices


@dataclass(frozen=True, eq=False)
class Quotes:
    """`observed` are the adjusted prices that end with the `latest`. `quoted_in` is the user's own word."""

    prices: Prices
    observed: pd.DataFrame
    latest: LatestPrices
    quoted_in: Mapping[str, str]

    @cached_property
    def today(self) -> str:
        """The day of the valuation."""
        return day(self.latest.date)

    @cached_property
    def series_units(self) -> dict[str, str]:
        """The currency of each series' adjusted prices, as far as its source or the user has said."""
        listings, downloaded = self.prices.listings, self.prices.download
        pairs = {name: NOT_MONEY for name in self.observed.columns if parse_pair(name)}
        of_download = dict.fromkeys(downloaded.tickers, downloaded.currency or "") if downloaded else {}
        of_download = {name: listings.quoted_in.get(name, unit) for name, unit in of_download.items()}
        return {**listings.quoted_in, **self.quoted_in, **of_download, **pairs}

    @cached_property
    def units(self) -> dict[str, str]:
        """The same for its closes, which a download leaves in the currency of their exchange."""
        listed = self.prices.listings.listed_in
        return self.series_units | {
            asset: unit for asset, unit in listed.items() if asset in self._close_ratios
        }

    @cached_property
    def closes(self) -> pd.Series:
        """The latest, by series."""
        return self.latest.values * self._close_ratios.reindex(self.latest.values.index, fill_value=1.0)

    @cached_property
    def _close_ratios(self) -> pd.Series:
        """Each series' last close over its unmended price, so that a remedy mends the close too."""
        closes, observed = self.prices.listings.closes, self.observed.loc[: self.latest.date]
        ratios = {}
        for asset in closes.columns.intersection(observed.columns):
            if (date := observed[asset].last_valid_index()) in closes.index:
                ratios[asset] = closes.at[date, asset] / self.prices.raw.at[date, asset]
        return pd.Series(ratios, dtype=float).dropna()

    @cached_property
    def _splits(self) -> dict[str, list[Split]]:
        by_asset: dict[str, list[Split]] = {}
        for split in self.prices.splits:
            by_asset.setdefault(split.asset, []).append(split)
        return by_asset

    def splits_of(self, asset: str) -> list[Split]:
        return self._splits.get(asset, [])

    def has_own_closes(self, asset: str) -> bool:
        """Whether it has closes throughout that show its dividends, and so are known not to be adjusted."""
        closes = self.prices.listings.closes
        if asset not in closes:
            return False
        own, adjusted = closes[asset].reindex(self.observed.index), self.observed[asset]
        has_dividends = (own / adjusted).round(4).nunique() > 1 + len(self.splits_of(asset))
        return own.count() >= adjusted.count() and (has_dividends or asset in self.prices.listings.listed_in)

    def history(self, asset: str) -> pd.Series:
        """The closes on the observed dates, each for a share of its own date. Gaps are NaN."""
        adjusted = self.observed[asset]
        past = [split for split in self.splits_of(asset) if split.date <= self.today or not split.is_known]
        traded = as_traded(adjusted, past) if past else adjusted
        if asset not in self.prices.listings.closes:
            return traded
        closes = self.prices.listings.closes[asset].reindex(adjusted.index).where(adjusted.notna())
        if asset in self.prices.listings.listed_in:
            return closes if asset in self._close_ratios else traded
        return closes.fillna(traded)

    def rate(self, unit: str | None, base: str | None) -> np.ndarray | None:
        """What one `unit` is worth in `base` on each observed date. An unnamed currency is the other."""
        if unit == base or not (unit and base):
            return np.ones(len(self.observed))
        if (unit, base) not in self._rates:
            history = self.prices.rates.history(unit, base)
            self._rates[unit, base] = (
                None if history is None else history.reindex(self.observed.index).to_numpy()
            )
        return self._rates[unit, base]

    @cached_property
    def _rates(self) -> dict[tuple[str, str], np.ndarray | None]:
        return {}

    def latest_rate(self, unit: str | None, base: str | None) -> float | None:
        rate = self.rate(unit, base)
        return None if rate is None or np.isnan(last := rate[self.last_row]) else float(last)

    @cached_property
    def days(self) -> pd.Index:
        return pd.DatetimeIndex(self.observed.index).strftime("%Y-%m-%d")

    @cached_property
    def last_row(self) -> int:
        return int(self.observed.index.searchsorted(self.latest.date, "right")) - 1

    def row_of(self, day: str) -> int:
        """The last row on or before that day, and none after the valuation. It is -1 before the first."""
        return min(int(self.days.searchsorted(day, "right")) - 1, self.last_row)
