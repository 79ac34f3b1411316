"""A slot: the right to run one worker, held as a file lock.

The system drops the lock when its holder dies. So a job that is marked as running in a slot that nobody
holds has been interrupted, and no process id has to be kept or trusted to find that out.
"""

import logging
import os
import subprocess
import sys
from contextlib import suppress

from filelock import FileLock, Timeout

from riskcov.errors import RiskcovError, StoreError
from riskcov.jobs.capacity import job_limit, thread_settings
from riskcov.jobs.paths import jobs_folder, lock_path, log_path, progress_path
from riskcov.jobs.processes import kill_tree
from riskcov.store.database import Database
from riskcov.store.files import sweep
from riskcov.store.jobs import Job, SlotRecords, unfinished_jobs

COULD_NOT_RECORD = 74  # a worker's exit code; EX_IOERR in sysexits.h
INTERRUPTED = (
    "The job was interrupted: the dashboard was stopped while it ran, or the disk was full. "
    "What was saved before is intact. Retry it."
)
_POLL_SECONDS = 0.2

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
                worker = self._start(job, tasks)
            error = self._explain(self._watch(job, worker), job)
        except RiskcovError as refusal:
            error = str(refusal)
        try:
            self.records.finish(job.id, error=error)
            sweep(self._database)
        except StoreError as refusal:
            logger.warning("%s", refusal)

    def _start(self, job: Job, tasks: str) -> subprocess.Popen[bytes]:
        progress_path(self._home, job.id).unlink(missing_ok=True)
        arguments = [str(self._home), str(self._number), job.id, tasks]
        threads = thread_settings(min(len(unfinished_jobs(self._database)), job_limit()))
        # The worker imports what this process would, and with -P nothing more from the working folder.
        imports = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        with log_path(self._home, job.id).open("ab") as log:
            return subprocess.Popen(
                [sys.executable, "-P", "-u", "-m", "riskcov.jobs.worker", *arguments],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env={**os.environ, **threads, **imports},
                start_new_session=True,
            )

    def _watch(self, job: Job, worker: subprocess.Popen[bytes]) -> int:
        """Wait until the worker ends, or its job is no longer running here, and leave no process behind."""
        with worker:
            try:
                while worker.returncode is None and self._still_wanted(job):
                    with suppress(subprocess.TimeoutExpired):
                        worker.wait(_POLL_SECONDS)
            finally:
                kill_tree(worker.pid)
        return worker.returncode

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
