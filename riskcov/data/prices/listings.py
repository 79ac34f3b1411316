"""What a source says of its series besides the prices that returns are made from."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

import pandas as pd

from riskcov.data.splits import Split, as_traded, distinct_splits

NOT_MONEY = ""  # in place of the currency of a yield, an exchange rate or a volatility index


@dataclass(frozen=True, eq=False)
class Listings:
    """Each part covers only the series for which the source has it.

    `closes` are the prices that really traded, and `dividends` are those that the prices leave out.
    `quoted_in` is the currency of a series' prices. A download converts those, and its closes stay in the
    currency that the series is `listed_in`.
    """

    closes: pd.DataFrame = field(default_factory=pd.DataFrame)
    dividends: pd.DataFrame = field(default_factory=pd.DataFrame)
    splits: tuple[Split, ...] = ()
    quoted_in: dict[str, str] = field(default_factory=dict)
    listed_in: dict[str, str] = field(default_factory=dict)

    def with_splits(self, splits: Iterable[Split]) -> "Listings":
        return replace(self, splits=distinct_splits((*self.splits, *splits)))

    def unadjusted(self, prices: pd.DataFrame) -> "Listings":
        """With the stated splits taken back out of the closes, or out of `prices` that have none."""
        closes = self.closes.reindex(prices.index) if self.closes.empty else self.closes.copy()
        for asset in {split.asset for split in self.splits} & {*prices.columns}:
            own = [split for split in self.splits if split.asset == asset]
            closes[asset] = as_traded((self.closes if asset in self.closes else prices)[asset], own)
        return replace(self, closes=closes) if self.splits else self

    def without(self, assets: Collection[str]) -> "Listings":
        """Their splits stay, since holdings from before one may outlast the series' source."""
        gone = dict.fromkeys(assets)
        return Listings(
            self.closes.drop(columns=list(gone), errors="ignore"),
            self.dividends.drop(columns=list(gone), errors="ignore"),
            self.splits,
            {asset: unit for asset, unit in self.quoted_in.items() if asset not in gone},
            {asset: unit for asset, unit in self.listed_in.items() if asset not in gone},
        )

    @classmethod
    def joined(cls, parts: Iterable["Listings"]) -> "Listings":
        """Where two give a close or a dividend for one date, the earlier part's stands."""
        parts = list(parts)
        return cls(
            _first_of([part.closes for part in parts]),
            _first_of([part.dividends for part in parts]),
            distinct_splits(split for part in parts for split in part.splits),
            {asset: unit for part in parts for asset, unit in part.quoted_in.items()},
            {asset: unit for part in parts for asset, unit in part.listed_in.items()},
        )


def _first_of(tables: list[pd.DataFrame]) -> pd.DataFrame:
    if not (filled := [table for table in tables if not table.empty]):
        return pd.DataFrame()
    if (zone := pd.DatetimeIndex(filled[0].index).tz) is not None:
        filled = [table.tz_convert(zone) for table in filled]
    wide = pd.concat(filled, axis=1, sort=True)
    return wide.T.groupby(level=0, sort=False).first().T if wide.columns.has_duplicates else wide
