"""All that the clients of a book share."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from riskcov.market.forecast import Forecast
from riskcov.market.prices import Prices
from riskcov.market.quotes import Quotes
from riskcov.notices import Notice
from riskcov.trading.valuation import LatestPrices


@dataclass(frozen=True, eq=False)
class Market:
    """Prices, their forecast once there is one, and the `references` among them, which nobody trades.

    `quoted_in` has the currencies that the user has given for series. `results` keeps what analyses have
    computed on this market, for others that ask the same.
    """

    prices: Prices
    forecast: Forecast | None = None
    references: tuple[str, ...] = ()
    open_previous: Callable[[], Forecast | None] | None = None
    quoted_in: Mapping[str, str] = field(default_factory=dict)
    results: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def previous(self) -> Forecast | None:
        """The forecast that changes are measured from."""
        return self.open_previous() if self.open_previous else None

    @property
    def assets(self) -> tuple[str, ...]:
        return self.forecast.priced if self.forecast else tuple(self.prices.table.columns)

    @property
    def latest(self) -> LatestPrices:
        return (self.forecast or self.prices).latest

    @cached_property
    def observed(self) -> pd.DataFrame:
        """The prices up to the as-of date."""
        if self.forecast is None:
            return self.prices.table
        return self.forecast.observed[list(self.assets)].dropna(how="all")

    @cached_property
    def quotes(self) -> Quotes:
        return Quotes(self.prices, self.observed, self.latest, self.quoted_in)

    def notices(self, assets: Collection[str] | None = None) -> tuple[Notice, ...]:
        """On the prices and the fit, as far as they concern these `assets`. None stands for all."""
        on_fit = self.forecast.notices if self.forecast else ()
        return (*self.prices.notices(assets), *(notice for notice in on_fit if notice.concerns(assets)))
