"""The instruments of positions without prices: their own figures give the value, and a proxy the risk."""

from dataclasses import replace
from typing import NamedTuple

from riskcov.book.instruments.derivatives import (
    contracts_or_shares,
    kind_of,
    no_multiplier,
    refusal_of_kind,
    strike_before_a_split,
    suspected_option,
    unpriced_option,
)
from riskcov.book.instruments.held import Held
from riskcov.book.instruments.series import SeriesInBase
from riskcov.book.reconciliation import Query, Reconciliation
from riskcov.book.reconciliation.queries import query
from riskcov.book.statement import Position
from riskcov.data.instruments import OPTION_MULTIPLIER
from riskcov.errors import argument
from riskcov.trading.instruments import Instrument
from riskcov.trading.options import Option


class _Price(NamedTuple):
    """`rate` leads to the base currency."""

    quote: float
    currency: str | None
    rate: float


class Proxied:
    def __init__(self, reconciliation: Reconciliation, held: Held) -> None:
        self._reconciliation, self._held = reconciliation, held
        self._money, self._quotes = reconciliation.money, reconciliation.quotes
        self._readings, self._series = reconciliation.comparison.readings, SeriesInBase(reconciliation)
        self._counted_in = reconciliation.statement.counted_in

    def add(self, position: Position, like: str) -> None:
        held, described = self._held, self._reconciliation.matching.described(position.asset)
        given = self._readings.given_multiplier(position)
        multiplier = given or self._readings.own_multiplier(position)
        kind = kind_of(position, multiplier or 1.0, self._counted_in)
        proxy = held.instruments.get(like) or self._unheld_proxy(position, like)
        refusal = refusal_of_kind(position, kind, self._counted_in, described)
        if kind is None and not self._reconciliation.matching.is_confirmed(position.asset):
            refusal = suspected_option(position, multiplier, described)
        if refusal:
            held.queries.append(refusal)
        elif proxy is None:
            held.needing.append((like, self._quotes.units.get(like) or position.details.currency))
        elif kind == "option" and _may_count_shares(position, multiplier) and not given:
            held.queries.append(contracts_or_shares(position))
        elif kind == "option":
            # A price that is given for the whole contract still covers the usual number of shares.
            shown = multiplier if multiplier and multiplier > 1 else OPTION_MULTIPLIER
            self._add_option(position, proxy, given or position.details.multiplier or shown)
        elif self._counted_in != "shares":
            self._add_amount(position, replace(proxy, kind=kind))
        elif position.stated_value or given or not _needs_multiplier(kind, multiplier):
            self._add_quantity(position, replace(proxy, kind=kind), multiplier)
        else:
            held.queries.append(no_multiplier(position))

    def _unheld_proxy(self, position: Position, like: str) -> Instrument | None:
        """An option is in the currency of its underlying."""
        own = position.details.currency if position.kind == "option" else None
        return self._series.share(
            like, self._quotes.units.get(like, self._quotes.prices.currency or own) or None
        )

    def _add_quantity(self, position: Position, proxy: Instrument, multiplier: float | None) -> None:
        is_face_value = position.kind == "bond" and position.stated_value and not position.details.price
        multiplier = multiplier or (0.01 if is_face_value else 1.0)
        if price := self._own_price(position, multiplier):
            self._add(position, proxy, price, multiplier)

    def _add_amount(self, position: Position, proxy: Instrument) -> None:
        """A weight, or a value, which has moved with its proxy since its date."""
        is_value = self._counted_in == "values"
        currency = self._money.value_currency(position) if is_value else None
        if (rate := self._money.rate(currency)) is None:
            self._held.lacking.append((position.asset, currency))
            return
        move = self._series.move_since(str(proxy.series), self._series.row_of(position) if is_value else None)
        self._add(position, proxy, _Price(move, currency, rate), 1.0)

    def _add(self, position: Position, proxy: Instrument, price: _Price, multiplier: float) -> None:
        own = position.details.currency
        if position.kind == "bond" and own and self._money.rate(own):
            proxy = self._series.with_currency_risk(proxy, own, 1.0)  # its coupons are in its own
        elif proxy.kind == "future":
            proxy = self._series.without_currency_risk(proxy)
        self._held.instruments[position.asset] = replace(
            proxy,
            quote=price.quote,
            currency=price.currency or self._money.base,
            rate=price.rate,
            multiplier=multiplier,
            option=None,
        )
        self._held.add(position.asset, position.quantity, position.asset)

    def _own_price(self, position: Position, multiplier: float) -> _Price | None:
        """By its value, unless its price keeps it in a currency of its own that has a rate."""
        details, money, value = position.details, self._money, position.stated_value
        value_currency = money.value_currency(position)
        figures = []  # each with its currency, and whether that is the one of the export's values
        if value:
            figures.append((abs(value / position.quantity) / multiplier, value_currency, True))
        gives_the_value = details.currency and self._readings.own_multiplier(position) == multiplier
        if details.price and (gives_the_value or not value):
            figures.append((details.price, details.currency or value_currency, not details.currency))
            if details.currency != value_currency and money.rate(details.currency) is not None:
                figures.reverse()
        for quote, currency, is_stated_value in figures:
            if (rate := money.worth(1.0, currency, is_stated_value)) is not None:
                return _Price(quote, currency, rate)
        if figures:
            self._held.lacking.append((position.asset, figures[0][1]))
        else:
            self._held.queries.append(_no_value(position))
        return None

    def _add_option(self, position: Position, underlying: Instrument, multiplier: float) -> None:
        held, money, series = self._held, self._money, str(underlying.series)
        if (price := self._own_price(position, multiplier)) is None:
            return
        row, quote = self._row_of_price(position), price.quote
        if (price.currency or money.base) != underlying.currency:  # it is wanted as the underlying is quoted
            quote *= (money.rate(price.currency, row) or price.rate) / (
                money.rate(underlying.currency, row) or 1.0
            )
        move = self._series.move_since(series, row)
        option = unpriced_option(position, series, quote, row, move, self._quotes)
        if isinstance(option, Option) and not self._reconciliation.matching.is_confirmed(position.asset):
            option = strike_before_a_split(position, series, option, self._quotes) or option
        if isinstance(option, Query):
            held.queries.append(option)
            return
        instrument = replace(
            underlying, quote=option.price, multiplier=multiplier, kind="option", option=option
        )
        # Only its premium is money in that currency.
        premium = min(max(instrument.value / instrument.exposure, -1), 1)
        held.instruments[position.asset] = self._series.with_currency_risk(
            instrument, instrument.currency, premium
        )
        held.add(position.asset, position.quantity, position.asset)

    def _row_of_price(self, position: Position) -> int:
        """The row of the prices on the date of the export."""
        comparison, window = self._reconciliation.comparison, self._reconciliation.window_of(position)
        day = self._reconciliation.statement.as_of or (window and (window[0] or window[1]))
        if comparison.is_of_one_date and comparison.date:
            day = comparison.date
        return max(self._quotes.row_of(day), 0) if day else self._quotes.last_row


def _may_count_shares(option: Position, shown: float | None) -> bool:
    """Some custodians count an option in the shares that it covers."""
    return shown == 1 and not option.details.multiplier and option.quantity % OPTION_MULTIPLIER == 0


def _needs_multiplier(kind: str | None, shown: float | None) -> bool:
    """A bond at a multiplier of 1 is more likely to be in percent of par, unsaid."""
    return (kind == "future" and shown is None) or (kind == "bond" and shown in (None, 1))


def _no_value(position: Position) -> Query:
    key = position.asset
    text = (
        f"{position.label} has no prices of its own, and the holdings do not say what it is worth. Give its "
        f"value (--value {argument(key)}=AMOUNT), or a file with a column of market values. If it is worth "
        f"nothing, leave it out (--leave-out {argument(key)})."
    )
    return query(text, (key,), "portfolio.values")
