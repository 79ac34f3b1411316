import pytest

from riskcov.jobs import JobQueue
from riskcov.jobs.pool import POOL
from riskcov.store.jobs import JobRecords, unfinished_jobs
from tests.jobs.following import TASKS
from tests.waiting import slots_are_free, wait_for


@pytest.fixture
def queue(store, monkeypatch):
    """With a worker kept warm, as the dashboard has it."""
    monkeypatch.setenv("RISKCOV_WORKERS", "2")
    POOL.keep_warm(store.home, TASKS)
    yield JobQueue(store, TASKS)
    POOL.close()
    for job in unfinished_jobs(store.database):
        JobRecords(store.database, job.owner).cancel(job.id)
    wait_for(lambda: slots_are_free(store))


@pytest.fixture
def gate(tmp_path):
    return tmp_path / "gate"
