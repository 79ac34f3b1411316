"""The ways in which a position's own figures may be read against its series.

A reading gives the series a currency and the position a multiplier. Only those that the export, the source of
the prices or the user supports are tried, so that whichever fits has been explained and not guessed.
"""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskcov.book.statement import Position, Statement
from riskcov.data.currencies import currency_of_cash, major, subunit_of, suspected_currency, worth_in_major
from riskcov.data.holdings.money import AT_PAR
from riskcov.data.instruments import OPTION_MULTIPLIER, ROUND, is_a_future, may_be_a_bond, usual_multiplier
from riskcov.market.quotes import Quotes

_RATE_SLACK = 0.4  # how far a rate may have moved since the export


@dataclass(frozen=True, eq=False)
class Reading:
    """`stated` is the export's figure for one unit, and `market` the same by the prices of each date.

    Both are in `stated_in`. Where no rate leads there from the series' `currency`, it `is_unconverted`.
    A value that names no currency `is_local` if it is read in that of its series, beside others that are not.
    """

    currency: str | None
    multiplier: float
    stated: float | None = None
    stated_in: str | None = None
    market: np.ndarray | None = None
    is_unconverted: bool = False
    is_local: bool = False


@dataclass(frozen=True, eq=False)
class Readings:
    """Of one statement. Values that name no currency are in `values_in`, or else in their row's."""

    statement: Statement
    quotes: Quotes
    values_in: str | None = None

    def of(self, position: Position, series: str, closes: np.ndarray) -> list[Reading]:
        """The likeliest first. `closes` are the series' own, on each observed date."""
        currencies = self.currencies(position, series)
        multipliers = self._multipliers(position, series, "GBp" in currencies)
        readings = [
            self._reading(position, series, closes, unit, one) for one in multipliers for unit in currencies
        ]
        local = self._local_readings(position, series, closes, multipliers)
        return [*([one for one in readings if not one.is_unconverted] or readings), *local]

    def _local_readings(
        self, position: Position, series: str, closes: np.ndarray, multipliers: list[float]
    ) -> list[Reading]:
        """An export that names no currency may give each value in that of its exchange."""
        details, unit, value = position.details, self.quotes.units.get(series), position.stated_value
        is_unnamed = not (details.currency or details.value_currency or self.values_in)
        if not (unit and value and is_unnamed and self.statement.counted_in == "shares"):
            return []
        if self.value_currency(position) in (None, major(unit)):
            return []
        stated, in_major = abs(value / position.quantity), closes * worth_in_major(unit)
        return [Reading(unit, one, stated, major(unit), in_major * one, is_local=True) for one in multipliers]

    def _multipliers(self, position: Position, series: str, may_be_in_pence: bool) -> list[float]:
        if given := self.given_multiplier(position, series):
            return [given]
        likely, details = self.likely_multiplier(position, series), position.details
        is_stated = details.multiplier or may_be_a_bond(position.asset, position.kind)
        if likely == 0.01 and may_be_in_pence and not is_stated and major(details.currency or "GBP") == "GBP":
            return [1.0]  # that factor is the pence
        # A column of multipliers may say 1 for a price in percent of par.
        shown = (
            usual_multiplier(value_over_price(position) or 1.0, position.asset, None)
            if details.multiplier == 1
            else None
        )
        return list(dict.fromkeys((likely, _usual_for_its_kind(position), shown or 1.0, 1.0)))

    def guesses(self, position: Position, series: str, closes: np.ndarray) -> list[Reading]:
        """Where nothing gives the series a currency, those that it may be in. They help date the export."""
        details = position.details
        has_unsaid_rate = value_over_price(position) and not self.own_multiplier(position, series)
        is_told = details.currency and not (has_unsaid_rate and details.currency == details.value_currency)
        if series in self.quotes.units or is_told:
            return []
        multiplier = self.given_multiplier(position, series) or self.likely_multiplier(position, series)
        units = dict.fromkeys(filter(None, (suspected_currency(series), *self._currencies_in_play)))
        return [
            one
            for unit in units
            if not (one := self._reading(position, series, closes, unit, multiplier)).is_unconverted
        ]

    @cached_property
    def _currencies_in_play(self) -> list[str]:
        rated = self.quotes.prices.rates.currencies
        named = ("USD", "EUR", *self.quotes.units.values(), *map(currency_of_cash, self.statement.by_asset))
        return [unit for unit in dict.fromkeys(named) if unit and major(unit) in rated]

    def currencies(self, position: Position, series: str) -> list[str | None]:
        """Those that the series may be in. None stands for the base currency, whichever that is."""
        if series in self.quotes.units:
            return [self.quotes.units[series] or None]
        details = position.details
        named = (
            self.quotes.prices.currency,
            self._price_currency(position),
            details.value_currency,
            self.statement.base_currency,
        )
        units = [unit for unit in named if unit] or [self.values_in or ""]
        siblings = (major(unit) if unit != major(unit) else subunit_of(unit) for unit in units)
        return [unit or None for unit in dict.fromkeys((*units, *filter(None, siblings)))]

    def _price_currency(self, position: Position) -> str | None:
        """Many brokers write GBP beside a price in pence, whose value is then a hundredth of the product."""
        details, ratio = position.details, value_over_price(position)
        if details.currency != "GBP" or ratio is None or may_be_a_bond(position.asset, position.kind):
            return details.currency
        rate = self.quotes.latest_rate("GBP", self.value_currency(position)) or 1.0
        is_in_pence = abs(math.log(100 * ratio / rate / (details.multiplier or 1.0))) <= _RATE_SLACK
        return "GBp" if is_in_pence else "GBP"

    def value_currency(self, position: Position) -> str | None:
        """A value that is the price times the quantity, with no rate, is in the price's currency."""
        details = position.details
        own, ratio = details.currency and major(details.currency), value_over_price(position)
        has_no_rate = own and ratio and usual_multiplier(ratio / (details.multiplier or 1.0), "", None, ROUND)
        assumed = own if has_no_rate else self.values_in or own
        return details.value_currency or assumed or self.statement.base_currency

    def is_in_doubt(self, position: Position) -> bool:
        """Whether its value is seen to be in another currency than its price, and nothing says which."""
        details = position.details
        is_named = details.value_currency or self.values_in or not details.currency
        return not is_named and self.file_rates.get(major(details.currency or ""), 1.0) != 1

    def given_multiplier(self, position: Position, series: str | None = None) -> float | None:
        multipliers = self.statement.multipliers
        return multipliers.get(position.asset) or multipliers.get(series or "")

    def likely_multiplier(self, position: Position, series: str) -> float:
        return self.own_multiplier(position, series) or _usual_for_its_kind(position)

    def own_multiplier(self, position: Position, series: str | None = None) -> float | None:
        """From the export's column, or from its value over its quantity times its price."""
        details, key, kind = position.details, position.asset, position.kind
        if details.multiplier or (ratio := value_over_price(position)) is None:
            return details.multiplier
        unit = details.currency or self.quotes.units.get(series or "") or None
        into = self.value_currency(position)
        own_rate = self.file_rates.get(details.currency and major(details.currency), 1.0)
        market = None
        if not self.is_in_doubt(position):
            market = self.quotes.latest_rate(unit, into or (unit and major(unit)))
        if market and unit and into and major(unit) != major(into):
            # Rates move, so they show only a power of ten. A contract's size takes the export's own rate.
            power = usual_multiplier(ratio / market, key, "bond" if kind == "bond" else None, _RATE_SLACK)
            return power or (
                usual_multiplier(ratio / own_rate, key, kind) if own_rate != 1 and kind else None
            )
        if market and (unit or own_rate == 1):
            return usual_multiplier(ratio / market, key, kind)
        return usual_multiplier(ratio / (own_rate * worth_in_major(unit)), key, kind)

    @cached_property
    def file_rates(self) -> dict[str | None, float]:
        """What one of each currency is worth among the export's values. None is for rows that name none."""
        rows: dict[str | None, list[Position]] = defaultdict(list)
        for position in self.statement.positions:
            if value_over_price(position) and self.statement.counted_in == "shares":
                rows[(unit := position.details.currency) and major(unit)].append(position)
        return {currency: _typical_rate(currency, own, len(rows) > 1) for currency, own in rows.items()}

    def _reading(
        self, position: Position, series: str, closes: np.ndarray, unit: str | None, multiplier: float
    ) -> Reading:
        """By its value, which tests the whole valuation. Its price serves where no rate leads to that."""
        details, figures = position.details, list[tuple[float, str | None]]()
        has_value = position.stated_value and self.statement.counted_in == "shares"
        # Some brokers give the gain since a future was opened as its value.
        is_a_gain = is_a_future(position.asset, multiplier) and (value_over_price(position) or math.inf) < 1
        if has_value and not is_a_gain and not (details.price and self.is_in_doubt(position)):
            currency = self.value_currency(position) or (unit and major(unit))
            figures.append((abs((position.stated_value or 0.0) / position.quantity), currency))
        if details.price and (details.currency or not figures):
            own = self.own_multiplier(position, series)
            if own or not figures:
                figures.append((details.price * (own or multiplier), details.currency or unit))
        for stated, currency in figures:
            if (rate := self.quotes.rate(unit, currency)) is not None:
                return Reading(
                    unit, multiplier, stated, currency or unit, closes * multiplier * _filled(rate)
                )
        if not figures:
            return Reading(unit, multiplier)
        return Reading(unit, multiplier, *figures[0], closes * multiplier * worth_in_major(unit), True)


def _usual_for_its_kind(position: Position) -> float:
    """A bond is taken to be in percent of par only where a stated value can bear that out."""
    if position.kind == "option":
        return OPTION_MULTIPLIER
    return 0.01 if position.kind == "bond" and position.stated_value is not None else 1.0


def _filled(rate: np.ndarray) -> np.ndarray:
    """A rate that is missing on some dates still tells a figure that is many times too large."""
    known = np.flatnonzero(~np.isnan(rate))
    return rate if len(known) in (0, len(rate)) else np.interp(np.arange(len(rate)), known, rate[known])


def value_over_price(position: Position) -> float | None:
    """Its stated value over its quantity times its stated price: a multiplier, a rate, or both."""
    price, value = position.details.price, position.stated_value
    return abs(value / position.quantity / price) if price and value and position.quantity else None


def _typical_rate(currency: str | None, positions: Iterable[Position], among_others: bool) -> float:
    """1 where the values are in that very currency."""
    positions = list(positions)
    into = {one.details.value_currency and major(one.details.value_currency) for one in positions}
    if currency and into == {currency}:
        return 1.0
    is_plain = [
        one.details.multiplier or not (one.kind or may_be_a_bond(one.asset, None)) for one in positions
    ]
    plain = [one for one, counts in zip(positions, is_plain, strict=True) if counts] or positions
    rates = [_row_rate(one) for one in plain]
    rate = statistics.median_low(rates)
    if currency and None not in into:
        return rate
    is_shared = sum(math.isclose(one, rate, rel_tol=AT_PAR) for one in rates) > max(1, len(rates) / 2)
    is_multiplier = usual_multiplier(rate, "", None, ROUND) or (
        not among_others and usual_multiplier(rate, plain[0].asset, plain[0].kind, AT_PAR)
    )
    return rate if (is_shared or among_others) and abs(rate - 1) > AT_PAR and not is_multiplier else 1.0


def _row_rate(position: Position) -> float:
    details = position.details
    ratio = (value_over_price(position) or 1.0) / worth_in_major(details.currency)
    if details.multiplier or position.kind == "option":
        return ratio / (details.multiplier or OPTION_MULTIPLIER)
    in_hundredths = details.currency == "GBP" or may_be_a_bond(position.asset, position.kind)
    return 100 * ratio if in_hundredths and ratio < 0.05 and (position.kind or ratio > 0.004) else ratio
