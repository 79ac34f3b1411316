"""Each position set against what its export says of it, and the questions that this leaves."""

from riskcov.book.reconciliation.queries import Fix, Query
from riskcov.book.reconciliation.record import Reconciliation

__all__ = ["Fix", "Query", "Reconciliation"]
