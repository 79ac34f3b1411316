"""What every layout gives."""

from dataclasses import dataclass

import numpy as np

from riskcov.data.prices.body import Body

NO_NUMBERS = "There are dates but no numbers. A price file needs a column of prices for each asset."


@dataclass(frozen=True)
class Values:
    """The numbers of a body's rows. A ticker is "" where the table does not name its one asset.

    In a wide table `numbers` has a column per ticker. In a long one it has a single column, and `owners`
    gives the position in `tickers` for each row.
    """

    body: Body
    numbers: np.ndarray
    tickers: list[str]
    percent: bool
    field: str
    fields: list[str]
    owners: np.ndarray | None = None
