"""Moving the queue on: interrupted jobs are marked as failed, and waiting ones start in free slots."""

import logging
import threading

from riskcov.errors import RiskcovError, StoreError
from riskcov.jobs.capacity import job_limit
from riskcov.jobs.slot import INTERRUPTED, Slot
from riskcov.store.database import Database
from riskcov.store.jobs import Job, unfinished_jobs

TASKS_MODULE = "riskcov.jobs.tasks"

logger = logging.getLogger(__name__)
# Without it, a slot that one thread is only looking at would seem busy to another.
_one_at_a_time = threading.Lock()


def advance(database: Database, tasks: str = TASKS_MODULE) -> set[str]:
    """Recover and start jobs, for all owners. Each job that ends calls this again, so no page has to.

    Returns the ids of interrupted jobs that still read as running, because the store cannot be written.
    """
    unrecorded: set[str] = set()
    with _one_at_a_time:
        for job in unfinished_jobs(database):
            if job.slot is not None and not _recover(Slot(database, job.slot)):
                unrecorded.add(job.id)
        waiting = sum(job.status == "queued" for job in unfinished_jobs(database))
        for number in range(job_limit()):
            if waiting and _start_next(database, Slot(database, number), tasks):
                waiting -= 1
    return unrecorded


def _recover(slot: Slot) -> bool:
    """Fail the job of a slot that nobody holds. False if that cannot be written."""
    try:
        if slot.acquire():
            _fail_leftover(slot)
    except StoreError:
        return False
    finally:
        slot.release()
    return True


def _fail_leftover(slot: Slot) -> None:
    if job := slot.records.running():
        slot.records.finish(job.id, error=INTERRUPTED)


def _start_next(database: Database, slot: Slot, tasks: str) -> bool:
    job = None
    try:
        if slot.acquire():
            _fail_leftover(slot)
            job = slot.records.claim()
    except StoreError as error:  # the job stays queued, and pages can still be read
        logger.warning("%s", error)
    if job is None:
        slot.release()
        return False
    threading.Thread(target=_run, args=(database, slot, job, tasks), daemon=True).start()
    return True


def _run(database: Database, slot: Slot, job: Job, tasks: str) -> None:
    try:
        slot.run(job, tasks)
    finally:
        slot.release()
    try:
        advance(database, tasks)
    except RiskcovError as error:
        logger.warning("%s", error)
