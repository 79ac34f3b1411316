"""The three ways out for a holding without prices: it is a column, behaves like one, or is left out."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from riskcov.data.holdings import CASH, Holdings
from riskcov.data.lookalikes import lookalikes, vendor_matches
from riskcov.data.tables.tickers import is_isin, is_ticker
from riskcov.errors import DataError, name_some
from riskcov.settings.portfolio import PortfolioSettings
from riskcov.trading.valuation import LatestPrices

_AGREES_WITHIN = 0.1  # an export is seldom of the very day of the prices


@dataclass(frozen=True, eq=False)
class Matching:
    """How the `given` holdings meet the prices. Standing settings may name positions that have been sold."""

    given: Holdings
    portfolio: PortfolioSettings
    latest: LatestPrices

    @cached_property
    def mapped(self) -> dict[str, str]:
        named = {key: column for key, column in self.portfolio.map.items() if key in self.given.positions}
        return self._by_vendor | named

    @cached_property
    def _by_vendor(self) -> dict[str, str]:
        settled = {*self.portfolio.map, *self.portfolio.proxy, *self.portfolio.leave_out}
        found = vendor_matches(filter(self._holds, self.given.positions), self._columns)
        return {key: column for key, column in found.items() if key not in settled}

    @cached_property
    def proxies(self) -> dict[str, str]:
        """A position with prices of its own needs none."""
        wanted = self.portfolio.proxy.items()
        return {key: like for key, like in wanted if self._holds(key) and key not in self._columns}

    @cached_property
    def left_out(self) -> tuple[str, ...]:
        return tuple(key for key in dict.fromkeys(self.portfolio.leave_out) if self._holds(key))

    @property
    def untradable(self) -> tuple[str, ...]:
        """Buying more of what was left out would add to a position that no figure shows."""
        named = (*self.portfolio.proxy, *self.left_out)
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
            return self.latest
        own = pd.Series({key: self._own_price(key, like) for key, like in self.proxies.items()})
        return replace(self.latest, values=pd.concat([self.latest.values, own]))

    def queries(self) -> dict[str, str]:
        """A question for each position that, matched to a column, is not worth what the file says."""
        asked = {}
        for key, column in self.mapped.items():
            price = 1.0 if column == CASH else self.latest.values.get(column)
            if price is None or not (own := self._own_value(key)) or not self._holds(key):
                continue
            if abs((worth := self.given.positions[key] * price) / own - 1) > _AGREES_WITHIN:
                asked[key] = (
                    f"Is {self.given.label(key)} really {column}? As {column} it is worth {worth:,.2f}, and "
                    f"the holdings say {own:,.2f}. Another date or currency can explain that. If it only "
                    f"behaves like {column}, make that its proxy (--proxy {key}={column})."
                )
        return asked

    def warnings(self) -> tuple[str, ...]:
        notes = [
            f"{self._described(key)} takes the risk of {like}, and is not traded. Its own risk may differ."
            for key, like in self.proxies.items()
        ]
        if pairs := [f"{key} is {column}" for key, column in self._by_vendor.items()]:
            notes.append(
                f"Matched to prices whose names differ only by a vendor's affixes: {name_some(pairs)}."
            )
        if self.left_out:
            listed = ", ".join(map(self._described, self.left_out))
            notes.append(f"Left out of the value, the risk and the trades: {listed}.")
        if priced := [key for key in self.portfolio.proxy if self._holds(key) and key in self._columns]:
            notes.append(
                f"{name_some(priced)} has prices of its own, which are used in place of its proxy. "
                "To trade it, remove the proxy."
            )
        if idle := [
            key for key in (*self.portfolio.proxy, *self.portfolio.leave_out) if not self._holds(key)
        ]:
            notes.append(f"Not held, so neither given a proxy nor left out: {name_some(idle)}.")
        return (*self.queries().values(), *self._unchecked(), *notes)

    def _unchecked(self) -> list[str]:
        """One ticker taken for another, with no value to check that by."""
        return [
            f"{key} is taken to be {column} under another name, so it is valued and traded as {column}. "
            f"If it only behaves like {column}, make that its proxy (--proxy {key}={column})."
            for key, column in self.mapped.items()
            if column in self._columns and self._holds(key) and not self._own_value(key)
            if key not in self._by_vendor
            and is_ticker(key)
            and not is_isin(key)
            and not lookalikes([key], [column])
        ]

    @cached_property
    def _columns(self) -> set[str]:
        return set(self.latest.values.index.tolist())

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
