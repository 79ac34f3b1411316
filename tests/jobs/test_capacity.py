import os

import pytest

from riskcov.errors import SettingsError
from riskcov.jobs import capacity


@pytest.mark.parametrize(
    ("cores", "gigabytes", "jobs"), [(2, 16, 2), (8, 2, 1), (12, 32, 3), (64, 7, 2), (64, 512, 4)]
)
def test_the_limit_follows_cores_and_memory(monkeypatch, cores, gigabytes, jobs):
    monkeypatch.delenv("RISKCOV_WORKERS", raising=False)
    monkeypatch.setattr(capacity, "core_count", lambda: cores)
    monkeypatch.setattr(capacity, "usable_memory", lambda: gigabytes * 2**30)
    assert capacity.job_limit() == jobs


@pytest.mark.parametrize("setting", ["0", "-1", "two", "1.5"])
def test_a_bad_limit_is_named(monkeypatch, setting):
    monkeypatch.setenv("RISKCOV_WORKERS", setting)
    with pytest.raises(SettingsError, match="RISKCOV_WORKERS"):
        capacity.job_limit()


def test_jobs_share_the_cores_unless_the_user_set_the_threads(monkeypatch):
    monkeypatch.setattr(capacity, "core_count", lambda: 8)
    for name in [name for name in os.environ if name.endswith(("_NUM_THREADS", "_CPU_COUNT"))]:
        monkeypatch.delenv(name)
    assert [capacity.thread_settings(jobs)["OMP_NUM_THREADS"] for jobs in (1, 3, 20)] == ["8", "2", "1"]
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert capacity.thread_settings(1) == {}
