import subprocess
import sys

import pytest

from riskcov.errors import StoreError
from riskcov.jobs import JobProgress, JobQueue
from riskcov.jobs.paths import log_path
from riskcov.jobs.slot import Slot
from riskcov.store import Store
from riskcov.store.jobs import JobRecords, SlotRecords, unfinished_jobs
from tests.jobs.following import TASKS, all_end, finished, posix_only, processes_of
from tests.simulate import simulated_prices
from tests.store.full_disk import files_limited_to
from tests.waiting import wait_for


@pytest.fixture
def store():
    return Store("ann")


def test_a_job_saves_for_its_owner_and_reports(store, queue, tmp_path, monkeypatch):
    (tmp_path / "pandas.py").write_text("raise SystemExit('a file of the user was imported')")
    monkeypatch.chdir(tmp_path)
    job = finished(queue, queue.submit("save", {}, "Fit"))
    assert (job.status, job.error, job.label) == ("done", None, "Fit")
    assert job.created <= job.started <= job.finished
    assert store.prices.load(job.result["id"])[1].equals(simulated_prices())
    assert Store().prices.list() == []
    assert queue.progress(job.id) == JobProgress(1.0, "Fitting", "cpu", (-3, -2, -1, 0))
    queue.cancel(job.id)
    queue.retry(job.id)
    assert queue.list() == [job]


@pytest.mark.parametrize(
    ("task", "how", "message"),
    [
        ("fail", "refusal", "Too few rows."),
        ("fail", "memory", "ran out of memory"),
        ("fail", "exit", "exit code 3"),
        ("retired", None, "no task 'retired'"),
    ],
)
def test_a_failure_is_one_message(queue, task, how, message):
    job = finished(queue, queue.submit(task, {"how": how}, "Fit"))
    assert job.status == "failed"
    assert message in job.error


def test_a_traceback_goes_to_the_log_alone(store, queue):
    job = finished(queue, queue.submit("fail", {"how": "bug"}, "Fit"))
    log = log_path(store.home, job.id)
    assert str(log) in job.error
    assert "inner detail" not in job.error
    assert "KeyError: 'inner detail'" in log.read_text()
    queue.delete(job.id)
    assert queue.list() == []
    assert not log.exists()


def test_ten_jobs_run_two_at_a_time_with_nobody_watching(store, queue, gate):
    jobs = [queue.submit("clock", {"gate": gate, "number": number}, "Fit") for number in range(10)]
    waiting = [("queued", ahead) for ahead in range(8)]
    assert [(job.status, job.ahead) for job in reversed(queue.list())] == [("running", 0)] * 2 + waiting
    assert queue.submit("clock", {"number": 9, "gate": str(gate)}, "A second click").id == jobs[9].id
    gate.touch()
    wait_for(lambda: not unfinished_jobs(store.database))  # reads the records, and so moves nothing on
    done = queue.list()[::-1]
    spans = [job.result for job in done]
    assert max(sum(start <= moment < stop for start, stop in spans) for moment, _ in spans) <= 2
    assert done == sorted(done, key=lambda job: job.started)


def test_a_free_slot_goes_to_the_owner_with_fewest_running(store):
    for owner, number in [("ann", 0), ("ann", 1), ("ann", 2), ("bob", 3)]:
        JobRecords(store.database, owner).add("save", {"number": number}, "Fit")
    assert [SlotRecords(store.database, slot).claim().arguments["number"] for slot in range(4)] == [
        0,
        3,
        1,
        2,
    ]


def test_an_owner_cannot_reach_another_owners_job(queue, gate):
    job = queue.submit("hold", {"gate": gate}, "Fit")
    processes_of(queue, job)
    other = JobQueue(Store("bob"), TASKS)
    assert (other.list(), other.find(job.id), other.progress(job.id).fraction) == ([], None, 0)
    for attempt in (other.cancel, other.retry, other.delete):
        with pytest.raises(StoreError, match="no longer in the list"):
            attempt(job.id)
    assert queue.find(job.id).status == "running"


def test_cancel_ends_the_whole_tree_and_frees_the_slot(queue, gate, monkeypatch):
    monkeypatch.setenv("RISKCOV_WORKERS", "1")
    first, skipped, last = (queue.submit("hold", {"gate": gate, "number": n}, "Fit") for n in range(3))
    processes = processes_of(queue, first)
    queue.cancel(skipped.id)
    queue.cancel(first.id)
    assert all_end(processes)
    processes = processes_of(queue, last)
    assert [job.status for job in queue.list()] == ["running", "cancelled", "cancelled"]
    assert queue.find(skipped.id).started is None
    queue.delete(last.id)
    assert all_end(processes)


@posix_only
def test_a_killed_worker_fails_its_job_and_leaves_no_child(queue, gate):
    job = queue.submit("hold", {"gate": gate}, "Fit")
    worker, child = processes_of(queue, job)
    worker.kill()
    assert "was killed (signal 9)" in finished(queue, job).error
    assert all_end([child])
    gate.touch()
    queue.retry(job.id)
    again = finished(queue, job)
    assert (again.status, again.result, again.error) == ("done", "through", None)


def test_jobs_of_another_process_count_and_fail_when_it_dies(store, queue, gate, monkeypatch):
    monkeypatch.setenv("RISKCOV_WORKERS", "1")
    script = f"""
from riskcov.jobs import JobQueue
from riskcov.store import Store
print(JobQueue(Store("ann"), {TASKS!r}).submit("hold", {{"gate": {str(gate)!r}}}, "Fit").id, flush=True)
input()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        job = queue.find(parent.stdout.readline().strip())
        processes = processes_of(queue, job)
        waiting = queue.submit("save", {}, "Fit")
        assert [job.status for job in queue.list()] == ["queued", "running"]
        parent.kill()
    assert all_end(processes)
    assert "interrupted" in finished(queue, job).error
    assert finished(queue, waiting).status == "done"


def test_a_job_left_in_a_slot_that_no_longer_exists_is_failed(store, queue):
    job = JobRecords(store.database, "ann").add("save", {}, "Fit")
    SlotRecords(store.database, 7).claim()
    slot = Slot(store.database, 7)
    assert slot.acquire()
    assert queue.find(job.id).status == "running"
    slot.release()
    assert queue.find(job.id).status == "failed"


@posix_only
@pytest.mark.parametrize("room", [0, 100_000])  # without and with room to record the failure
def test_a_full_disk_fails_the_job_and_a_retry_succeeds(store, queue, gate, room):
    kept = store.prices.save("kept", simulated_prices())
    job = finished(queue, queue.submit("fill_disk", {"gate": gate, "room": room}, "Fit"))
    assert job.status == "failed"
    assert "the disk is full" in job.error
    assert store.prices.list() == [kept]
    assert [path.stem for path in store.database.files.iterdir()] == [kept.id]
    gate.touch()
    queue.retry(job.id)
    assert store.prices.load(finished(queue, job).result)[1].shape == (3000, 10)


@posix_only
def test_a_job_shows_as_failed_while_not_even_that_can_be_written(store, queue):
    records = JobRecords(store.database, "ann")
    interrupted = records.add("save", {}, "Fit")
    SlotRecords(store.database, 0).claim()
    records.add("save", {"number": 2}, "Fit")
    with files_limited_to(0):
        shown = queue.list()
    assert [job.status for job in shown] == ["queued", "failed"]
    assert records.find(interrupted.id).status == "running"
