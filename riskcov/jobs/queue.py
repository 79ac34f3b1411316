"""One owner's jobs."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from riskcov.jobs.dispatch import TASKS_MODULE, advance
from riskcov.jobs.paths import jobs_folder, progress_path
from riskcov.jobs.progress import JobProgress, read_progress
from riskcov.jobs.slot import INTERRUPTED
from riskcov.store import Store
from riskcov.store.jobs import Job, JobRecords


class JobQueue:
    """All state is on disk, so a queue is cheap to make. `tasks` names the module that offers `TASKS`."""

    def __init__(self, store: Store, tasks: str = TASKS_MODULE) -> None:
        self._store = store
        self._tasks = tasks
        self._records = JobRecords(store.database, store.owner)

    def submit(self, task: str, arguments: Mapping[str, Any], label: str) -> Job:
        """Queue a task. If the same one is still unfinished, that job is returned instead."""
        self._advance()  # so that an interrupted job does not pass for an unfinished one
        job = self._records.add(task, arguments, label)
        self._advance()
        return job

    def list(self) -> list[Job]:
        """Newest first."""
        interrupted = self._advance()
        return [_shown(job, interrupted) for job in self._records.list()]

    def find(self, id: str | None) -> Job | None:
        interrupted = self._advance()
        job = self._records.find(id)
        return job and _shown(job, interrupted)

    def progress(self, id: str) -> JobProgress:
        job = self._records.find(id)
        if job is None or job.status == "queued":
            return JobProgress(message="Waiting")
        return read_progress(progress_path(self._store.home, job.id))

    def cancel(self, id: str) -> None:
        """The worker and its children are killed within a moment. A finished job stays as it is."""
        self._records.cancel(id)

    def retry(self, id: str) -> None:
        """Put a failed or cancelled job at the back of the queue, under the same id."""
        self._advance()
        self._records.requeue(id)
        self._advance()

    def delete(self, id: str) -> None:
        """Forget a job and its log, stopping it if it runs. What it has saved stays."""
        self._records.delete(id)
        for path in jobs_folder(self._store.home).glob(f"{id}.*"):
            with suppress(OSError):  # Windows keeps the log of a worker that is still ending
                path.unlink()

    def _advance(self) -> set[str]:
        return advance(self._store.database, self._tasks)


def _shown(job: Job, interrupted: set[str]) -> Job:
    lost = job.status == "running" and job.id in interrupted
    return replace(job, status="failed", error=INTERRUPTED) if lost else job
