"""What a client holds, as the broker or the user states it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from riskcov.data.holdings import CASH, Holdings
from riskcov.settings.portfolio import Unit

Treatment = Literal["match", "proxy", "leave out"]


@dataclass(frozen=True)
class Position:
    """`asset` is the holder's own ticker or ISIN, and `quantity` is in the statement's unit.

    `name` is the product's. `stated_value` is what the file or the user says that the position is worth.
    """

    asset: str
    quantity: float
    name: str | None = None
    stated_value: float | None = None


@dataclass(frozen=True)
class Matches:
    """How positions meet the prices where their names do not say. These outlast the positions themselves.

    A position is one of the price `columns` under another name, takes the risk of one of the `proxies`, or
    is `left_out`. A match that was queried and then `confirmed` by the user is not queried again.
    """

    columns: dict[str, str] = field(default_factory=dict)
    proxies: dict[str, str] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    confirmed: dict[str, str] = field(default_factory=dict)

    def treatment_of(self, asset: str) -> Treatment | None:
        if asset in self.columns:
            return "match"
        return "proxy" if asset in self.proxies else "leave out" if asset in self.left_out else None

    def treating(self, asset: str, treatment: Treatment, column: str | None = None) -> "Matches":
        """With this one treatment of the position, in place of any other."""

        def with_own(table: dict[str, str], own: Treatment) -> dict[str, str]:
            others = {key: value for key, value in table.items() if key != asset}
            return others | ({asset: column} if column and treatment == own else {})

        left_out = tuple(key for key in self.left_out if key != asset)
        return replace(
            self,
            columns=with_own(self.columns, "match"),
            proxies=with_own(self.proxies, "proxy"),
            left_out=(*left_out, asset) if treatment == "leave out" else left_out,
        )


@dataclass(frozen=True)
class Statement:
    """Positions and cash, counted in `unit`, or else in shares. Beside weights, `cash` is a weight too.

    `capital` is the value of a portfolio of weights, or of one for which nothing is stated. `understood` and
    `warnings` are on the file that it was read from.
    """

    positions: tuple[Position, ...] = ()
    cash: float | None = None
    unit: Unit | None = None
    currency: str | None = None
    capital: float | None = None
    matches: Matches = field(default_factory=Matches)
    understood: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def is_given(self) -> bool:
        return bool(self.positions) or self.cash is not None

    @property
    def amounts(self) -> dict[str, float]:
        """By asset, with any cash under CASH."""
        cash = {} if self.cash is None else {CASH: self.cash}
        return {position.asset: position.quantity for position in self.positions} | cash

    @property
    def names(self) -> dict[str, str]:
        return {position.asset: position.name for position in self.positions if position.name}

    @property
    def stated_values(self) -> dict[str, float]:
        return {one.asset: one.stated_value for one in self.positions if one.stated_value is not None}

    @cached_property
    def holdings(self) -> Holdings:
        """In the form that is valued."""
        return Holdings(
            self.amounts, 0.0, self.unit or "shares", self.names, self.currency, self.stated_values
        )

    def with_amounts(self, amounts: Mapping[str, float]) -> "Statement":
        """Stated values follow their positions' sizes, and a closed position loses its proxy."""
        earlier, matches = {position.asset: position for position in self.positions}, self.matches

        def resized(asset: str, quantity: float) -> Position:
            old = earlier.get(asset, Position(asset, 0.0))
            scalable = old.stated_value is not None and old.quantity and quantity
            value = (old.stated_value or 0.0) * (quantity / old.quantity) if scalable else None
            return replace(old, quantity=float(quantity), stated_value=value)

        return replace(
            self,
            positions=tuple(resized(asset, amount) for asset, amount in amounts.items() if asset != CASH),
            cash=float(amounts[CASH]) if CASH in amounts else None,
            matches=replace(
                matches,
                proxies={asset: like for asset, like in matches.proxies.items() if amounts.get(asset)},
                left_out=tuple(asset for asset in matches.left_out if amounts.get(asset)),
            ),
            understood=(),
            warnings=(),
        )

    def with_export(self, export: Holdings) -> "Statement":
        """A value that was typed for a position with a proxy stands until a file gives one."""
        resized = self.with_amounts({**export.positions, CASH: export.cash})
        typed = {key: value for key, value in resized.stated_values.items() if key in resized.matches.proxies}
        read = Statement.of(replace(export, own_values=typed | dict(export.own_values)))
        return replace(read, capital=self.capital, matches=resized.matches)

    def with_stated_value(self, asset: str, value: float | None) -> "Statement":
        positions = (
            replace(one, stated_value=value) if one.asset == asset else one for one in self.positions
        )
        return replace(self, positions=tuple(positions))

    @classmethod
    def of(cls, read: Holdings) -> "Statement":
        """What a reader found."""
        positions = tuple(
            Position(asset, quantity, read.names.get(asset), read.own_values.get(asset))
            for asset, quantity in read.positions.items()
        )
        unit: Unit = read.unit  # type: ignore[assignment]  # a Holdings has checked it
        return cls(
            positions, read.cash, unit, read.currency, understood=read.understood, warnings=read.warnings
        )
