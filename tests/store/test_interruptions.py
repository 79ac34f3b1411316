"""A save that is cut short, at any point, leaves either the old state or the new."""

import errno
import itertools
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from riskcov.errors import StoreError
from riskcov.store import Store
from tests.store.full_disk import files_limited_to

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

# Forks from a process without threads, and kills each child one line further into replacing a record.
KILL_AT_EVERY_LINE = """
import itertools, os, signal, sys
from riskcov.store import Store

def save(version):
    Store().settings.save("Daily", {"version": version})

def saved():
    (entry,) = Store().settings.list()
    assert (Store().database.files / f"{entry.id}.npz").stat().st_size == entry.size
    return Store().settings.load(entry.id)["version"]

def die_at(line):
    lines = itertools.count(1)
    def trace(frame, event, argument):
        if not frame.f_code.co_filename.endswith(("store/records.py", "store/files.py")):
            return None
        if event == "line" and next(lines) == line:
            os.kill(os.getpid(), signal.SIGKILL)
        return trace
    sys.settrace(trace)

for line in itertools.count(1):
    save(0)
    for replaced in Store().settings.deleted():
        Store().settings.erase(replaced.id)
    for draft in Store().database.files.glob("*.draft"):
        draft.unlink()
    if os.fork() == 0:
        die_at(line)
        save(line)
        os._exit(0)
    killed = os.WIFSIGNALED(os.wait()[1])
    print({0: "old", line: "new"}[saved()])
    if not killed:
        break
"""


def test_a_kill_at_any_line_of_a_save(store):
    child = subprocess.run([sys.executable, "-c", KILL_AT_EVERY_LINE], capture_output=True, text=True)
    assert child.returncode == 0, child.stderr
    outcomes = child.stdout.split()
    assert [outcome for outcome, _ in itertools.groupby(outcomes)] == ["old", "new"]
    assert outcomes.count("old") > 20
    known = {entry.id for entry in (*store.settings.list(), *store.settings.deleted())}
    assert {
        path.stem for path in store.database.files.glob("*.npz")
    } == known  # orphans were swept on the way


def test_a_kill_within_a_large_transaction_is_rolled_back(store):
    store.choices.update({"kept": 1})
    script = """
import os, signal
from riskcov.store import Store
with Store().database.writing() as connection:
    connection.execute("DELETE FROM choices")
    connection.execute("INSERT INTO choices VALUES ('local', 'huge', zeroblob(8000000))")
    os.kill(os.getpid(), signal.SIGKILL)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert store.database.path.stat().st_size > 1e6  # the half-made change did reach the file
    assert Store().choices.all() == {"kept": 1}


# It fails in the file, the journal or the database. A limit between the last two would also forbid
# overwriting the database's own pages, which a full disk allows.
@pytest.mark.parametrize("room", [0, 1_000, 6_000, 20_000, 100_000])
def test_a_full_disk_loses_nothing(store, prices, room):
    kept = store.prices.save("kept", prices)
    with files_limited_to(room):
        with pytest.raises(StoreError, match="the disk is full"):
            store.prices.save("new", prices * 2, warnings=["long" * 50_000])
        _, reopened, _ = Store().prices.load(kept.id)
    assert reopened.equals(prices)
    assert store.prices.list() == [kept]
    assert store.prices.load(store.prices.save("new", prices * 2).id)[1].equals(prices * 2)


@pytest.mark.parametrize("step", [(os, "fsync"), (Path, "replace")])
def test_no_space_reported_late_keeps_the_older_version(store, monkeypatch, step):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    old = store.settings.save("Daily", {"horizon": 5})
    monkeypatch.setattr(*step, no_space)
    with pytest.raises(StoreError, match="the disk is full"):
        store.settings.save("Daily", {"horizon": 6})
    assert store.settings.load(old.id) == {"horizon": 5}
    assert [path.stem for path in store.database.files.iterdir()] == [old.id]
