"""What a client holds, as the broker or the user states it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from riskcov.data.holdings import CASH, Details, Holdings
from riskcov.data.instruments import Kind, parse_option
from riskcov.settings.portfolio import Unit

Treatment = Literal["match", "proxy", "leave out"]
# The first and the last day on which quantities may have held: that of the latest prices when they were
# entered, and the day of the entry. The first is "" until there are prices.
Window = tuple[str, ...]


@dataclass(frozen=True)
class Position:
    """`asset` is the holder's own ticker or ISIN, and `quantity` is in the statement's unit.

    `name` is the product's. `stated_value` is what the file or the user says that the position is worth.
    """

    asset: str
    quantity: float
    name: str | None = None
    stated_value: float | None = None
    details: Details = Details()  # noqa: RUF009 (immutable)

    @property
    def label(self) -> str:
        return f"{self.asset} ({self.name})" if self.name else self.asset

    @property
    def kind(self) -> Kind | None:
        return self.details.kind or ("option" if parse_option(self.asset) else None)

    def after_split(self, ratio: float, counted_to: str) -> "Position":
        """In the shares of that day, with the broker's price for one of those."""
        price, counted_to = self.details.price, max(counted_to, self.details.splits_to or "")
        details = replace(self.details, price=price and price / ratio, splits_to=counted_to)
        return replace(self, quantity=round(self.quantity * ratio, 10), details=details)


@dataclass(frozen=True)
class Matches:
    """How positions meet the prices where their names do not say. These outlast the positions themselves.

    A position is one of the price `columns` under another name, takes the risk of one of the `proxies`, or
    is `left_out`. One that is `confirmed` as a column is not queried again, whatever its stated value.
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
            confirmed={key: one for key, one in self.confirmed.items() if (key, one) != (asset, asset)},
        )

    @property
    def lasting(self) -> "Matches":
        """Without the confirmations that were of one export's figures, and not of a match."""
        return replace(
            self, confirmed={key: column for key, column in self.confirmed.items() if key != column}
        )


@dataclass(frozen=True)
class Statement:
    """Positions and cash, counted in `unit`, or else in shares. Beside weights, `cash` is a weight too.

    `cash` is in `currency`, or else in the base currency, and `stated_cash` is its worth among the stated
    values. `capital` is the value of a portfolio of weights, or
    of one for which nothing is stated. `understood` and `warnings` are on the file that it was read from.

    The quantities held on the day `as_of`, or else within the window in which they were `entered`. `splits`
    are the user's word on what has happened to them since.
    """

    positions: tuple[Position, ...] = ()
    cash: float | None = None
    unit: Unit | None = None
    currency: str | None = None
    capital: float | None = None
    matches: Matches = field(default_factory=Matches)
    understood: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    stated_cash: float | None = None
    base_currency: str | None = None
    multipliers: dict[str, float] = field(default_factory=dict)
    as_of: str | None = None
    entered: Window | None = None
    splits: dict[str, float] = field(default_factory=dict)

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
        values = {one.asset: one.stated_value for one in self.positions} | {CASH: self.stated_cash}
        return {asset: value for asset, value in values.items() if value is not None}

    @cached_property
    def by_asset(self) -> dict[str, Position]:
        return {position.asset: position for position in self.positions}

    @property
    def counted_in(self) -> Unit:
        return self.unit or "shares"

    def with_positions(self, *changed: Position) -> "Statement":
        by_asset = self.by_asset | {position.asset: position for position in changed}
        return replace(self, positions=tuple(by_asset.values()))

    def with_amounts(self, amounts: Mapping[str, float], typed: Window | None = None) -> "Statement":
        """Stated values follow their positions' sizes, and a closed position loses its proxy.

        An amount that changes holds from when it was `typed`, and so counts any split up to then.
        """
        earlier, matches = self.by_asset, self.matches
        kept = {
            asset
            for asset, amount in amounts.items()
            if asset in earlier and earlier[asset].quantity == amount
        }

        def resized(asset: str, quantity: float) -> Position:
            old = earlier.get(asset, Position(asset, 0.0))
            scalable = old.stated_value is not None and old.quantity and quantity
            value = (old.stated_value or 0.0) * (quantity / old.quantity) if scalable else None
            details = old.details if asset in kept or typed is None else replace(old.details, typed=typed)
            return replace(old, quantity=float(quantity), stated_value=value, details=details)

        return replace(
            self,
            positions=tuple(resized(asset, amount) for asset, amount in amounts.items() if asset != CASH),
            cash=float(amounts[CASH]) if CASH in amounts else None,
            matches=replace(
                matches,
                proxies={asset: like for asset, like in matches.proxies.items() if amounts.get(asset)},
                left_out=tuple(asset for asset in matches.left_out if amounts.get(asset)),
            ),
            stated_cash=self.stated_cash if amounts.get(CASH) == self.cash else None,
            splits={asset: ratio for asset, ratio in self.splits.items() if asset in kept},
            understood=(),
            warnings=(),
        )

    def with_export(self, export: Holdings, entered: Window | None = None) -> "Statement":
        """A value that was typed for a position with a proxy stands until a file gives one."""
        resized = self.with_amounts({**export.positions, CASH: export.cash})
        typed = {
            key: value
            for key, value in resized.stated_values.items()
            if key in resized.matches.proxies and export.details.get(key, Details()).price is None
        }
        read = Statement.of(replace(export, own_values=typed | dict(export.own_values)), entered)
        return replace(
            read,
            capital=self.capital,
            matches=resized.matches.lasting,
            base_currency=self.base_currency,
            multipliers=self.multipliers,
        )

    def with_stated_value(self, asset: str, value: float | None) -> "Statement":
        """The user's figure takes the place of the file's value and price."""
        position = self.by_asset[asset]
        return self.with_positions(
            replace(position, stated_value=value, details=replace(position.details, price=None))
        )

    def with_first_prices(self, day: str) -> "Statement":
        """Quantities that were entered before there were any prices go with those up to this `day`."""

        def filled(window: Window | None) -> Window | None:
            return (min(day, window[1]), window[1]) if window and not window[0] else window

        positions = (
            replace(one, details=replace(one.details, typed=filled(one.details.typed)))
            for one in self.positions
        )
        return replace(self, positions=tuple(positions), entered=filled(self.entered))

    @classmethod
    def of(cls, read: Holdings, entered: Window | None = None) -> "Statement":
        """What a reader found."""
        positions = tuple(
            Position(
                asset,
                quantity,
                read.names.get(asset),
                read.own_values.get(asset),
                read.details.get(asset, Details()),
            )
            for asset, quantity in read.positions.items()
        )
        unit: Unit = read.unit  # type: ignore[assignment]  # a Holdings has checked it
        return cls(
            positions,
            read.cash,
            unit,
            read.currency,
            understood=read.understood,
            warnings=read.warnings,
            stated_cash=read.own_values.get(CASH),
            as_of=read.as_of,
            entered=entered,
        )
