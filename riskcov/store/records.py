"""What every kind of saved record shares: adding, listing, opening and deleting, for one owner."""

import sqlite3
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar

from riskcov.errors import StoreError
from riskcov.models.arrays import Arrays
from riskcov.store import files
from riskcov.store.database import Database
from riskcov.store.encoding import clean_name, from_json, now, read_time, to_json
from riskcov.store.expiry import erase_expired, oldest_restorable


@dataclass(frozen=True)
class Entry:
    """One line of a list of saved work, known without opening its file. `size` is in bytes."""

    id: str
    kind: str
    name: str
    created: datetime
    details: dict[str, Any]
    size: int
    deleted: datetime | None = None


class Records:
    """The content of a record never changes, so whatever is computed from one may be cached by its id."""

    kind: ClassVar[str]
    unique_names: ClassVar[bool] = False
    compressed: ClassVar[bool] = False

    def __init__(self, database: Database, owner: str) -> None:
        self._database = database
        self._owner = owner

    def list(self) -> list[Entry]:
        """Newest first."""
        with self._database.reading() as connection:
            return [*self._select(connection)]

    def find(self, id: str | None) -> Entry | None:
        with self._database.reading() as connection:
            return next(iter(self._select(connection, "id = ?", id)), None)

    def deleted(self) -> Sequence[Entry]:
        """Those that can still be restored, most recently deleted first."""
        with self._database.reading() as connection:
            entries = self._select(connection, "deleted >= ?", oldest_restorable(), deleted=True)
        return sorted(entries, key=lambda entry: entry.deleted or entry.created, reverse=True)

    def delete(self, id: str) -> None:
        with self._deleting(id):
            pass

    def restore(self, id: str) -> None:
        """With what was deleted along with it, and what it rests on. A second call does nothing."""
        with self._database.writing() as connection:
            if not self._select(connection, "id = ?", id, deleted=True):
                self._require(connection, id)
            connection.execute(
                "UPDATE records SET deleted = NULL WHERE id IN ("
                "SELECT other.id FROM records AS other, records AS one WHERE one.id = ? AND ("
                "other.id IN (one.id, one.parent) OR other.parent = one.id AND other.deleted = one.deleted))",
                (id,),
            )

    def erase(self, id: str) -> None:
        """Remove a deleted record for good, with those that rest on it."""
        with self._database.writing() as connection:
            if self._select(connection, "id = ?", id, deleted=True):
                connection.execute("DELETE FROM records WHERE id = ?", (id,))
        files.sweep(self._database)

    @contextmanager
    def _deleting(self, id: str) -> Iterator[sqlite3.Connection]:
        """Mark a record and those that rest on it as deleted, unless the block raises."""
        with self._database.writing() as connection:
            self._require(connection, id)
            yield connection
            connection.execute(
                "UPDATE records SET deleted = ? WHERE deleted IS NULL AND (id = ? OR parent = ?)",
                (now(), id, id),
            )
            erase_expired(connection)
        files.sweep(self._database)

    def _add(self, name: str, details: dict[str, Any], arrays: Arrays, parent: str | None = None) -> Entry:
        id, name, text = uuid.uuid4().hex, self._checked(name), to_json(details)
        database, path = self._database, self._path(id)
        with (
            database.explaining(),
            files.staged(path, arrays, self.compressed) as draft,
            database.writing() as connection,
        ):
            there = "SELECT 1 FROM records WHERE id = ? AND deleted IS NULL"
            if parent and not connection.execute(there, (parent,)).fetchone():
                raise StoreError(f"The data behind {name!r} has been deleted. Load it and run again.")
            replaced = self._select(connection, "name = ?", name) if self.unique_names else ()
            connection.executemany(
                "UPDATE records SET deleted = ? WHERE id = ?", [(now(), old.id) for old in replaced]
            )
            expired = erase_expired(connection)
            connection.execute(
                "INSERT INTO records (id, owner, kind, name, created, details, size, parent) "
                "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                (id, self._owner, self.kind, name, now(), text, draft.stat().st_size, parent),
            )
            files.publish(draft, path)
            entry = self._require(connection, id)
        if replaced or expired:
            files.sweep(database)
        return entry

    @contextmanager
    def _opening(self, id: str, prefix: str = "") -> Iterator[tuple[Entry, Arrays]]:
        """A record and its arrays. A failure to decode them in the block counts as damage too."""
        with self._database.reading() as connection:
            entry = self._require(connection, id)
        try:
            yield entry, files.read_arrays(self._path(id), prefix)
        except files.UNREADABLE as error:
            raise StoreError(
                f"{entry.name!r} cannot be opened: its file {self._path(id)} is missing, locked or damaged. "
                f"Restore the file from a backup, or delete {entry.name!r}. Other saved work is not affected."
            ) from error

    def _require(self, connection: sqlite3.Connection, id: str) -> Entry:
        if found := self._select(connection, "id = ?", id):
            return found[0]
        raise StoreError(f"That is no longer among the saved {self.kind}. Choose another from the list.")

    def _select(
        self, connection: sqlite3.Connection, where: str = "1", *values: object, deleted: bool = False
    ) -> Sequence[Entry]:
        """Every look-up passes through here, and so sees one owner's records alone."""
        rows = connection.execute(
            f"SELECT * FROM records WHERE owner = ? AND kind = ? AND (deleted IS NOT NULL) = ? AND ({where}) "
            "ORDER BY created DESC, rowid DESC",
            (self._owner, self.kind, deleted, *values),
        )
        return [_entry(row) for row in rows]

    def _path(self, id: str) -> Path:
        return self._database.files / f"{id}.npz"

    def _checked(self, name: str) -> str:
        if name := clean_name(name):
            return name
        raise StoreError(f"Saved {self.kind} need a name. Type one.")


def _entry(row: sqlite3.Row) -> Entry:
    created, deleted = read_time(row["created"]), row["deleted"] and read_time(row["deleted"])
    return Entry(
        row["id"], row["kind"], row["name"], created, from_json(row["details"]), row["size"], deleted
    )
