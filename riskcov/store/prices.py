"""Saved prices, with where they came from and what was done to them."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from riskcov.errors import StoreError
from riskcov.store.encoding import clean_name, now, same_json, to_json
from riskcov.store.files import UNREADABLE, nest, read_arrays, sweep, unnest
from riskcov.store.frames import (
    column_names,
    frame_from_arrays,
    frame_to_arrays,
    tables_from_arrays,
    tables_to_arrays,
)
from riskcov.store.records import Entry, Records


def fingerprint(prices: pd.DataFrame) -> str:
    """SHA-256 of the tickers, dates and values, alike on every platform and for any layout in memory."""
    dates = pd.DatetimeIndex(prices.index)
    digest = hashlib.sha256(to_json([[str(name) for name in prices.columns], str(dates.tz)]).encode())
    digest.update(dates.as_unit("us").asi8.astype("<i8").tobytes())
    for column in prices.to_numpy(dtype=float).T:
        digest.update(np.where(np.isnan(column), np.nan, column).astype("<f8").tobytes())  # one kind of NaN
    return digest.hexdigest()


class PriceRecords(Records):
    kind = "prices"

    def save(
        self,
        name: str,
        frame: pd.DataFrame,
        *,
        source: Any = None,
        understood: Any = None,
        remedies: Sequence[Any] = (),
        warnings: Sequence[str] = (),
        tables: Mapping[str, pd.DataFrame] | None = None,
    ) -> Entry:
        """Save dates by tickers. Saving the very same again only moves the record to the top of the list."""
        if frame.empty:
            raise StoreError(f"{name!r} holds no prices, so there is nothing to save.")
        tables = dict(tables or {})
        details = {
            "fingerprint": fingerprint(frame),
            "source": source,
            "understood": understood,
            "remedies": list(remedies),
            "warnings": list(warnings),
            "assets": frame.shape[1],
            "rows": len(frame),
            "first": frame.index[0],
            "last": frame.index[-1],
        }
        for entry in self.list():
            if (
                entry.name == clean_name(name)
                and same_json(entry.details, details)
                and self._holds(entry, tables)
            ):
                with self._database.writing() as connection:
                    connection.execute("UPDATE records SET created = ? WHERE id = ?", (now(), entry.id))
                    return self._require(connection, entry.id)
        return self._add(name, details, nest("prices", frame_to_arrays(frame)) | tables_to_arrays(tables))

    def load(self, id: str) -> tuple[Entry, pd.DataFrame, dict[str, pd.DataFrame]]:
        """The entry, whose details are what was saved with the frame; the frame; and the other tables."""
        with self._opening(id) as (entry, arrays):
            return entry, frame_from_arrays(unnest("prices", arrays)), tables_from_arrays(arrays)

    def assets(self, id: str) -> frozenset[str]:
        """The tickers of saved prices, without the wait for the table. Damaged prices have none."""
        try:
            return _assets(self._path(id))
        except UNREADABLE:
            return frozenset()

    def delete(self, id: str, with_runs: bool = False) -> None:
        """A run never outlives its prices, so runs are deleted too, but only on request."""
        with self._deleting(id) as connection:
            children = "SELECT count(*) FROM records WHERE parent = ? AND deleted IS NULL"
            (runs,) = connection.execute(children, (id,)).fetchone()
            if runs and not with_runs:
                resting = "A saved run rests" if runs == 1 else f"{runs} saved runs rest"
                raise StoreError(
                    f"{resting} on these prices. Delete the prices with their runs, or keep both."
                )

    def discard(self, id: str) -> None:
        """Remove for good a table that another reading of its data replaces, unless a run rests on it."""
        with self._database.writing() as connection:
            connection.execute(
                "DELETE FROM records WHERE id = :id AND owner = :owner "
                "AND NOT EXISTS (SELECT 1 FROM records WHERE parent = :id)",
                {"id": id, "owner": self._owner},
            )
        sweep(self._database)

    def _holds(self, entry: Entry, tables: dict[str, pd.DataFrame]) -> bool:
        try:
            *_, saved = self.load(entry.id)
        except StoreError:  # a damaged copy must not stand in for a sound one
            return False
        return saved.keys() == tables.keys() and all(saved[name].equals(tables[name]) for name in saved)


@lru_cache(maxsize=1000)
def _assets(path: Path) -> frozenset[str]:
    return frozenset(column_names(unnest("prices", read_arrays(path, "prices/layout"))))
