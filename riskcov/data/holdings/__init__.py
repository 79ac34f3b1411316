"""Holdings, and how they are read from a broker's export."""

from riskcov.data.holdings.reading import read_holdings
from riskcov.data.holdings.record import CASH, CASH_STOCK, Details, Holdings, holdings_from_rows

__all__ = ["CASH", "CASH_STOCK", "Details", "Holdings", "holdings_from_rows", "read_holdings"]
