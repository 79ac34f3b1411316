"""Real processes and a real Dask cluster on the loopback address."""

import os
import socket
import subprocess
import sys
import time
from functools import partial

import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

from riskcov.errors import SettingsError
from riskcov.evaluation import cluster
from riskcov.evaluation.backtest import run_backtest
from riskcov.evaluation.compare import compare_models
from riskcov.evaluation.failures import WORKER_LOST
from riskcov.evaluation.settings import BacktestSettings, CompareSettings
from riskcov.evaluation.workers import Workers
from riskcov.progress import silent
from tests.simulate import simulated_prices, simulated_returns
from tests.waiting import has_ended, wait_for

UNGUARDED_SCRIPT = """
import functools, os, time
from riskcov.evaluation.workers import Workers
print("script ran", flush=True)
for pid in Workers(2).run([os.getpid, *[functools.partial(time.sleep, 600)] * 2]):
    print(pid, flush=True)
"""


def backtest(workers, progress=silent):
    settings = BacktestSettings("ewma", "ewma", window=60, periods=200, rebalance_every=50)
    return run_backtest(simulated_prices(261, 3), settings=settings, workers=workers, progress=progress)


def compare(workers):
    settings = CompareSettings(("ewma", "ledoit-wolf"), splits=3, horizon=2)
    return compare_models(simulated_returns(100, 3), settings, workers=workers)


def assert_same(first, second):
    assert first.warnings == second.warnings
    for name, table in first.tables().items():
        pd.testing.assert_frame_equal(table, second.tables()[name], check_exact=True)


@pytest.fixture(scope="module")
def in_this_process():
    return backtest(Workers(1))


@pytest.fixture
def scheduler():
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as local:
        yield local


@pytest.fixture
def dask_workers(scheduler, tmp_path):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
    options = "--host 127.0.0.1 --dashboard-address 127.0.0.1:0 --no-dashboard --no-nanny --nthreads 1"
    processes = [subprocess.Popen([*command, *options.split(), "--local-directory", tmp_path]) for _ in "ab"]
    try:
        wait_for(lambda: len(scheduler.scheduler.workers) == 2)
        yield processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_local_processes_give_the_same_results(in_this_process):
    assert_same(backtest(Workers(2)), in_this_process)


def test_only_the_task_that_kills_its_worker_is_lost():
    tasks = [partial(os._exit, 1), partial(pow, 2, 3)]
    assert list(Workers(2).run(tasks)) == [WORKER_LOST, 8]


def test_workers_end_when_the_caller_stops():
    results = Workers(2).run([os.getpid, partial(time.sleep, 600), partial(time.sleep, 600)])
    worker = psutil.Process(next(results))
    results.close()
    wait_for(lambda: has_ended(worker))


def test_an_unguarded_script_runs_once_and_its_workers_die_when_it_is_killed(tmp_path):
    (script := tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, text=True) as parent:
        try:
            lines = [parent.stdout.readline().strip() for _ in range(2)]
            children = psutil.Process(parent.pid).children(recursive=True)
        finally:
            parent.kill()
        assert lines[0] == "script ran" and int(lines[1]) in [child.pid for child in children]
        wait_for(lambda: all(map(has_ended, children)))
        assert not parent.stdout.read()


def test_dask_gives_the_same_results_with_a_worker_lost_midway(scheduler, dask_workers, in_this_process):
    workers = Workers(scheduler=scheduler.scheduler_address)

    def lose_a_worker(step):
        if step.fraction > 0.1:  # the first chunk is in, and others are running or not yet sent
            dask_workers[0].kill()

    assert_same(backtest(workers, lose_a_worker), in_this_process)
    assert len(scheduler.scheduler.workers) == 1
    assert_same(compare(workers), compare(Workers(1)))


def test_a_cluster_without_workers_is_refused(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "_IDLE_SECONDS", 0.5)
    with pytest.raises(SettingsError, match="no workers"):
        compare(Workers(scheduler=scheduler.scheduler_address))


def test_a_scheduler_that_stops_is_reported(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 3)

    def tasks():
        yield os.getpid
        scheduler.close()

    with pytest.raises(SettingsError, match="stopped answering"):
        list(Workers(scheduler=scheduler.scheduler_address).run(tasks()))


def test_a_scheduler_that_is_not_there_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(SettingsError, match="cannot be reached"):
            compare(Workers(scheduler=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"))


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(SettingsError, match="dask extra"):
        compare(Workers(scheduler="unused"))
