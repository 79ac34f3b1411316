import pytest

from riskcov.store import Store


@pytest.fixture(autouse=True)
def _no_workers(monkeypatch):
    """Jobs wait until a test calls `work_queue`. The browser tests have real workers."""
    monkeypatch.setattr("riskcov.jobs.queue.advance", lambda *_: set())


@pytest.fixture
def store():
    return Store()
