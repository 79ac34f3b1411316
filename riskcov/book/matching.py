"""The three ways out for a holding without prices: it is a column, behaves like one, or is left out."""

from dataclasses import dataclass
from functools import cached_property

from riskcov.book.statement import Matches, Position, Statement
from riskcov.data.currencies import currency_of_cash
from riskcov.data.holdings import CASH, CASH_STOCK
from riskcov.data.instruments import parse_option
from riskcov.data.lookalikes import lookalikes, vendor_matches
from riskcov.data.tables.tickers import is_isin, is_ticker
from riskcov.errors import argument, name_some
from riskcov.market.market import Market
from riskcov.notices import Notice


@dataclass(frozen=True, eq=False)
class Matching:
    """How a statement meets a market's prices. Its matches may name positions that have been sold."""

    statement: Statement
    market: Market

    @property
    def _matches(self) -> Matches:
        return self.statement.matches

    @cached_property
    def positions(self) -> dict[str, Position]:
        """All that is held, but for the row CASH. That row is a security if it is matched to one."""
        statement = self.statement
        held = {one.asset: one for one in statement.positions if one.quantity}
        if self.cash_is_a_security and statement.cash:
            held[CASH_STOCK] = Position(CASH_STOCK, statement.cash)
        return held

    @property
    def cash_is_a_security(self) -> bool:
        return self._matches.columns.get(CASH) == CASH_STOCK

    @cached_property
    def mapped(self) -> dict[str, str]:
        """The column of each position that has another name. CASH is money, except for CASH_STOCK."""
        named = {
            key: column for key, column in self._matches.columns.items() if key in self.statement.by_asset
        }
        found = (
            self._by_vendor
            | named
            | ({CASH_STOCK: CASH} if CASH_STOCK in self.positions and CASH in self._columns else {})
        )
        return {
            key: column
            for key, column in found.items()
            if key not in self._underlyings or parse_option(column)
        }

    @cached_property
    def _by_vendor(self) -> dict[str, str]:
        settled = {*self._matches.columns, *self._matches.proxies, *self._matches.left_out}
        found = vendor_matches(self.positions, self._columns)
        if options := {
            key: option for key in self.positions.keys() - self._columns if (option := parse_option(key))
        }:
            priced = {parse_option(column): column for column in self._columns}
            found |= {key: priced[option] for key, option in options.items() if option in priced}
        return {key: column for key, column in found.items() if key not in settled}

    @cached_property
    def _underlyings(self) -> dict[str, str]:
        """Of the options without prices of their own. To match one to a share only names its underlying."""
        found = {}
        settled = {*self._columns, *self._by_vendor, *self._matches.left_out}
        for key in self.positions.keys() - settled:
            named = self._matches.columns.get(key, "")
            if (option := parse_option(key)) and not parse_option(named):
                root = self._matches.columns.get(option.underlying, option.underlying)
                root = vendor_matches([root], self._columns).get(root, root)
                found[key] = named or self._matches.proxies.get(key, root)
        return found

    @cached_property
    def proxies(self) -> dict[str, str]:
        """With each option's underlying. A position with prices of its own needs none."""
        wanted = self._matches.proxies | self._underlyings
        return {key: wanted[key] for key in self.positions if key in wanted and key not in self._columns}

    @cached_property
    def left_out(self) -> tuple[str, ...]:
        return tuple(key for key in dict.fromkeys(self._matches.left_out) if key in self.positions)

    @cached_property
    def cash(self) -> dict[str, str | None]:
        """The positions that are money, each with its currency if it names one."""
        named = {key: self.mapped.get(key, key) for key in self.positions if key not in self.left_out}
        return {
            key: currency_of_cash(name)
            for key, name in named.items()
            if currency_of_cash(name) or (name == CASH and key != CASH_STOCK)
        }

    @cached_property
    def _series(self) -> dict[str, str]:
        named, gone = {**self.mapped, **self.proxies}, {*self.left_out, *self.cash}
        return {key: named.get(key, key) for key in self.positions if key not in gone}

    @cached_property
    def priced(self) -> dict[str, str]:
        """The positions that have prices of their own, each with its column."""
        return {
            key: name
            for key, name in self._series.items()
            if name in self._columns and key not in self.proxies
        }

    @property
    def untradable(self) -> tuple[str, ...]:
        """Buying more of what was left out would add to a position that no figure shows."""
        named = (*self._matches.proxies, *self.proxies, *self.left_out)
        return tuple(
            key
            for key in dict.fromkeys(named)
            if key in self.positions and (key in self._columns or key in self.proxies)
        )

    @property
    def unpriced(self) -> list[str]:
        """The positions that no way out gives a price."""
        return [key for key, name in self._series.items() if name not in self._columns]

    @property
    def series(self) -> set[str]:
        """The price columns that the holdings rest on, and the names of those that have none."""
        return set(self._series.values())

    def is_confirmed(self, key: str) -> bool:
        return self._matches.confirmed.get(key) in (key, self.mapped.get(key, key))

    def notices(self) -> tuple[Notice, ...]:
        notices = self._unchecked()
        for key, like in self.proxies.items():
            if self.positions[key].kind not in ("option", "future"):
                text = (
                    f"{self.described(key)} takes the risk of {like}, and is not traded. Its own risk may "
                    "differ."
                )
                notices.append(Notice("warning", text, (key, like), "portfolio.proxy"))
        if pairs := [f"{key} is {column}" for key, column in self._by_vendor.items()]:
            text = f"Matched to prices whose names differ only by a vendor's affixes: {name_some(pairs)}."
            notices.append(Notice("note", text, tuple(self._by_vendor.values()), "portfolio.map"))
        if self.left_out:
            text = (
                "Left out of the value, the risk and the trades: "
                f"{', '.join(map(self.described, self.left_out))}."
            )
            notices.append(Notice("warning", text, self.left_out, "portfolio.leave_out"))
        if priced := tuple(
            key for key in self._matches.proxies if key in self.positions and key in self._columns
        ):
            text = (
                f"{name_some(priced)} has prices of its own, which are used in place of its proxy. "
                "To trade it, remove the proxy."
            )
            notices.append(Notice("warning", text, priced, "portfolio.proxy"))
        if idle := tuple(
            key for key in (*self._matches.proxies, *self._matches.left_out) if key not in self.positions
        ):
            text = f"Not held, so neither given a proxy nor left out: {name_some(idle)}."
            notices.append(Notice("warning", text, idle, "portfolio.leave_out"))
        named = {**self.statement.multipliers, **self.statement.splits}
        known = {*self.positions, *self._columns}
        if strangers := [key for key in named if key not in known]:
            text = (
                f"A multiplier or a split is given for {name_some(strangers)}, which is neither held nor "
                "priced."
            )
            notices.append(Notice("warning", text, setting="portfolio.multipliers"))
        return tuple(notices)

    def _unchecked(self) -> list[Notice]:
        """One ticker taken for another, with no value to check that by."""
        return [
            Notice(
                "warning",
                f"{key} is taken to be {column} under another name, so it is valued and traded as {column}. "
                f"If it only behaves like {column}, make that its proxy (--proxy {argument(key)}={column}).",
                (key, column),
                "portfolio.map",
            )
            for key, column in self.priced.items()
            if key != column and not (self.positions[key].stated_value or self.positions[key].details.price)
            if key not in self._by_vendor
            and is_ticker(key)
            and not is_isin(key)
            and not lookalikes([key], [column])
            if key not in self.market.prices.raw and not self.is_confirmed(key)
        ]

    @cached_property
    def _columns(self) -> set[str]:
        return set(self.market.assets)

    def described(self, key: str) -> str:
        """With its size, and its share of the value as far as the holdings state that."""
        position, unit = self.positions[key], self.statement.counted_in
        amount, value = position.quantity, position.stated_value if unit == "shares" else None
        size = {
            "shares": f"{amount:,.10g} {'units' if position.kind else 'shares'}",
            "values": f"{amount:,.2f}",
            "weights": f"{amount:.2%}",
        }[unit]
        share = self._stated_share(key)
        name = f"{position.name}: " if position.name else ""
        worth = f", worth {abs(value):,.2f}" if value else ""
        part = f", {share:.1%} of the value" if share else ""
        return f"{key} ({name}{size}{worth}{part})"

    def _stated_share(self, key: str) -> float | None:
        """Only where every position has a stated value, and all are in one currency."""
        unit, held = self.statement.counted_in, self.positions.values()
        values = {
            one.asset: one.stated_value if unit == "shares" else one.quantity
            for one in held
            if one.kind != "future"
        }
        currencies = {one.details.value_currency for one in held} | {self.statement.currency}
        if unit == "weights" or None in values.values() or len(currencies - {None}) > 1:
            return None
        total = sum(filter(None, values.values())) + (self.statement.cash or 0.0)
        return (values.get(key) or 0.0) / total if total > 0 else None
