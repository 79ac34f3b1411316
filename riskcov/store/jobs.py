"""Job records: one owner's view of them, and the view of the slots that run everyone's."""

import sqlite3
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from riskcov.errors import StoreError
from riskcov.store.database import Database
from riskcov.store.encoding import clean_name, from_json, now, read_time, same_json, to_json

Status = Literal["queued", "running", "done", "failed", "cancelled"]
_ACTIVE = "status IN ('queued', 'running')"


@dataclass(frozen=True)
class Job:
    """`ahead` counts everyone's jobs that wait before this one. `slot` is where it runs, or last ran."""

    id: str
    owner: str
    task: str
    arguments: dict[str, Any]
    label: str
    status: Status
    created: datetime
    started: datetime | None
    finished: datetime | None
    slot: int | None
    result: Any
    error: str | None
    ahead: int

    @property
    def active(self) -> bool:
        return self.status in ("queued", "running")


class JobRecords:
    """What an owner may do with their own jobs."""

    def __init__(self, database: Database, owner: str) -> None:
        self._database = database
        self._owner = owner

    def add(self, task: str, arguments: Mapping[str, Any], label: str) -> Job:
        """Queue a job, unless the same one is still unfinished, as after a double click."""
        with self._database.writing() as connection:
            for job in _select(connection, f"owner = ? AND task = ? AND {_ACTIVE}", self._owner, task):
                if same_json(job.arguments, arguments):
                    return job
            id = uuid.uuid4().hex
            connection.execute(
                "INSERT INTO jobs (id, owner, task, arguments, label, status, created) "
                "VALUES (?, ?, ?, ?, ?, 'queued', ?)",
                (id, self._owner, task, to_json(arguments), clean_name(label), now()),
            )
            return self._require(connection, id)

    def list(self) -> list[Job]:
        """Newest first."""
        with self._database.reading() as connection:
            return [*_select(connection, "owner = ?", self._owner)]

    def find(self, id: str | None) -> Job | None:
        with self._database.reading() as connection:
            return next(iter(_select(connection, "owner = ? AND id = ?", self._owner, id)), None)

    def cancel(self, id: str) -> None:
        with self._database.writing() as connection:
            if self._require(connection, id).active:
                connection.execute(
                    "UPDATE jobs SET status = 'cancelled', finished = ? WHERE id = ?", (now(), id)
                )

    def requeue(self, id: str) -> None:
        with self._database.writing() as connection:
            if self._require(connection, id).status in ("failed", "cancelled"):
                connection.execute(
                    "UPDATE jobs SET status = 'queued', created = ?, started = NULL, finished = NULL, "
                    "slot = NULL, error = NULL WHERE id = ?",
                    (now(), id),
                )

    def delete(self, id: str) -> None:
        with self._database.writing() as connection:
            self._require(connection, id)
            connection.execute("DELETE FROM jobs WHERE id = ?", (id,))

    def _require(self, connection: sqlite3.Connection, id: str) -> Job:
        if found := _select(connection, "owner = ? AND id = ?", self._owner, id):
            return found[0]
        raise StoreError("That job is no longer in the list. Start it again.")


class SlotRecords:
    """What the holder of a numbered slot may do. A slot runs one job at a time, whoever owns it."""

    def __init__(self, database: Database, slot: int) -> None:
        self._database = database
        self._slot = slot

    def running(self) -> Job | None:
        with self._database.reading() as connection:
            return next(iter(_select(connection, "status = 'running' AND slot = ?", self._slot)), None)

    def claim(self) -> Job | None:
        """Start the oldest waiting job among the owners who have the fewest running."""
        with self._database.writing() as connection:
            connection.execute(
                """UPDATE jobs SET status = 'running', slot = ?, started = ? WHERE id = (
                    SELECT id FROM jobs AS job WHERE status = 'queued'
                    ORDER BY (SELECT count(*) FROM jobs WHERE status = 'running' AND owner = job.owner),
                        created, rowid
                    LIMIT 1
                )""",
                (self._slot, now()),
            )
        return self.running()

    def finish(self, id: str, *, result: Any = None, error: str | None = None) -> None:
        """Record how a job ended, unless it has ended already or has been cancelled."""
        status = "done" if error is None else "failed"
        with self._database.writing() as connection:
            connection.execute(
                "UPDATE jobs SET status = ?, finished = ?, result = ?, error = ? "
                "WHERE id = ? AND slot = ? AND status = 'running'",
                (status, now(), to_json(result), error and clean_name(error), id, self._slot),
            )


def unfinished_jobs(database: Database) -> Sequence[Job]:
    """Everyone's queued and running jobs."""
    with database.reading() as connection:
        return _select(connection, _ACTIVE)


def _select(connection: sqlite3.Connection, where: str, *values: object) -> Sequence[Job]:
    rows = connection.execute(
        f"""SELECT *, (
            SELECT count(*) FROM jobs
            WHERE status = 'queued' AND job.status = 'queued' AND created < job.created
        ) AS ahead FROM jobs AS job WHERE {where} ORDER BY created DESC, rowid DESC""",
        values,
    )
    return [_job(row) for row in rows]


def _job(row: sqlite3.Row) -> Job:
    documents = {key: from_json(row[key]) for key in ("arguments", "result")}
    times = {key: row[key] and read_time(row[key]) for key in ("created", "started", "finished")}
    fields: dict[str, Any] = {**row, **documents, **times}
    return Job(**fields)
