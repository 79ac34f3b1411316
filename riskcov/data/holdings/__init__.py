"""Holdings, and how they are read from a broker's export."""

from riskcov.data.holdings.reading import read_holdings
from riskcov.data.holdings.record import CASH, Holdings, holdings_from_rows

__all__ = ["CASH", "Holdings", "holdings_from_rows", "read_holdings"]
