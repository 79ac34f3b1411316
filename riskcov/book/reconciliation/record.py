"""A statement's positions as they stand on the valuation's day, and what is in doubt about them."""

import math
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from riskcov.book.matching import Matching
from riskcov.book.reconciliation.causes import discrepancy
from riskcov.book.reconciliation.comparison import Comparison, Line, compare
from riskcov.book.reconciliation.money import Money
from riskcov.book.reconciliation.queries import Query
from riskcov.book.reconciliation.splits import Adjustment, adjust, counted_to, later_splits
from riskcov.book.statement import Position, Statement, Window
from riskcov.data.currencies import worth_in_major
from riskcov.data.splits import describe_ratio
from riskcov.errors import name_some
from riskcov.market.quotes import Quotes
from riskcov.notices import Notice

_DATES_IT = 0.1  # a figure that is further from the market's, beside its moves, tells no date
_AS_A_SPLIT = 0.35  # a little less than one of 3 for 2


@dataclass(frozen=True, eq=False)
class Reconciliation:
    """Of the positions that have prices of their own. It never refuses: what is in doubt is a query."""

    matching: Matching

    @property
    def statement(self) -> Statement:
        return self.matching.statement

    @property
    def quotes(self) -> Quotes:
        return self.matching.market.quotes

    @cached_property
    def comparison(self) -> Comparison:
        priced = {key: (self._answered(key, series), series) for key, series in self.matching.priced.items()}
        return compare(self.statement, priced, self.quotes)

    @cached_property
    def money(self) -> Money:
        return Money(self.matching, self.comparison)

    @property
    def _counts_shares(self) -> bool:
        return self.statement.counted_in == "shares"

    def _answered(self, key: str, series: str) -> Position:
        position, ratio = self.matching.positions[key], self._given_split(key, series)
        if ratio and self._counts_shares:
            return position.after_split(ratio, counted_to(series, self.quotes))
        return position

    def _given_split(self, key: str, series: str) -> float | None:
        return self.statement.splits.get(key) or self.statement.splits.get(series)

    def window_of(self, position: Position) -> Window | None:
        """When the position's amount held. Its own figure tells that best, unless it was typed later."""
        line, as_of = self.comparison.lines.get(position.asset), self.statement.as_of
        if position.details.typed:
            return position.details.typed
        if line and line.date and self._counts_shares and line.excess <= _DATES_IT + 4 * line.spread:
            is_only_value = line.position.stated_value and len(self.comparison.figured) == 1
            if self._is_of_a_guessed_date and line.date < self.quotes.today:
                if (
                    line.position.stated_value
                ):  # the date is too rough to adjust by, so a split is asked about
                    return line.date, self.quotes.today
            elif self.comparison.is_of_one_date or is_only_value:
                return line.date, line.date
        return (as_of, as_of) if as_of else self.statement.entered

    @cached_property
    def adjustments(self) -> dict[str, Adjustment]:
        """For the splits since each quantity of shares was counted."""
        lines = self.comparison.lines.items() if self._counts_shares else ()
        return {
            key: adjust(line.position, line.series, self.window_of(line.position), self.quotes)
            for key, line in lines
        }

    @cached_property
    def discrepancies(self) -> dict[str, Query]:
        found = {}
        for key, line in self.comparison.lines.items() if self._counts_shares else ():
            if not self.matching.is_confirmed(key):
                is_a_column = key in self.matching.market.prices.raw
                is_matched = key in self.statement.matches.columns and not is_a_column
                no_split = self._given_split(key, line.series) == 1
                found[key] = discrepancy(key, line, self.comparison, is_matched, no_split)
        return {key: query for key, query in found.items() if query}

    @cached_property
    def queries(self) -> tuple[Query, ...]:
        """At most one for each position."""
        asked = {key: one.query for key, one in self.adjustments.items() if one.query}
        return tuple((self.discrepancies | asked).values())

    def notices(self) -> list[Notice]:
        """What was done to the quantities, and what the export explained."""
        notices = []
        for key, adjustment in self.adjustments.items():
            line, given = self.comparison.lines[key], self.matching.positions[key].quantity
            if adjustment.quantity != given:
                why = " and ".join(map(str, adjustment.applied))
                why = why or describe_ratio(adjustment.quantity / given)
                text = f"{key} split {why}, so its {given:,.10g} shares count as {adjustment.quantity:,.10g}."
                notices.append(Notice("warning", text, (key, line.series), "portfolio.splits"))
            elif later := later_splits(line.series, self.quotes):
                text = (
                    f"{key} split {later[0]}, after these prices end. Its {given:,.10g} shares are taken as "
                    "counted before that. If they were counted later, give their date (--holdings-date)."
                )
                notices.append(Notice("warning", text, (key, line.series), "portfolio.as_of"))
        explained = {
            key: how for key, line in self.comparison.lines.items() if (how := self._explanation(line))
        }
        for how in dict.fromkeys(explained.values()):
            keys = tuple(key for key, own in explained.items() if own == how)
            notices.append(Notice("note", f"Valued {how}, as the holdings show: {name_some(keys)}.", keys))
        if explained and all(line.reading.multiplier == 0.001 for line in self.comparison.lines.values()):
            text = (
                "Every position is worth a thousandth of its quantity times its price, and is valued so. If "
                "the holdings' values count thousands, the value is wrong. Then give them in full."
            )
            notices.append(Notice("warning", text, setting="portfolio.holdings"))
        notices += self._roughly_checked()
        if (factor := self.comparison.factor) is not None:
            text = (
                f"The holdings' figures are all {factor:.4g} times those that the prices give, as they are "
                "in another currency. The portfolio is valued in that of the prices."
            )
            notices.append(Notice("warning", text, setting="portfolio.base_currency"))
        return notices

    @property
    def _is_of_a_guessed_date(self) -> bool:
        return self.comparison.is_outside_the_prices and not self.comparison.is_as_stated

    def _roughly_checked(self) -> list[Notice]:
        """Outside the prices' dates, a split may pass for a move."""
        found, quotes = self.comparison, self.quotes
        least = _DATES_IT if self._is_of_a_guessed_date else _AS_A_SPLIT
        far = sorted((line for line in found.figured if line.excess > least), key=lambda line: -line.excess)
        if not (far and self._counts_shares and found.is_outside_the_prices):
            return []
        age, nearest = ("older", "first") if found.row == 0 else ("newer", "last")
        listed = name_some(f"{line.position.asset} by {math.expm1(line.difference):+.0%}" for line in far)
        text = (
            f"The holdings' own figures fit no date of these prices, which run from {quotes.days[0]} to "
            f"{quotes.today}. They were taken to be {age}, and could be checked only roughly. They differ "
            f"from the {nearest} prices: {listed}. If one has split, say so (--split). Or give {age} prices."
        )
        return [Notice("warning", text, setting="portfolio.as_of")]

    def _explanation(self, line: Line) -> str | None:
        unit, multiplier = self.money.unit_of(line), line.reading.multiplier
        if multiplier != 1 and not self.comparison.readings.given_multiplier(line.position, line.series):
            is_in_percent = multiplier == 0.01 and line.position.kind == "bond"
            return "in percent of par" if is_in_percent else f"with a multiplier of {multiplier:g}"
        if line.series in self.quotes.units or unit in (None, self.money.base):
            return None
        return "at prices in pence" if unit == "GBp" else f"at prices in {unit}"

    def table(self) -> pd.DataFrame:
        """Each position's own figure, the market's for the same date and currency, and the outcome."""
        rows: dict[str, tuple[object, ...]] = {}
        for key, position in self.matching.positions.items():
            line, value = self.comparison.lines.get(key), position.stated_value
            currency = self.money.value_currency(position) if value else None
            if line and line.reading.stated and line.market and self._counts_shares:
                if not value or line.reading.is_local:
                    value, currency = line.position.quantity * line.reading.stated, line.reading.stated_in
                market = value * line.market / line.reading.stated
                if currency == "GBp":
                    pound = worth_in_major(currency)
                    value, market, currency = value * pound, market * pound, "GBP"
                rows[key] = (value, currency, market, line.date, self._outcome(key))
            else:
                rows[key] = (value, currency, None, None, self._outcome(key))
        columns = ["stated_value", "stated_currency", "market_value_then", "stated_on", "reconciliation"]
        table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="asset", dtype=str), columns)
        return table.astype({"stated_value": float, "market_value_then": float})

    def _outcome(self, key: str) -> str:
        matching, line = self.matching, self.comparison.lines.get(key)
        if key in matching.left_out or key in matching.unpriced:
            return "left out" if key in matching.left_out else "no prices"
        if line is None:
            return "cash" if key in matching.cash else "own value"
        if key in self.discrepancies or (key in self.adjustments and self.adjustments[key].query):
            return "differs" if key in self.discrepancies else "may have split"
        has_no_rate = line.reading.is_unconverted and self.comparison.factor is None
        if line.date is None or has_no_rate or not self._counts_shares:
            return "nothing to compare"
        return "confirmed" if matching.is_confirmed(key) else "agrees"
