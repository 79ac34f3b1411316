"""The market's series in one portfolio's base currency, and their moves since its amounts held."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from riskcov.book.reconciliation import Reconciliation
from riskcov.book.statement import Position
from riskcov.data.splits import Split, shows
from riskcov.trading.instruments import Instrument


class SeriesInBase:
    def __init__(self, reconciliation: Reconciliation) -> None:
        self._reconciliation = reconciliation
        self._money, self._quotes = reconciliation.money, reconciliation.quotes

    def share(self, series: str, unit: str | None, multiplier: float = 1.0) -> Instrument | None:
        """A plain share of the series whose closes are in `unit`, or None for want of a rate."""
        rate, legs = self._money.rate(unit), self._legs(self._quotes.series_units.get(series) or unit)
        if rate is None or legs is None:
            return None
        close = float(self._quotes.closes[series])
        return Instrument(close, series, unit or self._money.base, rate, multiplier, legs=legs)

    def _legs(self, unit: str | None) -> Mapping[str, float] | None:
        base = self._money.base
        return self._quotes.prices.rates.legs(unit, base) if unit and base else {}

    def with_currency_risk(self, instrument: Instrument, currency: str | None, part: float) -> Instrument:
        """With its series' local returns, and the risk of that `currency` on this `part` of its exposure."""
        legs = defaultdict(float, instrument.legs)
        for unit, weight in ((instrument.currency, -1.0), (currency, part)):
            for name, power in (self._legs(unit) or {}).items():
                legs[name] += weight * power
        return replace(instrument, legs={name: weight for name, weight in legs.items() if weight})

    def without_currency_risk(self, future: Instrument) -> Instrument:
        """No money is tied up in a future's notional, so no rate moves it."""
        return self.with_currency_risk(future, None, 0.0)

    def row_of(self, position: Position) -> int | None:
        """The row of the prices on which its amount held, if that is known and before the last."""
        window, last = self._reconciliation.window_of(position), self._quotes.last_row
        row = max(self._quotes.row_of(window[0] or window[1]), 0) if window else last
        return row if row < last else None

    def step_since(self, series: str, row: int | None) -> Split | None:
        """A suspected split after that row which no remedy has taken out of the prices."""
        quotes = self._quotes
        since = (
            one
            for one in (quotes.splits_of(series) if row is not None else ())
            if not one.is_known and quotes.days[row or 0] < one.date <= quotes.today
        )
        return next((one for one in since if shows(quotes.observed[series], one)), None)

    def move_since(self, series: str, row: int | None) -> float:
        """What a share on that row has become, in its own currency. Closes leave its dividends out."""
        quotes = self._quotes
        if row is None:
            return 1.0
        has_closes = series in quotes.prices.listings.closes
        prices = (quotes.history(series) if has_closes else quotes.observed[series]).ffill().bfill()
        splits = (
            one.ratio
            for one in quotes.splits_of(series)
            if has_closes and one.is_known and quotes.days[row] < one.date <= quotes.today
        )
        return float(prices.iloc[quotes.last_row] / prices.iloc[row]) * math.prod(splits)
