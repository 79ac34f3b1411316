"""Saved portfolios."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from riskcov.store.frames import tables_from_arrays, tables_to_arrays
from riskcov.store.records import Entry, Records


@dataclass(frozen=True, eq=False)
class SavedPortfolio:
    entry: Entry
    content: dict[str, Any]
    tables: dict[str, pd.DataFrame]


class PortfolioRecords(Records):
    kind = "portfolios"
    unique_names = True

    def save(
        self, name: str, content: Mapping[str, Any], *, tables: Mapping[str, pd.DataFrame] | None = None
    ) -> Entry:
        """Save a portfolio, in place of any other of that name."""
        return self._add(name, dict(content), tables_to_arrays(tables or {}))

    def load(self, id: str) -> SavedPortfolio:
        with self._opening(id) as (entry, arrays):
            return SavedPortfolio(entry, entry.details, tables_from_arrays(arrays))
