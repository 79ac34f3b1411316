"""The tables of the store, as the steps that lead from each format to the next.

To change what is stored, the JSON inside a record included:

1. Append a step to `MIGRATIONS`. That raises the format, so that older versions refuse the store.
2. Keep reading earlier formats' .npz files, which are never rewritten. Keep the rollback journal too: it lets
   an older version read the format without writing.
3. Add a store to tests/store/formats, with `python -m tests.store.make_fixture FOLDER`. Those of released
   formats are never regenerated.
"""

import sqlite3
from collections.abc import Callable

from riskcov.store.format_2 import gather_portfolios
from riskcov.store.format_3 import adopt_finished_downloads, nest_portfolios

APPLICATION_ID = int.from_bytes(b"RCOV")

# Step n turns format n into n + 1, and an empty database is format 0. Append only: a released step is fixed.
MIGRATIONS: list[tuple[str | Callable[[sqlite3.Connection], None], ...]] = [
    (
        f"PRAGMA application_id = {APPLICATION_ID}",
        """CREATE TABLE records (
            id TEXT PRIMARY KEY,
            owner TEXT NOT NULL,
            kind TEXT NOT NULL,
            name TEXT NOT NULL,
            created TEXT NOT NULL,
            details TEXT NOT NULL,
            size INTEGER NOT NULL,
            parent TEXT REFERENCES records (id) ON DELETE CASCADE
        )""",
        "CREATE INDEX records_by_owner ON records (owner, kind, created)",
        "CREATE INDEX records_by_parent ON records (parent)",
        """CREATE TABLE choices (
            owner TEXT NOT NULL,
            key TEXT NOT NULL,
            value TEXT NOT NULL,
            PRIMARY KEY (owner, key)
        )""",
        """CREATE TABLE jobs (
            id TEXT PRIMARY KEY,
            owner TEXT NOT NULL,
            task TEXT NOT NULL,
            arguments TEXT NOT NULL,
            label TEXT NOT NULL,
            status TEXT NOT NULL,
            created TEXT NOT NULL,
            started TEXT,
            finished TEXT,
            slot INTEGER,
            result TEXT NOT NULL DEFAULT 'null',
            error TEXT
        )""",
        "CREATE INDEX jobs_by_owner ON jobs (owner, created)",
        "CREATE INDEX jobs_by_status ON jobs (status, created)",
    ),
    (
        """CREATE TABLE portfolios (
            id TEXT PRIMARY KEY,
            owner TEXT NOT NULL,
            name TEXT NOT NULL,
            saved TEXT NOT NULL,
            content TEXT NOT NULL,
            UNIQUE (owner, name)
        )""",
        """CREATE TABLE holdings (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            portfolio TEXT NOT NULL REFERENCES portfolios (id) ON DELETE CASCADE,
            cause TEXT NOT NULL,
            saved TEXT NOT NULL,
            content TEXT NOT NULL
        )""",
        "CREATE INDEX holdings_by_portfolio ON holdings (portfolio)",
        gather_portfolios,
    ),
    (
        "ALTER TABLE records ADD COLUMN deleted TEXT",
        # A deleted portfolio frees its name, which the old table's UNIQUE would not allow.
        """CREATE TABLE portfolios_3 (
            id TEXT PRIMARY KEY,
            owner TEXT NOT NULL,
            name TEXT NOT NULL,
            revision INTEGER NOT NULL,
            saved TEXT NOT NULL,
            deleted TEXT,
            content TEXT NOT NULL
        )""",
        """CREATE TABLE history (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            portfolio TEXT NOT NULL REFERENCES portfolios_3 (id) ON DELETE CASCADE,
            kind TEXT NOT NULL,
            cause TEXT NOT NULL,
            saved TEXT NOT NULL,
            content TEXT NOT NULL
        )""",
        nest_portfolios,
        adopt_finished_downloads,
        "DROP TABLE holdings",
        "DROP TABLE portfolios",
        "ALTER TABLE portfolios_3 RENAME TO portfolios",
        "CREATE UNIQUE INDEX portfolios_by_name ON portfolios (owner, name) WHERE deleted IS NULL",
        "CREATE INDEX history_by_portfolio ON history (portfolio, kind)",
    ),
]
