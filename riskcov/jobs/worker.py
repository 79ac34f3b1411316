"""The process that runs one job: `python -m riskcov.jobs.worker HOME SLOT JOB TASKS`.

TASKS names a module whose `TASKS` maps each task's name to a function of a store, the job's arguments and a
reporter. Whatever the process prints goes to the job's log.
"""

import os
import sys
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from riskcov.errors import RiskcovError, SettingsError, StoreError
from riskcov.jobs.paths import log_path, progress_path
from riskcov.jobs.processes import kill_tree
from riskcov.jobs.progress import ProgressWriter
from riskcov.jobs.slot import COULD_NOT_RECORD
from riskcov.store import Store
from riskcov.store.database import Database
from riskcov.store.jobs import Job, SlotRecords


def work(home: Path, slot: int, id: str, tasks: str) -> None:
    records = SlotRecords(Database(home), slot)
    job = records.running()
    if job is None or job.id != id:  # cancelled while this process was starting
        return
    try:
        records.finish(id, result=_run(job, home, tasks))
    except Exception as error:
        with suppress(OSError):  # the disk may be full
            traceback.print_exc()
        records.finish(id, error=_message(error, log_path(home, id)))


def _run(job: Job, home: Path, tasks: str) -> Any:
    task = import_module(tasks).TASKS.get(job.task)
    if task is None:
        raise SettingsError(
            f"This version of riskcov has no task {job.task!r}. Start the work from its page."
        )
    progress = ProgressWriter(progress_path(home, job.id))
    try:
        return task(Store(job.owner, home), job.arguments, progress)
    finally:
        progress.flush()


def _message(error: Exception, log: Path) -> str:
    if isinstance(error, RiskcovError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Close other programs, or use fewer assets or rows, and retry."
    return f"The job met an unexpected error. Retry it; if it fails again, report it with the log {log}."


def _end_with_parent() -> None:
    """The parent holds the other end of standard input, which therefore closes however the parent dies."""
    lifeline = os.dup(0)
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)  # on Windows a pending read of standard input blocks imports

    def watch() -> None:
        os.read(lifeline, 1)
        kill_tree(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    _end_with_parent()
    try:
        work(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3], sys.argv[4])
    except StoreError:
        sys.exit(COULD_NOT_RECORD)
