"""How long deleted work can be restored."""

import sqlite3
from datetime import UTC, datetime, timedelta

DAYS_KEPT = 30


def oldest_restorable() -> str:
    """The earliest time of deletion that can still be undone, in the form of the database's times."""
    return (datetime.now(UTC) - timedelta(days=DAYS_KEPT)).isoformat(timespec="microseconds")


def erase_expired(connection: sqlite3.Connection) -> bool:
    """Remove what was deleted before that. Says whether a record went, whose file is then to be swept."""
    connection.execute("DELETE FROM portfolios WHERE deleted < ?", (oldest_restorable(),))
    return connection.execute("DELETE FROM records WHERE deleted < ?", (oldest_restorable(),)).rowcount > 0
