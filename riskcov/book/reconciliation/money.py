"""A portfolio's base currency, and the rates that lead to it from each of its other currencies."""

import math
from dataclasses import dataclass
from functools import cached_property

from riskcov.book.matching import Matching
from riskcov.book.reconciliation.comparison import Comparison, Line
from riskcov.book.statement import Position, Statement
from riskcov.data.currencies import major, worth_in_major
from riskcov.market.quotes import Quotes

_SAME_RATE = 0.02  # the broker's rate and the market's, on one day


@dataclass(frozen=True, eq=False)
class Money:
    """A currency of None is the base currency, which itself has no name where nothing gives it one."""

    matching: Matching
    comparison: Comparison

    @property
    def _statement(self) -> Statement:
        return self.matching.statement

    @property
    def _quotes(self) -> Quotes:
        return self.comparison.readings.quotes

    # What each thing is in

    def unit_of(self, line: Line) -> str | None:
        """The currency of a priced position's closes."""
        details, quotes = line.position.details, self._quotes
        if line.series in quotes.units or self._is_labelled(line):
            return line.reading.currency
        if self.comparison.factor is not None and (details.value_currency or details.price):
            return None  # not the one that the export names, since its figures are off by that factor
        is_uncompared = self._statement.counted_in != "shares" and line.date is None
        if is_uncompared and self._lacks_rate(details.currency, details.value_currency):
            return details.value_currency  # nothing is added without a rate, and the prices may be converted
        return line.reading.currency

    def _is_labelled(self, line: Line) -> bool:
        return line.reading.currency is not None and line.reading.currency == self._quotes.prices.currency

    def _lacks_rate(self, unit: str | None, into: str | None) -> bool:
        return self._quotes.latest_rate(unit, into) is None

    def value_currency(self, position: Position) -> str | None:
        """That of a stated value, or of an amount that is a value."""
        if named := position.details.value_currency or self.account:
            return named
        if self._statement.counted_in == "shares":
            return self.comparison.readings.value_currency(position)
        return self._statement.currency

    @cached_property
    def account(self) -> str | None:
        """The one currency that all of the export's values are in, where it can be told."""
        named = {
            one.details.value_currency
            for one in self._statement.positions
            if one.details.value_currency and (one.stated_value or self._statement.counted_in == "values")
        }
        if named:
            return major(named.pop()) if len(named) == 1 else None
        return self.comparison.readings.values_in or self._by_file_rates()

    def _by_file_rates(self) -> str | None:
        own = {code: rate for code, rate in self.comparison.readings.file_rates.items() if code}
        if not own or set(own.values()) == {1.0}:
            return None

        def miss(currency: str) -> float:
            market = {code: self._quotes.rate(code, currency) for code in own}
            return max(
                math.inf if rate is None else abs(math.log(own[code] / rate[self.comparison.row]))
                for code, rate in market.items()
            )

        fitting = [code for code in self._quotes.prices.rates.currencies if miss(code) <= _SAME_RATE]
        base = self._statement.base_currency
        return base if base in fitting else min(fitting, key=miss, default=None)

    @cached_property
    def balances(self) -> dict[str | None, float]:
        """The cash, by its currency."""
        statement, balances = self._statement, dict[str | None, float]()
        rows = [
            (code or statement.currency, self.matching.positions[key].quantity)
            for key, code in self.matching.cash.items()
        ]
        own = 0.0 if self.matching.cash_is_a_security else statement.cash
        for currency, amount in [(statement.currency, own), *rows]:
            if amount:
                balances[currency] = balances.get(currency, 0.0) + amount
        return balances

    @cached_property
    def _of_series(self) -> set[str | None]:
        """The currencies that the held series' adjusted prices are in."""
        units = self._quotes.series_units
        held = (
            units.get(line.series) or self.unit_of(line)
            for line in self.comparison.lines.values()
            if units.get(line.series) != ""
        )
        return {unit and major(unit) for unit in held}

    @cached_property
    def base(self) -> str | None:
        """The user's, or else the one that all the prices are in, unless the cash is in the export's."""
        statement, prices = self._statement, self._quotes.prices
        series, account = self._of_series, self.account
        if statement.base_currency:
            return statement.base_currency
        if len(series) == 1 and (only := next(iter(series))):
            holds_account = account in self.balances or (None in self.balances and statement.currency is None)
            return account if account and holds_account and not self._lacks_rate(only, account) else only
        if self.comparison.factor is not None:
            return None
        label = prices.currency or (prices.download.currency if prices.download else None)
        if series - {None}:
            return account or statement.currency or label
        return label or account or statement.currency

    # Rates

    def rate(self, unit: str | None, row: int | None = None) -> float | None:
        """The market's, to the base currency: the latest, or that on a row of the prices."""
        if unit and not self.base:
            return None
        latest, history = self._quotes.latest_rate(unit, self.base), self._quotes.rate(unit, self.base)
        return latest if row is None or history is None or math.isnan(history[row]) else float(history[row])

    def file_rate(self, unit: str | None) -> float | None:
        """The export's own, to the base currency. None stands for the currency of its values."""
        rates = dict(self.comparison.readings.file_rates)
        for key, code in self.matching.cash.items():
            position = self.matching.positions[key]
            if position.stated_value and position.stated_value != position.quantity:
                rates[code] = position.stated_value / position.quantity
                rates.setdefault(position.details.value_currency, 1.0)
        if (statement := self._statement).cash and statement.stated_cash not in (None, statement.cash):
            rates[statement.currency] = (statement.stated_cash or 0.0) / statement.cash
        if self.comparison.factor is not None:
            rates = {self.base: self.comparison.factor}
        if set(rates.values()) <= {1.0}:
            return None
        own = 1.0 if unit in (None, self.account) else rates.get(unit and major(unit))
        base = 1.0 if self._values_are_in_base else rates.get(self.base)
        return own * worth_in_major(unit) / base if own and base else None

    @property
    def _values_are_in_base(self) -> bool:
        """As the export says, or as is seen from positions that agree with prices in that currency."""
        found = self.comparison
        units = {line.reading.stated_in for line in found.figured if line.position.stated_value}
        is_seen = self.account is None and not self.is_unnamed and units == {self.base}
        return self.base is not None and (self.base == self.account or is_seen)

    @property
    def is_unnamed(self) -> bool:
        """Whether the export's values are in another currency than the prices, which nothing names."""
        has_rates = not set(self.comparison.readings.file_rates.values()) <= {1.0}
        return (
            self.account is None
            and (self.comparison.factor is not None or has_rates)
            and not any(one.details.value_currency for one in self._statement.positions)
        )

    def worth(self, amount: float, unit: str | None, is_stated_value: bool = False) -> float | None:
        """In the base currency, at the market's rate or else at the export's."""
        if is_stated_value and self.is_unnamed:
            rate = self.file_rate(None)
        else:
            rate = self.rate(unit) or self.file_rate(unit)
        return None if rate is None else amount * rate
