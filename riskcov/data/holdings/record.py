"""What a portfolio holds."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from riskcov.data.currencies import cash_in, currency_of_cash
from riskcov.data.instruments import Kind
from riskcov.data.options import UNITS
from riskcov.errors import DataError, name_some

CASH = "CASH"
CASH_STOCK = f"{CASH} (stock)"  # a security whose ticker is CASH
_COLUMN_OF_UNIT = {unit: column for column, unit in UNITS.items()}


@dataclass(frozen=True)
class Details:
    """What is known of a position besides its amount and its stated value.

    `price` is the broker's, in `currency`, and `multiplier` turns it into money for one unit of the quantity.
    The stated value is in `value_currency`. Each is None where the file does not say.

    A quantity that was `typed` has the first and the last day on which it may have held. One that has been
    adjusted for splits counts all of them up to the day `splits_to`.
    """

    price: float | None = None
    currency: str | None = None
    multiplier: float | None = None
    kind: Kind | None = None
    value_currency: str | None = None
    typed: tuple[str, ...] | None = None
    splits_to: str | None = None


@dataclass(frozen=True)
class Holdings:
    """Positions by ticker or ISIN, negative when short, in `unit`: "shares", "values" or "weights".

    `cash` is money in `currency`, except beside weights, where it is a fraction like them. Cash in any other
    currency is a position, such as CASH:JPY. `names` holds product names, `own_values` what counted shares
    are worth, and `as_of` the day on which they were held, each where a file gives it.
    """

    positions: Mapping[str, float]
    cash: float = 0.0
    unit: str = "shares"
    names: Mapping[str, str] = field(default_factory=dict)
    currency: str | None = None
    own_values: Mapping[str, float] = field(default_factory=dict, compare=False)
    understood: tuple[str, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    details: Mapping[str, Details] = field(default_factory=dict, compare=False)
    as_of: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.unit not in _COLUMN_OF_UNIT:
            raise DataError(f"Holdings cannot be counted in {self.unit!r}. Use shares, values or weights.")
        positions = {str(key): _finite(key, amount) for key, amount in self.positions.items()}
        object.__setattr__(self, "cash", _finite(CASH, self.cash) + positions.pop(CASH, 0.0))
        object.__setattr__(self, "positions", positions)

    def mapped(self, mapping: Mapping[str, str]) -> "Holdings":
        """Rename positions to the price columns that the user confirmed. One mapped to CASH must be money."""
        if unknown := [key for key in mapping if key not in self.positions]:
            raise DataError(
                f"{name_some(unknown)} cannot be mapped: the holdings are {name_some(self.positions)}. "
                "Check the spelling."
            )
        return replace(
            self,
            positions=add_lots((mapping.get(key, key), amount) for key, amount in self.positions.items()),
            names={mapping.get(key, key): name for key, name in self.names.items()},
        )

    def to_frame(self) -> pd.DataFrame:
        rows = [*self.positions.items(), (CASH, self.cash)]
        return pd.DataFrame(rows, columns=["ticker", _COLUMN_OF_UNIT[self.unit]])


def holdings_from_rows(rows: Iterable[tuple[str, float]], unit: str = "shares") -> Holdings:
    """Holdings from a typed table. Lots of one ticker add up, and CASH and CASH:USD are cash."""
    named = ((str(key).strip(), _finite(key, amount)) for key, amount in rows)
    return Holdings(add_lots((as_cash(key) or key, n) for key, n in named), unit=unit)


def as_cash(key: str) -> str | None:
    """CASH or CASH:USD, if the key is that in any case."""
    return CASH if key.upper() == CASH else cash_in(code) if (code := currency_of_cash(key)) else None


def add_lots(lots: Iterable[tuple[str, float]]) -> dict[str, float]:
    totals: dict[str, float] = {}
    for key, amount in lots:
        # Rounding keeps 0.1 + 0.2 shares from leaving a sliver that a sale would not close.
        totals[key] = round(totals[key] + amount, 10) if key in totals else amount
    return totals


def _finite(key: object, amount: float) -> float:
    try:
        number = float(amount)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise DataError(f"The holding of {key} is {amount!r}, which is not an amount. Give a number.")
    return number
