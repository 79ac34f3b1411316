"""The tables of the store, as the steps that lead from each format to the next."""

APPLICATION_ID = int.from_bytes(b"RCOV")

# Step n turns format n into n + 1, and an empty database is format 0. Append only: a released step is fixed.
MIGRATIONS: list[tuple[str, ...]] = [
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
]
