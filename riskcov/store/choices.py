"""What a user has chosen on the pages, kept across reloads and restarts."""

from collections.abc import Mapping
from typing import Any

from riskcov.store.database import Database
from riskcov.store.encoding import from_json, same_json, to_json


class Choices:
    """One row for each key, so that two tabs that change different choices keep both changes."""

    def __init__(self, database: Database, owner: str) -> None:
        self._database = database
        self._owner = owner

    def all(self) -> dict[str, Any]:
        with self._database.reading() as connection:
            rows = connection.execute("SELECT key, value FROM choices WHERE owner = ?", (self._owner,))
            return {key: from_json(value) for key, value in rows}

    def get(self, key: str, default: Any = None) -> Any:
        return self.all().get(key, default)

    def update(self, values: Mapping[str, Any]) -> None:
        """Writes only what has changed."""
        saved = {key: to_json(value) for key, value in self.all().items()}
        rows = [(self._owner, key, to_json(value)) for key, value in values.items()]
        if changed := [(owner, key, text) for owner, key, text in rows if saved.get(key) != text]:
            with self._database.writing() as connection:
                connection.executemany("REPLACE INTO choices (owner, key, value) VALUES (?, ?, ?)", changed)

    def replace(self, key: str, expected: Any, value: Any) -> bool:
        """Set a choice only if it is still as `expected`, where None is no choice. Says whether it was."""
        with self._database.writing() as connection:
            query = "SELECT value FROM choices WHERE owner = ? AND key = ?"
            row = connection.execute(query, (self._owner, key)).fetchone()
            if not same_json(from_json(row["value"]) if row else None, expected):
                return False
            connection.execute("REPLACE INTO choices VALUES (?, ?, ?)", (self._owner, key, to_json(value)))
            return True

    def remove(self, *keys: str) -> None:
        with self._database.writing() as connection:
            rows = [(self._owner, key) for key in keys]
            connection.executemany("DELETE FROM choices WHERE owner = ? AND key = ?", rows)
