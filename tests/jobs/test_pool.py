"""When the warm worker is used again, and when it is replaced."""

import psutil
import pytest

from riskcov.jobs import JobQueue, pool
from riskcov.jobs.paths import log_path
from riskcov.store import Store
from tests.jobs.following import TASKS, all_end, finished, posix_only, processes_of
from tests.waiting import slots_are_free, wait_for


@pytest.fixture
def store():
    return Store()


@pytest.fixture
def run(store, queue):
    def run(task, owner=store.owner, **arguments):
        own = JobQueue(Store(owner), TASKS)
        job = finished(own, own.submit(task, arguments, "Fit"))
        wait_for(lambda: slots_are_free(store))
        return job

    return run


def test_one_warm_process_serves_job_after_job_each_with_its_own_log(store, run):
    first = run("remember", note="first")
    assert run("fail", how="refusal").error == "Too few rows."
    second = run("remember", note="second")
    assert second.result == {"pid": first.result["pid"], "kept": ["warm", "first", "second"]}
    logs = [log_path(store.home, job.id).read_text() for job in (first, second)]
    assert logs == ["printed by first\n", "printed by second\n"]


def test_no_owner_gets_a_process_that_another_has_used(store, run):
    jobs = [run("remember", owner, note=owner) for owner in (store.owner, "ann", "bob")]
    assert [job.result["kept"][-1:] for job in jobs] == [[store.owner], ["ann"], ["bob"]]
    assert [set(job.result["kept"]) - {"warm"} for job in jobs] == [{store.owner}, {"ann"}, {"bob"}]
    assert jobs[-1].result["kept"][0] == "warm"


@pytest.mark.parametrize(
    ("task", "arguments"),
    [
        ("fail", {"how": "bug"}),
        ("fail", {"how": "exit"}),
        pytest.param("fill_disk", {"gate": "absent", "room": 100_000}, marks=posix_only),
    ],
)
def test_a_crash_costs_only_its_job_and_the_next_finds_a_fresh_warm_worker(run, task, arguments):
    run("remember", note="before")
    assert run(task, **arguments).status == "failed"
    assert run("remember", note="after").result["kept"] == ["warm", "after"]


def test_cancel_ends_a_worker_that_has_served_before(store, queue, run, gate):
    served = run("remember", note="before").result["pid"]
    job = queue.submit("hold", {"gate": gate}, "Fit")
    processes = processes_of(queue, job)
    assert processes[0].pid == served
    queue.cancel(job.id)
    assert all_end(processes)
    wait_for(lambda: slots_are_free(store))
    assert run("remember", note="after").result["kept"] == ["warm", "after"]


def test_a_worker_that_dies_while_it_waits_costs_no_job(run):
    worker = psutil.Process(run("remember", note="before").result["pid"])
    worker.kill()
    assert all_end([worker])
    assert run("remember", note="after").result["kept"][-1] == "after"


def test_a_worker_is_replaced_once_it_holds_much_memory_or_a_child(run, gate, monkeypatch):
    worker = psutil.Process(run("remember", note="before").result["pid"])
    monkeypatch.setattr(pool, "_MOST_IDLE_BYTES", worker.memory_info().rss + 2**25)
    assert run("hoard", bytes=2**26).status == "done"
    assert all_end([worker])
    gate.touch()
    assert run("hold", gate=gate).status == "done"
    assert run("remember", note="after").result["kept"] == ["warm", "after"]


def test_a_worker_kept_for_another_store_gets_no_job(store, run, tmp_path):
    pool.POOL.close()
    pool.POOL.keep_warm(tmp_path, TASKS)
    pool.POOL.keep_warm(store.home, TASKS)
    assert run("remember", note="here").result["kept"] == ["warm", "here"]


def test_what_a_library_prints_as_it_loads_is_not_taken_for_an_answer(store, run, tmp_path, monkeypatch):
    (tmp_path / "filelock.py").write_text(
        f"import sys\nprint('Welcome.')\nsys.path.remove({str(tmp_path)!r})\n"
        "del sys.modules['filelock']\nimport filelock\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    pool.POOL.keep_warm(store.home, TASKS)
    assert run("remember", note="noisy").status == "done"
