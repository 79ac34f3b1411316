"""Portfolios, and the history of their holdings. Unlike other records, they change in place."""

import sqlite3
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from riskcov.errors import ConflictError, StoreError
from riskcov.store.database import Database
from riskcov.store.encoding import from_json, now, read_time, to_json
from riskcov.store.records import Entry

Content = dict[str, Any]


class History:
    """One portfolio's changes of holdings. An entry is named for its cause, and has `before` and `after`."""

    def __init__(self, connection: sqlite3.Connection, portfolio: str) -> None:
        self._connection, self._portfolio = connection, portfolio

    def latest(self, count: int = -1) -> list[Entry]:
        """Newest first; all of them by default."""
        rows = self._connection.execute(
            "SELECT id, cause AS name, saved, content FROM holdings WHERE portfolio = ? "
            "ORDER BY id DESC LIMIT ?",
            (self._portfolio, count),
        )
        return [_entry(row, "holdings") for row in rows]

    def add(self, cause: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
        self._connection.execute(
            "INSERT INTO holdings (portfolio, cause, saved, content) VALUES (?, ?, ?, ?)",
            (self._portfolio, cause, now(), to_json({"before": before, "after": after})),
        )

    def remove(self, id: str) -> None:
        self._connection.execute("DELETE FROM holdings WHERE portfolio = ? AND id = ?", (self._portfolio, id))


Edit = Callable[[Content, History], Content]


class PortfolioRecords:
    """An entry's `details` are the portfolio's content, and `created` is when that last changed."""

    def __init__(self, database: Database, owner: str) -> None:
        self._database = database
        self._owner = owner

    def names(self) -> dict[str, str]:
        """By id, in the order of the alphabet."""
        with self._database.reading() as connection:
            return self._names(connection)

    def list(self) -> Sequence[Entry]:
        with self._database.reading() as connection:
            return sorted(self._select(connection), key=lambda entry: entry.name.casefold())

    def find(self, id: str | None) -> Entry | None:
        with self._database.reading() as connection:
            return next(iter(self._select(connection, "id = ?", id)), None)

    def history(self, id: str, count: int = -1) -> Sequence[Entry]:
        with self._database.reading() as connection:
            return History(connection, id).latest(count) if id in self._names(connection) else []

    def create(self, name: str, fill: Edit, *, or_edit: bool = False) -> Entry:
        """With `or_edit`, a portfolio that already has the name is edited instead."""
        with self._database.writing() as connection:
            if or_edit and (found := self._select(connection, "name = ?", name)):
                return self._edit(connection, found[0].id, fill)
            self._require_free(connection, name)
            id = uuid.uuid4().hex[:12]  # short, since it stands in the address bar
            connection.execute(
                "INSERT INTO portfolios (id, owner, name, saved, content) VALUES (?, ?, ?, ?, '{}')",
                (id, self._owner, name, now()),
            )
            return self._edit(connection, id, fill)

    def edit(self, id: str, edit: Edit) -> Entry:
        """`edit` gets the content as it now is, with every other writer kept out, and gives the new one."""
        with self._database.writing() as connection:
            return self._edit(connection, id, edit)

    def rename(self, seen: Entry, name: str) -> Entry:
        with self._database.writing() as connection:
            if (present := self._require(connection, seen.id).name) not in (seen.name, name):
                raise ConflictError(f"{seen.name} was renamed to {present} in another tab. Rename it again.")
            self._require_free(connection, name, seen.id)
            connection.execute("UPDATE portfolios SET name = ? WHERE id = ?", (name, seen.id))
            return self._require(connection, seen.id)

    def delete(self, seen: Entry) -> None:
        with self._database.writing() as connection:
            if self._require(connection, seen.id).created != seen.created:
                raise ConflictError(
                    f"{seen.name} was changed in another tab, so it was kept. Look, and delete it again."
                )
            connection.execute("DELETE FROM portfolios WHERE id = ?", (seen.id,))

    def _edit(self, connection: sqlite3.Connection, id: str, edit: Edit) -> Entry:
        content = self._require(connection, id).details
        if (edited := edit(content, History(connection, id))) != content:
            values = (to_json(edited), now(), id)
            connection.execute("UPDATE portfolios SET content = ?, saved = ? WHERE id = ?", values)
        return self._require(connection, id)

    def _names(self, connection: sqlite3.Connection) -> dict[str, str]:
        rows = connection.execute("SELECT id, name FROM portfolios WHERE owner = ?", (self._owner,))
        return dict(sorted(map(tuple, rows), key=lambda row: row[1].casefold()))

    def _require_free(self, connection: sqlite3.Connection, name: str, own: str = "") -> None:
        if any(
            id != own and name.casefold() == taken.casefold() for id, taken in self._names(connection).items()
        ):
            raise StoreError(f"There is already a portfolio named {name}. Choose another name.")

    def _require(self, connection: sqlite3.Connection, id: str) -> Entry:
        if found := self._select(connection, "id = ?", id):
            return found[0]
        raise ConflictError("That portfolio has been deleted, so the change was not saved. Choose another.")

    def _select(self, connection: sqlite3.Connection, where: str = "1", *values: object) -> Sequence[Entry]:
        rows = connection.execute(
            f"SELECT * FROM portfolios WHERE owner = ? AND ({where})", (self._owner, *values)
        )
        return [_entry(row, "portfolios") for row in rows]


def _entry(row: sqlite3.Row, kind: str) -> Entry:
    content = row["content"]
    return Entry(str(row["id"]), kind, row["name"], read_time(row["saved"]), from_json(content), len(content))
