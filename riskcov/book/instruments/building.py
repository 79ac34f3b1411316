"""The instruments of the positions that have prices, of the series that may be bought, and of the cash."""

from dataclasses import replace

from riskcov.book.instruments.derivatives import (
    kind_of,
    may_be_face_amount,
    no_multiplier,
    priced_as_its_underlying,
)
from riskcov.book.instruments.held import Held
from riskcov.book.instruments.proxied import Proxied
from riskcov.book.instruments.series import SeriesInBase
from riskcov.book.reconciliation import Fix, Query, Reconciliation
from riskcov.book.reconciliation.comparison import Line
from riskcov.book.reconciliation.money_queries import money_queries
from riskcov.book.reconciliation.queries import confirmation, query
from riskcov.book.statement import Position
from riskcov.data.currencies import cash_in, major, suffix_of, suspected_currency
from riskcov.data.instruments import OPTION_MULTIPLIER, may_be_a_share, parse_option
from riskcov.data.splits import Split
from riskcov.errors import argument
from riskcov.trading.instruments import Instrument


def build_held(reconciliation: Reconciliation) -> Held:
    """Nothing is refused here. What cannot be valued leaves a query, and no quantity."""
    held, matching = Held(), reconciliation.matching
    priced, proxied = _Priced(reconciliation, held), Proxied(reconciliation, held)
    for key, line in reconciliation.comparison.lines.items():
        priced.add(key, line)
    priced.add_unheld()
    for key, like in matching.proxies.items():
        if like in reconciliation.quotes.closes:
            proxied.add(matching.positions[key], like)
    priced.add_cash()
    if reconciliation.statement.counted_in == "weights":
        # A future's weight is its exposure, and the money that it seems to take is still in the cash.
        instruments = ((held.instruments[asset], held.quantities[key]) for key, asset in held.assets.items())
        held.cash += sum(quantity * (one.exposure - one.value) for one, quantity in instruments)
    # A position that is queried may be in another currency than it was taken to be.
    blocked = {asset for one in reconciliation.queries if one.blocks for asset in one.notice.assets}
    without_rate = [*(pair for pair in held.needing if pair[0] not in blocked), *held.lacking]
    held.queries = [
        *reconciliation.queries,
        *held.queries,
        *money_queries(reconciliation.money, without_rate),
    ]
    return held


class _Priced:
    def __init__(self, reconciliation: Reconciliation, held: Held) -> None:
        self._reconciliation, self._held = reconciliation, held
        self._money, self._quotes = reconciliation.money, reconciliation.quotes
        self._series, self._counted_in = SeriesInBase(reconciliation), reconciliation.statement.counted_in

    def add(self, key: str, line: Line) -> None:
        held, position, series, unit = self._held, line.position, line.series, self._money.unit_of(line)
        readings = self._reconciliation.comparison.readings
        kind = kind_of(position, line.reading.multiplier, self._counted_in)
        held.needing.append((key, unit))
        has_multiplier = readings.given_multiplier(position, series) or readings.own_multiplier(position)
        needs_one = kind == "future" or (not position.stated_value and may_be_face_amount(position))
        if doubt := self._on_its_underlying(line):
            held.queries.append(doubt)
            if doubt.blocks:
                return
        if needs_one and not has_multiplier and self._counted_in == "shares":
            if key not in self._reconciliation.discrepancies:
                held.queries.append(no_multiplier(position))
        elif share := self._series.share(series, unit, line.reading.multiplier):
            instrument = replace(share, kind=kind)
            if kind == "future":
                instrument = self._series.without_currency_risk(instrument)
            first = held.instruments.setdefault(series, instrument)
            if (first.exposure, first.is_derivative) != (instrument.exposure, instrument.is_derivative):
                held.queries.append(_two_in_one(key, series))
            if (quantity := self._quantity(key, line, instrument)) is not None:
                held.add(key, quantity, series)

    def _on_its_underlying(self, line: Line) -> Query | None:
        """Some exports list an option or a warrant under the ticker of its underlying."""
        position, matching = line.position, self._reconciliation.matching
        if position.kind not in ("option", "derivative") or not may_be_a_share(line.series):
            return None
        by_value = abs((position.stated_value or 0.0) / position.quantity / OPTION_MULTIPLIER)
        price, closes = position.details.price or by_value, self._quotes.history(line.series)
        has_traded_there = closes.min() / 2 < price < 2 * closes.max()
        is_compared = position.kind == "derivative" and bool(position.stated_value)
        if has_traded_there or is_compared or matching.is_confirmed(position.asset):
            return None
        return priced_as_its_underlying(position, line.series, matching.described(position.asset))

    def _quantity(self, key: str, line: Line, instrument: Instrument) -> float | None:
        position, money = line.position, self._money
        if self._counted_in == "shares":
            return self._reconciliation.adjustments[key].quantity
        if self._counted_in == "weights":
            return position.quantity / instrument.exposure
        row, currency = self._series.row_of(position), money.value_currency(position)
        if (rate := money.rate(currency, row)) is None:
            self._held.lacking.append((key, currency))
            return None
        split = self._series.step_since(line.series, row)
        if split and not self._reconciliation.matching.is_confirmed(key):
            self._held.queries.append(_step_in_the_prices(key, split))
            return None
        currency_move = instrument.rate / (money.rate(instrument.currency, row) or 1.0)
        value_now = position.quantity * rate * self._series.move_since(line.series, row) * currency_move
        return value_now / instrument.exposure

    def add_unheld(self) -> None:
        """A series whose currency is in doubt, or has no rate, cannot be bought."""
        held, quotes, base = self._held, self._quotes, self._money.base
        foreign_suffixes = {
            suffix_of(line.series)
            for line in self._reconciliation.comparison.lines.values()
            if line.series not in quotes.units and self._money.unit_of(line) not in (None, base)
        }
        is_mixed = bool(foreign_suffixes) or any(one.rate != 1 for one in held.instruments.values())
        # Exchange rates beside the prices show that those are in several currencies, whatever is held.
        held_in = {suspected_currency(series) for series in self._reconciliation.matching.series}
        at_home = {None, base} if is_mixed else {None, base, *held_in}
        is_mixed |= not quotes.prices.fx.empty
        for series in self._reconciliation.matching.market.assets:
            if series in held.instruments:
                continue
            unit = quotes.units.get(series, quotes.prices.currency) or None
            usual = OPTION_MULTIPLIER if parse_option(series) else 1.0
            multiplier = self._reconciliation.statement.multipliers.get(series, usual)
            looks_foreign = is_mixed and suspected_currency(series) not in at_home
            is_unnamed = unit is None and series not in quotes.units
            is_in_base = unit in (None, base) and quotes.series_units.get(series, unit) in (unit, "")
            if is_unnamed and (looks_foreign or suffix_of(series) in foreign_suffixes):
                held.unquoted.append(series)
            elif is_in_base and multiplier == 1:
                continue  # a plain share needs no instrument
            elif share := self._series.share(series, unit, multiplier):
                kind = kind_of(Position(series, 0.0), multiplier, "shares")
                held.instruments[series] = replace(share, kind=kind)
            else:
                held.unquoted.append(series)

    def add_cash(self) -> None:
        """Foreign cash is an instrument. At a pegged rate, or with only the export's, it joins the cash."""
        held, money = self._held, self._money
        for currency, amount in money.balances.items():
            if currency is None or currency == money.base:
                held.cash += amount
                continue
            name, rate = cash_in(currency), money.rate(currency)
            legs = self._quotes.prices.rates.legs(currency, money.base) if rate and money.base else None
            fixed = rate if legs == {} else None
            if rate is None and money.base:
                fixed = money.file_rate(currency)
            if self._counted_in == "weights":
                amount /= rate or fixed or 1.0
            if rate and legs:
                held.instruments[name] = Instrument(1.0, None, currency, rate, kind="cash", legs=legs)
                held.balances[name] = amount
            elif fixed:
                held.fixed_cash[currency] = amount, fixed
                held.cash += amount * fixed
            else:
                held.lacking.append((name, major(currency)))


def _two_in_one(key: str, series: str) -> Query:
    text = (
        f"{key} is matched to {series} beside another position, and the two differ in currency, multiplier "
        f"or kind. Make {series} its proxy (--proxy {argument(key)}={series})."
    )
    fix = Fix(f"{key} only behaves like {series}", "portfolio.proxy", {key: series})
    return query(text, (key, series), "portfolio.map", fix)


def _step_in_the_prices(key: str, split: Split) -> Query:
    text = (
        f"The prices of {split.asset} changed as after a split of {split}, and the value of {key} is from "
        "before that, so it would move by as much. If it was a split, apply the remedy that rescales the "
        f"prices (--fix warnings). If the move was real, confirm that (--confirm {argument(key)})."
    )
    return query(
        text, (key, split.asset), "portfolio.confirmed", confirmation(key, f"The move of {key} was real")
    )
