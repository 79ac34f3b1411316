"""The store's folder and its SQLite database: opening, upgrading, transactions and failures."""

import errno
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from platformdirs import user_data_path

from riskcov.errors import StoreError
from riskcov.store.schema import APPLICATION_ID, MIGRATIONS

_BUSY_SECONDS = 30
_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
_DAMAGE = {sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR}


def default_home() -> Path:
    return Path(os.environ.get("RISKCOV_HOME") or user_data_path("riskcov", appauthor=False)).expanduser()


class Database:
    """Opens the store in `home`, creating or upgrading it, or refuses it without writing a byte."""

    def __init__(self, home: Path | str) -> None:
        self.home = Path(home).absolute()
        self.path = self.home / "store.sqlite"
        self.files = self.home / "records"
        with self.explaining():
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Looked at first: a file appears only once the tables exist, so no race passes for damage.
            holds_files = any(self.files.glob("*.npz"))
            if holds_files and not (self.path.exists() and self.path.stat().st_size):
                raise self._damaged(f"{self.path.name} is missing or empty")
        with self.reading() as connection:
            outdated = self._format(connection) < len(MIGRATIONS)
        if outdated:
            self._upgrade()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with (
            self.explaining(),
            closing(sqlite3.connect(self.path, timeout=_BUSY_SECONDS, isolation_level=None)) as connection,
        ):
            connection.row_factory = sqlite3.Row
            self._format(connection)  # each time, since a newer riskcov may upgrade it while this one runs
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, on disk when the block ends, and undone if the block raises."""
        with self.reading() as connection:
            # Unlike a write-ahead log, a rollback journal lets a full disk be read. Keeping the journal
            # between transactions usually leaves the room needed to delete something.
            connection.execute("PRAGMA journal_mode = PERSIST")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn a failure of the disk or the database into a message with a remedy."""
        try:
            yield
        except OSError as error:
            raise self._full() if error.errno in _NO_ROOM else self._unusable(error.strerror) from error
        except sqlite3.Error as error:
            raise self._explain(error) from error

    def _format(self, connection: sqlite3.Connection) -> int:
        version, application, tables = connection.execute(
            "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_user_version, pragma_application_id"
        ).fetchone()
        if version > len(MIGRATIONS):
            raise StoreError(
                f"The store in {self.home} was written by a newer riskcov (format {version}; this one reads "
                f"up to {len(MIGRATIONS)}). It has not been changed. Upgrade riskcov, or set RISKCOV_HOME "
                "to another folder."
            )
        if (version or tables) and (application != APPLICATION_ID or version < 1):
            raise self._damaged(f"{self.path.name} is not a riskcov database")
        return version

    def _upgrade(self) -> None:
        with self.writing() as connection:
            for step in MIGRATIONS[self._format(connection) :]:  # another process may have got here first
                for statement in step:
                    if isinstance(statement, str):
                        connection.execute(statement)
                    else:
                        statement(connection)
            connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")

    def _explain(self, error: sqlite3.Error) -> StoreError:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)  # garbled text has no code
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE):
            return self._full()
        if code & 0xFF in _DAMAGE:
            return self._damaged(str(error))
        if code & 0xFF == sqlite3.SQLITE_BUSY:
            return StoreError(f"Another program has locked the store in {self.home}. Close it and try again.")
        return self._unusable(str(error))

    def _full(self) -> StoreError:
        return StoreError(
            f"Nothing could be written to {self.home}: the disk is full. What was saved before is intact. "
            "Free some space, or delete old runs and erase them, and try again."
        )

    def _damaged(self, cause: str) -> StoreError:
        return StoreError(
            f"The store in {self.home} is damaged: {cause}. It has not been changed. Restore the folder from "
            "a backup, or move it aside to start an empty store."
        )

    def _unusable(self, cause: str | None) -> StoreError:
        return StoreError(
            f"The store in {self.home} cannot be used: {cause}. Check that it is a folder that you may write "
            "to, on a disk with free space, or set RISKCOV_HOME to another."
        )
