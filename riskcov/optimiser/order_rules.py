"""The orders that a broker accepts: whole lots, of a minimum size."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from riskcov.errors import SettingsError

FRACTION = 1e-6  # of a share, the least that is traded


@dataclass(frozen=True)
class OrderRules:
    """`lot_size` is in shares, for all assets or for some. The others trade in shares, or in fractions."""

    lot_size: float | Mapping[str, float] | None = None
    min_trade: float = 0.0
    fractional: bool = False

    def __post_init__(self) -> None:
        sizes = self.lot_size if isinstance(self.lot_size, Mapping) else {"every asset": self.lot_size}
        for name, size in sizes.items():
            if size is not None and not FRACTION <= size < np.inf:
                raise SettingsError(
                    f"The lot size of {name} is {size:g}. Give a number of shares, such as 100."
                )
        if self.fractional and self.lot_size and not isinstance(self.lot_size, Mapping):
            raise SettingsError("Fractional shares and one lot size for all assets are both set. Keep one.")

    @property
    def is_strict(self) -> bool:
        """Whether they ask for more than whole shares."""
        return bool(self.lot_size or self.min_trade)
