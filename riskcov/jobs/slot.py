"""A slot: the right to run one worker, held as a file lock.

The system drops the lock when its holder dies. So a job that is marked as running in a slot that nobody
holds has been interrupted, and no process id has to be kept or trusted to find that out.
"""

import logging
from concurrent.futures import Future, wait

from filelock import FileLock, Timeout

from riskcov.errors import RiskcovError, StoreError
from riskcov.jobs.capacity import job_limit, thread_settings
from riskcov.jobs.paths import jobs_folder, lock_path, log_path, progress_path
from riskcov.jobs.pool import POOL, Worker
from riskcov.store import LOCAL_OWNER
from riskcov.store.database import Database
from riskcov.store.files import sweep
from riskcov.store.jobs import Job, SlotRecords, unfinished_jobs

COULD_NOT_RECORD = 74  # a worker's exit code; EX_IOERR in sysexits.h
INTERRUPTED = (
    "The job was interrupted: the dashboard was stopped while it ran, or the disk was full. "
    "What was saved before is intact. Retry it."
)
_POLL_SECONDS = 0.2
_SECONDS_TO_EXIT = 5  # for a worker that has closed its pipes, so that its own exit code is read

logger = logging.getLogger(__name__)


class Slot:
    def __init__(self, database: Database, number: int) -> None:
        self._database = database
        self._home = database.home
        self._number = number
        self._lock = FileLock(lock_path(self._home, number), thread_local=False)
        self.records = SlotRecords(database, number)

    def acquire(self) -> bool:
        with self._database.explaining():
            jobs_folder(self._home).mkdir(exist_ok=True)
            try:
                self._lock.acquire(blocking=False)
            except Timeout:
                return False
        return True

    def release(self) -> None:
        """Does nothing unless this very object holds the slot."""
        self._lock.release()

    def run(self, job: Job, tasks: str) -> None:
        """Run a claimed job to its end. It counts as failed unless the worker has recorded otherwise."""
        try:
            with self._database.explaining():
                progress_path(self._home, job.id).unlink(missing_ok=True)
                threads = thread_settings(min(len(unfinished_jobs(self._database)), job_limit()))
                worker = POOL.take(self._home, tasks, job.owner, job.id)
            reply = worker.give({"slot": self._number, "id": job.id, "environment": threads})
            error = self._explain(self._watch(job, tasks, worker, reply), job)
        except RiskcovError as refusal:
            error = str(refusal)
        try:
            self.records.finish(job.id, error=error)
            sweep(self._database)
        except StoreError as refusal:
            logger.warning("%s", refusal)

    def _watch(self, job: Job, tasks: str, worker: Worker, reply: "Future[bool]") -> int:
        """Wait until the job ends, or is no longer running here. Gives the worker's exit code, or 0."""
        kept = False
        try:
            while not wait([reply], _POLL_SECONDS).done and worker.exit_code() is None:
                if not self._still_wanted(job):
                    wait([reply], _POLL_SECONDS / 4)  # it may have just finished
                    break
            # Under sign-in the next job is likely another's, so a fresh worker is made ready instead.
            if reply.done() and reply.result() and job.owner == LOCAL_OWNER:
                kept = POOL.take_back(self._home, tasks, worker)
        finally:
            failed = reply.done() and not reply.result()
            code = 0 if kept else worker.end(_SECONDS_TO_EXIT if failed else 0)
            POOL.replenish()
        return code

    def _still_wanted(self, job: Job) -> bool:
        running = self.records.running()
        return running is not None and running.id == job.id

    def _explain(self, code: int, job: Job) -> str:
        if code == COULD_NOT_RECORD:
            return f"Nothing could be written to {self._home}. If the disk is full, free space and retry."
        if code < 0:
            return (
                f"The worker was killed (signal {-code}), perhaps for lack of memory. "
                "What was saved before is intact. Retry the job."
            )
        return (
            f"The worker stopped early (exit code {code}). Retry the job; if it fails again, "
            f"report it with the log {log_path(self._home, job.id)}."
        )
