"""What a state file keeps of its run besides the fit, so that the next can notice a split in between."""

import json
from dataclasses import dataclass, field, replace

import pandas as pd

from riskcov.book.analysis import Analysis
from riskcov.book.matching import Matching
from riskcov.book.portfolio import Portfolio
from riskcov.data.splits import Split, day, distinct_splits, rescaled_since
from riskcov.market.market import Market
from riskcov.market.prices import Prices
from riskcov.settings.conversion import from_plain, to_plain

_ROWS_KEPT = 5
_ANY_LATER_DAY = "9999-12-31"
_ASKED_FOR = pd.Timedelta(days=30)  # of a portfolio that the file has not seen hold the series


@dataclass(frozen=True)
class LastRun:
    """`prices` are the last few of each series, by date and time. `quantities` were held then.

    A split stays among the `splits` until the quantity changes, since a config does not adjust itself.
    """

    day: str = ""
    currency: str | None = None
    prices: dict[str, dict[str, float]] = field(default_factory=dict)
    quantities: dict[str, float] = field(default_factory=dict)
    splits: tuple[Split, ...] = ()

    @classmethod
    def from_text(cls, text: str) -> "LastRun":
        return from_plain(cls, json.loads(text))

    def to_text(self) -> str:
        return json.dumps(to_plain(self))

    def _noticed(self, prices: Prices) -> tuple[Split, ...]:
        if not self.prices or prices.from_returns or prices.currency != self.currency:
            return self.splits
        then = pd.DataFrame(self.prices, dtype=float).sort_index()
        since = (one for one in prices.splits if one.date > self.day)
        rescaled = rescaled_since(then.set_axis(pd.DatetimeIndex(then.index)), prices.table.tz_localize(None))
        return distinct_splits((*self.splits, *since, *rescaled))

    def with_splits_noticed(self, prices: Prices, portfolio: Portfolio) -> tuple[Prices, Portfolio]:
        """Undated holdings that are as they were before a split may be from either side of it."""
        statement, noticed = portfolio.statement, self._noticed(prices)
        if not noticed:
            return prices, portfolio
        prices = replace(prices, listings=prices.listings.with_splits(noticed))
        doubted = []
        for key, series in Matching(statement, Market(prices)).priced.items():
            position = statement.by_asset.get(key)
            first = min((one.first_day for one in noticed if one.asset == series), default=None)
            if not (position and first) or statement.as_of or statement.counted_in != "shares":
                continue
            is_unchanged = self.quantities.get(series, position.quantity) == position.quantity
            if is_unchanged and not (position.stated_value or position.details.typed):
                window = day(pd.Timestamp(first) - pd.Timedelta(days=1)), _ANY_LATER_DAY
                doubted.append(replace(position, details=replace(position.details, typed=window)))
        return prices, replace(portfolio, statement=statement.with_positions(*doubted))

    def followed_by(self, analysis: Analysis) -> "LastRun":
        market, matching = analysis.market, analysis.matching
        quantities = {series: matching.positions[key].quantity for key, series in matching.priced.items()}
        answers = analysis.portfolio.statement.splits
        denied = {
            series for key, series in matching.priced.items() if 1 in (answers.get(key), answers.get(series))
        }
        recent = day(market.latest.date - _ASKED_FOR)

        def is_open(split: Split) -> bool:
            if split.asset not in quantities:
                return split.date >= recent
            is_unchanged = self.quantities.get(split.asset) in (None, quantities[split.asset])
            return is_unchanged and split.asset not in denied

        table = market.prices.table.tz_localize(None).iloc[-_ROWS_KEPT:]
        table = table.set_axis(table.index.map(pd.Timestamp.isoformat))
        return LastRun(
            market.quotes.today,
            market.prices.currency,
            {
                str(asset): {str(time): price for time, price in own.items() if price > 0}
                for asset, own in table.to_dict().items()
            },
            self.quantities | quantities,
            tuple(filter(is_open, self._noticed(market.prices))),
        )
