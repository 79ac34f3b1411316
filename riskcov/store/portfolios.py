"""Portfolios and their history. Unlike other records they change in place, and each change is a revision."""

import sqlite3
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from riskcov.errors import ConflictError, StoreError
from riskcov.store.database import Database
from riskcov.store.encoding import from_json, now, read_time, to_json
from riskcov.store.expiry import oldest_restorable


@dataclass(frozen=True)
class PortfolioRow:
    """`content` is JSON text, so that a row can be the key of a cache."""

    id: str
    name: str
    revision: int
    content: str
    deleted: datetime | None = None


@dataclass(frozen=True)
class HistoryRow:
    """`before` and `after` hold the parts of the portfolio that this `kind` of change is about."""

    id: int
    kind: str
    cause: str
    saved: datetime
    before: dict[str, Any]
    after: dict[str, Any]


class History:
    """One portfolio's changes, within a transaction."""

    def __init__(self, connection: sqlite3.Connection, portfolio: str) -> None:
        self._connection, self._portfolio = connection, portfolio

    def latest(self, kind: str, count: int = -1) -> list[HistoryRow]:
        """Newest first; all of them by default."""
        rows = self._connection.execute(
            "SELECT * FROM history WHERE portfolio = ? AND kind = ? ORDER BY id DESC LIMIT ?",
            (self._portfolio, kind, count),
        )
        return [
            HistoryRow(row["id"], kind, row["cause"], read_time(row["saved"]), **from_json(row["content"]))
            for row in rows
        ]

    def add(self, kind: str, cause: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
        self._connection.execute(
            "INSERT INTO history (portfolio, kind, cause, saved, content) VALUES (?, ?, ?, ?, ?)",
            (self._portfolio, kind, cause, now(), to_json({"before": before, "after": after})),
        )

    def remove(self, id: int) -> None:
        self._connection.execute("DELETE FROM history WHERE portfolio = ? AND id = ?", (self._portfolio, id))


Edit = Callable[[PortfolioRow, History], str]  # gives the new content


class PortfolioRecords:
    def __init__(self, database: Database, owner: str) -> None:
        self._database = database
        self._owner = owner

    def names(self) -> dict[str, str]:
        """By id, in the order of the alphabet."""
        with self._database.reading() as connection:
            return self._names(connection)

    def list(self) -> Sequence[PortfolioRow]:
        with self._database.reading() as connection:
            return self._select(connection, "deleted IS NULL")

    def deleted(self) -> Sequence[PortfolioRow]:
        """Those that can still be restored."""
        with self._database.reading() as connection:
            return self._select(connection, "deleted >= ?", oldest_restorable())

    def find(self, id: str | None) -> PortfolioRow | None:
        with self._database.reading() as connection:
            return next(iter(self._select(connection, "deleted IS NULL AND id = ?", id)), None)

    def history(self, id: str, kind: str, count: int = -1) -> Sequence[HistoryRow]:
        with self._database.reading() as connection:
            return History(connection, id).latest(kind, count) if id in self._names(connection) else []

    def create(self, name: str, fill: Edit, *, or_edit: bool = False) -> PortfolioRow:
        """With `or_edit`, a portfolio that already has the name is edited instead."""
        with self._database.writing() as connection:
            if or_edit and (found := self._select(connection, "deleted IS NULL AND name = ?", name)):
                return self._edit(connection, found[0].id, fill)
            self._require_free(connection, name)
            id = uuid.uuid4().hex[:12]  # short, since it stands in the address bar
            connection.execute(
                "INSERT INTO portfolios (id, owner, name, revision, saved, content) "
                "VALUES (?, ?, ?, 1, ?, '{}')",
                (id, self._owner, name, now()),
            )
            return self._edit(connection, id, fill)

    def edit(self, id: str, edit: Edit) -> PortfolioRow:
        """`edit` gets the portfolio as it now is, with every other writer kept out."""
        with self._database.writing() as connection:
            return self._edit(connection, id, edit)

    def rename(self, id: str, old: str, name: str) -> PortfolioRow:
        with self._database.writing() as connection:
            if (present := self._require(connection, id).name) not in (old, name):
                raise ConflictError(f"{old} was renamed to {present} in another tab. Rename it again.")
            self._require_free(connection, name, id)
            if present != name:
                self._revise(connection, id, "name", name)
            return self._require(connection, id)

    def delete(self, id: str, revision: int) -> None:
        """Only if it is still at that `revision`. One that is already deleted stays as it is."""
        with self._database.writing() as connection:
            if self._select(connection, "deleted IS NOT NULL AND id = ?", id):
                return
            if (present := self._require(connection, id)).revision != revision:
                raise ConflictError(
                    f"{present.name} was changed in another tab, so it was kept. Look, and delete it again."
                )
            self._revise(connection, id, "deleted", now())

    def restore(self, id: str, name: str) -> PortfolioRow:
        """Under `name`, since another may have taken its own. One that is not deleted stays as it is."""
        with self._database.writing() as connection:
            if self._select(connection, "deleted IS NOT NULL AND id = ?", id):
                self._require_free(connection, name)
                self._revise(connection, id, "name", name)
                self._revise(connection, id, "deleted", None)
            return self._require(connection, id)

    def erase(self, id: str) -> None:
        """Remove a deleted portfolio for good, with its history."""
        with self._database.writing() as connection:
            connection.execute(
                "DELETE FROM portfolios WHERE owner = ? AND id = ? AND deleted IS NOT NULL", (self._owner, id)
            )

    def _edit(self, connection: sqlite3.Connection, id: str, edit: Edit) -> PortfolioRow:
        present = self._require(connection, id)
        if (content := edit(present, History(connection, id))) != present.content:
            self._revise(connection, id, "content", content)
        return self._require(connection, id)

    def _revise(self, connection: sqlite3.Connection, id: str, column: str, value: str | None) -> None:
        connection.execute(
            f"UPDATE portfolios SET {column} = ?, revision = revision + 1, saved = ? WHERE id = ?",
            (value, now(), id),
        )

    def _names(self, connection: sqlite3.Connection) -> dict[str, str]:
        query = "SELECT id, name FROM portfolios WHERE owner = ? AND deleted IS NULL"
        rows = connection.execute(query, (self._owner,))
        return dict(sorted(map(tuple, rows), key=lambda row: row[1].casefold()))

    def _require_free(self, connection: sqlite3.Connection, name: str, own: str = "") -> None:
        if any(
            id != own and name.casefold() == taken.casefold() for id, taken in self._names(connection).items()
        ):
            raise StoreError(f"There is already a portfolio named {name}. Choose another name.")

    def _require(self, connection: sqlite3.Connection, id: str) -> PortfolioRow:
        if found := self._select(connection, "deleted IS NULL AND id = ?", id):
            return found[0]
        raise ConflictError("That portfolio has been deleted, so the change was not saved. Choose another.")

    def _select(self, connection: sqlite3.Connection, where: str, *values: object) -> Sequence[PortfolioRow]:
        rows = connection.execute(
            f"SELECT * FROM portfolios WHERE owner = ? AND ({where})", (self._owner, *values)
        )
        return sorted(map(_row, rows), key=lambda row: row.name.casefold())


def _row(row: sqlite3.Row) -> PortfolioRow:
    deleted = row["deleted"] and read_time(row["deleted"])
    return PortfolioRow(row["id"], row["name"], row["revision"], row["content"], deleted)
