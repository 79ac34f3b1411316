"""Waiting for other processes, by polling for a condition."""

import time

import psutil

from riskcov.jobs.capacity import job_limit
from riskcov.jobs.slot import Slot


def wait_for(condition, seconds=180):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still waiting after {seconds} s"
        time.sleep(0.05)
    return value


def has_ended(process):
    """In a container nothing may reap an orphan, so a zombie counts as ended."""
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def slots_are_free(store):
    """A slot is held until its worker has been ended, or has gone back to wait."""
    slots = [Slot(store.database, number) for number in range(job_limit())]
    try:
        return all(slot.acquire() for slot in slots)
    finally:
        for slot in slots:
            slot.release()
