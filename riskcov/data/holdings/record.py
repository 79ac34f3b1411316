"""What a portfolio holds."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from riskcov.data.lookalikes import lookalikes
from riskcov.data.options import UNITS
from riskcov.errors import DataError, name_some

CASH = "CASH"
_COLUMN_OF_UNIT = {unit: column for column, unit in UNITS.items()}


@dataclass(frozen=True)
class Holdings:
    """Positions by ticker or ISIN, negative when short, in `unit`: "shares", "values" or "weights".

    `cash` is money, except beside weights, where it is a fraction like them. `names` holds product names,
    `currency` that of the cash, and `own_values` what counted shares are worth, where a file gives them.
    """

    positions: Mapping[str, float]
    cash: float = 0.0
    unit: str = "shares"
    names: Mapping[str, str] = field(default_factory=dict)
    currency: str | None = None
    own_values: Mapping[str, float] = field(default_factory=dict, compare=False)
    understood: tuple[str, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if self.unit not in _COLUMN_OF_UNIT:
            raise DataError(f"Holdings cannot be counted in {self.unit!r}. Use shares, values or weights.")
        positions = {str(key): _finite(key, amount) for key, amount in self.positions.items()}
        object.__setattr__(self, "cash", _finite(CASH, self.cash) + positions.pop(CASH, 0.0))
        object.__setattr__(self, "positions", positions)

    def label(self, key: str) -> str:
        return f"{key} ({self.names[key]})" if key in self.names else key

    def unpriced(self, tickers: Iterable[str]) -> tuple[str, ...]:
        known = set(tickers)
        return tuple(key for key, amount in self.positions.items() if amount and key not in known)

    def require_priced(self, tickers: Iterable[str]) -> None:
        tickers = list(tickers)
        if missing := self.unpriced(tickers):
            key, ticker = next(iter(lookalikes(missing, tickers).items()), (missing[0], "TICKER"))
            raise DataError(
                f"There are no prices for {name_some(map(self.label, missing))}. Add their prices, or say "
                f"of each that it is a price column under another name (--map {key}={ticker}), that it only "
                f"behaves like one (--proxy {key}={ticker}), or that it is left out (--leave-out {key})."
            )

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

    def without(self, keys: Collection[str]) -> "Holdings":
        return replace(self, positions={key: n for key, n in self.positions.items() if key not in keys})

    def values(self, last_prices: pd.Series, total: float | None = None) -> tuple[pd.Series, float]:
        """Money in each position, and cash. Weights need `total`, the portfolio's value."""
        self.require_priced(last_prices.dropna().index.tolist())
        amounts = pd.Series({key: amount for key, amount in self.positions.items() if amount}, dtype=float)
        if self.unit == "shares":
            return amounts * last_prices[amounts.index], self.cash
        if self.unit == "values":
            return amounts, self.cash
        if total is None:
            raise DataError("Weights do not say what the portfolio is worth. Give its value.")
        return amounts * total, self.cash * total

    def to_frame(self) -> pd.DataFrame:
        rows = [*self.positions.items(), (CASH, self.cash)]
        return pd.DataFrame(rows, columns=["ticker", _COLUMN_OF_UNIT[self.unit]])


def holdings_from_rows(rows: Iterable[tuple[str, float]], unit: str = "shares") -> Holdings:
    """Holdings from a typed table. Lots of one ticker add up, and a row named CASH is cash."""
    named = ((str(key).strip(), _finite(key, amount)) for key, amount in rows)
    return Holdings(add_lots((CASH if key.upper() == CASH else key, n) for key, n in named), unit=unit)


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
