"""Following the jobs of `tests.jobs.tasks`."""

import os

import psutil
import pytest

from tests.waiting import has_ended, wait_for

TASKS = "tests.jobs.tasks"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def finished(queue, job):
    wait_for(lambda: not queue.find(job.id).active)
    return queue.find(job.id)


def processes_of(queue, job):
    """The worker of a `hold` job, and its child."""
    wait_for(lambda: queue.progress(job.id).fraction)
    return [psutil.Process(int(pid)) for pid in queue.progress(job.id).message.split()]


def all_end(processes):
    return wait_for(lambda: all(map(has_ended, processes)))
