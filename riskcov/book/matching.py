"""The three ways out for a holding without prices: it is a column, behaves like one, or is left out."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from riskcov.book.statement import Matches, Statement
from riskcov.data.holdings import CASH, Holdings
from riskcov.data.lookalikes import lookalikes, vendor_matches
from riskcov.data.tables.tickers import is_isin, is_ticker
from riskcov.errors import DataError, name_some
from riskcov.market.market import Market
from riskcov.notices import Notice, Severity
from riskcov.trading.valuation import LatestPrices

_AGREES_WITHIN = 0.1  # an export is seldom of the very day of the prices
_EXPLAINED_WITHIN = 0.05  # adjusted prices leave out the dividends paid since
_OLDEST_EXPORT = pd.Timedelta(days=365)
_FURTHEST_RATE = 2.0  # between two currencies; a larger factor may be one of units


@dataclass(frozen=True, eq=False)
class Matching:
    """How a statement meets a market's prices. Its matches may name positions that have been sold."""

    statement: Statement
    market: Market

    @property
    def given(self) -> Holdings:
        return self.statement.holdings

    @property
    def _matches(self) -> Matches:
        return self.statement.matches

    @cached_property
    def mapped(self) -> dict[str, str]:
        named = {key: column for key, column in self._matches.columns.items() if key in self.given.positions}
        return self._by_vendor | named

    @cached_property
    def _by_vendor(self) -> dict[str, str]:
        settled = {*self._matches.columns, *self._matches.proxies, *self._matches.left_out}
        found = vendor_matches(filter(self._holds, self.given.positions), self._columns)
        return {key: column for key, column in found.items() if key not in settled}

    @cached_property
    def proxies(self) -> dict[str, str]:
        """A position with prices of its own needs none."""
        wanted = self._matches.proxies.items()
        return {key: like for key, like in wanted if self._holds(key) and key not in self._columns}

    @cached_property
    def left_out(self) -> tuple[str, ...]:
        return tuple(key for key in dict.fromkeys(self._matches.left_out) if self._holds(key))

    @property
    def untradable(self) -> tuple[str, ...]:
        """Buying more of what was left out would add to a position that no figure shows."""
        named = (*self._matches.proxies, *self.left_out)
        return tuple(
            key for key in named if self._holds(key) and (key in self._columns or key in self.proxies)
        )

    @property
    def unpriced(self) -> list[str]:
        """The positions that no way out gives a price."""
        series = {**self.mapped, **self.proxies}
        held = (key for key in self.given.positions if self._holds(key) and key not in self.left_out)
        known = self._columns | {CASH}
        return [key for key in held if series.get(key, key) not in known]

    @property
    def holdings(self) -> Holdings:
        """Under the names of their price columns."""
        return self.given.without(self.left_out).mapped(self.mapped)

    def prices(self) -> LatestPrices:
        """The latest prices, and for each proxied position the one that gives it its own value."""
        if not self.proxies:
            return self.market.latest
        own = pd.Series({key: self._own_price(key, like) for key, like in self.proxies.items()})
        return replace(self.market.latest, values=pd.concat([self.market.latest.values, own]))

    @property
    def series(self) -> set[str]:
        """The price columns that the holdings rest on, and the names of those that have none."""
        named = {**self.mapped, **self.proxies}
        held = (key for key in self.given.positions if self._holds(key) and key not in self.left_out)
        return {named.get(key, key) for key in held} - {CASH}

    @property
    def unsettled(self) -> list[str]:
        """The positions that cannot be valued until the user has said what they are."""
        doubted = [key for key, notice in self.queries().items() if notice.severity == "blocker"]
        return [*self.unpriced, *doubted]

    def queries(self) -> dict[str, Notice]:
        """A question for each position that, matched to a column, is not worth what the file says.

        It blocks the orders, unless the other positions show that the file's date or currency is the cause.
        """
        asked = {}
        for key, column in self.mapped.items():
            price = 1.0 if column == CASH else self.market.latest.values.get(column)
            own, confirmed = self._own_value(key), self._matches.confirmed.get(key) == column
            if price is None or not own or not self._holds(key) or confirmed:
                continue
            if abs((worth := self.given.positions[key] * price) / own - 1) <= _AGREES_WITHIN:
                continue
            figures = f"As {column} it is worth {worth:,.2f}, and the holdings say {own:,.2f}."
            severity: Severity = "warning" if self._is_explained(key) else "blocker"
            if severity == "warning":
                text = (
                    f"{self.given.label(key)} is taken to be {column}. {figures} The other positions differ "
                    "alike, as they do with another date or currency."
                )
            else:
                text = (
                    f"Is {self.given.label(key)} really {column}? {figures} If it only behaves like "
                    f"{column}, make that its proxy (--proxy {key}={column}). If it is {column}, confirm "
                    f"that (--value {key}={worth:.2f})."
                )
            asked[key] = Notice(severity, text, (key, column), "portfolio.map")
        return asked

    def notices(self) -> tuple[Notice, ...]:
        notices = [*self.queries().values(), *self._unchecked()]
        for key, like in self.proxies.items():
            text = (
                f"{self._described(key)} takes the risk of {like}, and is not traded. Its own risk may "
                "differ."
            )
            notices.append(Notice("warning", text, (key, like), "portfolio.proxy"))
        if pairs := [f"{key} is {column}" for key, column in self._by_vendor.items()]:
            text = f"Matched to prices whose names differ only by a vendor's affixes: {name_some(pairs)}."
            notices.append(Notice("note", text, tuple(self._by_vendor.values()), "portfolio.map"))
        if self.left_out:
            text = (
                "Left out of the value, the risk and the trades: "
                f"{', '.join(map(self._described, self.left_out))}."
            )
            notices.append(Notice("warning", text, self.left_out, "portfolio.leave_out"))
        if priced := tuple(key for key in self._matches.proxies if self._holds(key) and key in self._columns):
            text = (
                f"{name_some(priced)} has prices of its own, which are used in place of its proxy. "
                "To trade it, remove the proxy."
            )
            notices.append(Notice("warning", text, priced, "portfolio.proxy"))
        if idle := tuple(
            key for key in (*self._matches.proxies, *self._matches.left_out) if not self._holds(key)
        ):
            text = f"Not held, so neither given a proxy nor left out: {name_some(idle)}."
            notices.append(Notice("warning", text, idle, "portfolio.leave_out"))
        return tuple(notices)

    def _is_explained(self, key: str) -> bool:
        """Whether it and the typical other position agree with the file on one date, or at one rate."""
        if key not in (ratios := self._stated_over_market) or ratios.shape[1] < 2:
            return False
        own, others = ratios[key], ratios.drop(columns=key).median(axis=1)
        on_one_date = ((own - 1).abs() <= _EXPLAINED_WITHIN) & ((others - 1).abs() <= _EXPLAINED_WITHIN)
        rate = others.iloc[-1]
        by_one_rate = (
            1 / _FURTHEST_RATE < rate < _FURTHEST_RATE and abs(own.iloc[-1] / rate - 1) <= _EXPLAINED_WITHIN
        )
        return bool(on_one_date.any() or by_one_rate)

    @cached_property
    def _stated_over_market(self) -> pd.DataFrame:
        """Each stated value over the position's value at the prices of each date of the last year."""
        past = self.market.observed
        columns = {key: self.mapped.get(key, key) for key in self.given.positions if self._own_value(key)}
        columns = {
            key: column for key, column in columns.items() if self._holds(key) and column in self._columns
        }
        recent = past.loc[past.index[-1] - _OLDEST_EXPORT :, list(columns.values())].ffill()
        stated = [self.given.own_values[key] / self.given.positions[key] for key in columns]
        return recent.set_axis(list(columns), axis=1).rdiv(stated)

    def _unchecked(self) -> list[Notice]:
        """One ticker taken for another, with no value to check that by."""
        return [
            Notice(
                "warning",
                f"{key} is taken to be {column} under another name, so it is valued and traded as {column}. "
                f"If it only behaves like {column}, make that its proxy (--proxy {key}={column}).",
                (key, column),
                "portfolio.map",
            )
            for key, column in self.mapped.items()
            if column in self._columns and self._holds(key) and not self._own_value(key)
            if key not in self._by_vendor
            and is_ticker(key)
            and not is_isin(key)
            and not lookalikes([key], [column])
        ]

    @cached_property
    def _columns(self) -> set[str]:
        return set(self.market.assets)

    def _holds(self, key: str) -> bool:
        return bool(self.given.positions.get(key))

    def _own_value(self, key: str) -> float | None:
        return self.given.own_values.get(key) if self.given.unit == "shares" else None

    def _own_price(self, key: str, like: str) -> float:
        if like not in self._columns:
            similar = lookalikes([like], self._columns).get(like)
            raise DataError(
                f"{key} cannot behave like {like}: there are no prices for {like}. "
                + (f"Did you mean {similar}?" if similar else "Choose a price column.")
            )
        if self.given.unit != "shares":
            return 1.0
        if not (value := self._own_value(key)):
            raise DataError(
                f"{self.given.label(key)} takes only the risk of {like}, and the holdings do not say what it "
                f"is worth. Give its value (--value {key}=AMOUNT), or a file with a column of market values."
            )
        return abs(value / self.given.positions[key])

    def _described(self, key: str) -> str:
        amount, value, unit = self.given.positions[key], self._own_value(key), self.given.unit
        size = {"shares": f"{amount:,.10g} shares", "values": f"{amount:,.2f}", "weights": f"{amount:.2%}"}[
            unit
        ]
        return f"{self.given.label(key)} ({size}{f', worth {abs(value):,.2f}' if value else ''})"
