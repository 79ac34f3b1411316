"""What one unit of an asset is worth, and which series carry its risk."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from riskcov.data.instruments import DERIVATIVES, Kind
from riskcov.trading.options import Option


@dataclass(frozen=True)
class Instrument:
    """Its `quote` is in `currency`, one of which is worth `rate` in the base currency.

    Its risk is that of the `series`, if it has one, plus each exchange rate in `legs` times its weight.
    """

    quote: float
    series: str | None
    currency: str | None = None
    rate: float = 1.0
    multiplier: float = 1.0
    kind: Kind | Literal["cash"] | None = None
    legs: Mapping[str, float] = field(default_factory=dict)
    option: Option | None = None

    @property
    def value(self) -> float:
        """A future is settled each day, so it has none."""
        return 0.0 if self.kind == "future" else self.quote * self.multiplier * self.rate

    @property
    def exposure(self) -> float:
        """The money that moves with its series, such as a future's notional or an option's delta."""
        price = self.quote if self.option is None else self.option.delta * self.option.spot
        return price * self.multiplier * self.rate

    @property
    def is_derivative(self) -> bool:
        return self.kind in DERIVATIVES
