"""Finished runs, each tied to the prices and the settings that it was computed from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from riskcov.errors import StoreError
from riskcov.models.arrays import (
    Arrays,
    forecast_from_arrays,
    forecast_to_arrays,
    path_from_arrays,
    path_to_arrays,
)
from riskcov.models.forecast import CovarianceForecast, CovariancePath
from riskcov.store.files import nest, unnest
from riskcov.store.frames import tables_from_arrays, tables_to_arrays
from riskcov.store.packing import pack, unpack
from riskcov.store.prices import PriceRecords
from riskcov.store.records import Entry, Records


@dataclass(frozen=True, eq=False)
class SavedRun:
    """`state` starts a later fit, and `start` started this one. `fingerprint` is that of the prices."""

    entry: Entry
    kind: str
    prices_id: str
    fingerprint: str
    settings: dict[str, Any]
    summary: dict[str, Any]
    forecast: CovarianceForecast | None
    history: CovariancePath | None
    state: Arrays | None
    start: Arrays | None
    tables: dict[str, pd.DataFrame]


class RunRecords(Records):
    kind = "runs"
    compressed = True

    def save(
        self,
        kind: str,
        name: str,
        *,
        prices_id: str,
        settings: Mapping[str, Any],
        summary: Mapping[str, Any] | None = None,
        forecast: CovarianceForecast | None = None,
        history: CovariancePath | None = None,
        state: Arrays | None = None,
        start: Arrays | None = None,
        tables: Mapping[str, pd.DataFrame] | None = None,
    ) -> Entry:
        prices = PriceRecords(self._database, self._owner).find(prices_id)
        if prices is None:
            raise StoreError(f"The prices behind {name!r} have been deleted. Load them and run again.")
        details = {
            "kind": kind,
            "prices_id": prices_id,
            "fingerprint": prices.details["fingerprint"],
            "settings": settings,
            "summary": summary or {},
        }
        arrays = tables_to_arrays(tables or {}) | nest("state", state or {}) | nest("start", start or {})
        if forecast is not None:
            arrays |= nest("forecast", forecast_to_arrays(forecast))
        if history is not None:
            arrays |= nest("history", path_to_arrays(history))
        return self._add(name, details, pack(arrays), parent=prices_id)

    def load(self, id: str) -> SavedRun:
        with self._opening(id) as (entry, packed):
            arrays = unpack(packed)
            forecast, history = unnest("forecast", arrays), unnest("history", arrays)
            return SavedRun(
                entry,
                **entry.details,
                forecast=forecast_from_arrays(forecast) if forecast else None,
                history=path_from_arrays(history) if history else None,
                state=unnest("state", arrays) or None,
                start=unnest("start", arrays) or None,
                tables=tables_from_arrays(arrays),
            )

    def state(self, id: str) -> Arrays | None:
        """That of `load`, without the wait for the rest."""
        with self._opening(id, "state/") as (_, arrays):
            return unnest("state", arrays) or None

    def list(self, kind: str | None = None, prices_id: str | None = None) -> list[Entry]:
        """Newest first."""
        return [
            entry
            for entry in super().list()
            if kind in (None, entry.details["kind"]) and prices_id in (None, entry.details["prices_id"])
        ]
