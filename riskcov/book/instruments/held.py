"""What a statement comes to."""

from dataclasses import dataclass, field

from riskcov.book.reconciliation import Query
from riskcov.trading.instruments import Instrument


@dataclass
class Held:
    """`quantities` are by position, and `assets` gives each position's asset.

    For holdings in weights, both they and the cash are for a portfolio that is worth 1. What cannot be
    valued has no quantity. It has a query, or is among the assets and currencies that are `lacking` a rate.
    Those that are `needing` one have a value, but no risk without it.
    """

    instruments: dict[str, Instrument] = field(default_factory=dict)
    quantities: dict[str, float] = field(default_factory=dict)
    assets: dict[str, str] = field(default_factory=dict)
    cash: float = 0.0
    balances: dict[str, float] = field(default_factory=dict)
    fixed_cash: dict[str, tuple[float, float]] = field(default_factory=dict)
    unquoted: list[str] = field(default_factory=list)
    queries: list[Query] = field(default_factory=list)
    needing: list[tuple[str, str | None]] = field(default_factory=list)
    lacking: list[tuple[str, str | None]] = field(default_factory=list)

    def add(self, key: str, quantity: float, asset: str) -> None:
        self.quantities[key], self.assets[key] = quantity, asset
