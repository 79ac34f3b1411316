"""Settings saved under a name."""

from collections.abc import Mapping
from typing import Any

from riskcov.store.records import Entry, Records


class SettingsRecords(Records):
    kind = "settings"
    unique_names = True

    def save(self, name: str, values: Mapping[str, Any]) -> Entry:
        """Save settings, in place of any others of that name."""
        return self._add(name, dict(values), {})

    def load(self, id: str) -> dict[str, Any]:
        with self._database.reading() as connection:
            return self._require(connection, id).details
