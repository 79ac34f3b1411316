"""From format 1 to 2: nothing of a client is lost, wherever the upgrade is cut short."""

import itertools
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from riskcov.book.portfolio import Portfolio
from riskcov.store import Store
from tests.store.test_formats import FORMATS
from tests.ui.visiting import Visitor

TARGET = {"weights": {"NA": 0.4, "0700": 0.6}, "about": "min-variance as of 2020-08-11"}
UNSAVED = {"holdings": {"NA": 7.0, "CASH": 1.0}, "map": {"OLD": "NA"}, "deposit": 50.0, "benchmark": "equal"}

# Each child dies one line, or one SQL statement, further into the upgrade of a fresh copy.
KILL_AT_EVERY_STEP = """
import itertools, os, shutil, signal, sqlite3, sys
from riskcov.store import Store

source, home = sys.argv[1:]
connect = sqlite3.connect

def die_at(step):
    steps = itertools.count(1)
    def tick(*_):
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)
    def trace(frame, event, argument):
        if frame.f_code.co_name in ("_upgrade", "gather_portfolios", "_gather", "_insert"):
            tick()
            return trace
    def traced(*given, **named):
        connection = connect(*given, **named)
        connection.execute("PRAGMA cache_size = 1")  # so that half-made changes do reach the file
        connection.set_trace_callback(tick)
        return connection
    sqlite3.connect = traced
    sys.settrace(trace)

def dump(folder):
    connection = connect(folder + "/store.sqlite")
    state = connection.execute("PRAGMA user_version").fetchone()[0], list(connection.iterdump())
    connection.close()
    return state

def contents():
    store = Store(home=home)
    kept = [(one.name, one.details) for one in store.portfolios.list()]
    return kept, store.runs.list(), store.settings.list()

old, whole = dump(source), None
for step in itertools.count(0):
    shutil.rmtree(home, ignore_errors=True)
    shutil.copytree(source, home)
    if os.fork() == 0:
        die_at(step)
        Store(home=home)
        os._exit(0)
    killed = os.WIFSIGNALED(os.wait()[1])
    state = dump(home)
    assert state == old or state[0] == 2
    whole = whole or contents()
    assert contents() == whole
    if step:
        print(state[0])
    if step and not killed:
        break
"""


@pytest.fixture
def old_store(riskcov_home):
    """The released fixture, and a way to give it the choices that it lacks."""
    shutil.copytree(FORMATS / "1", riskcov_home, dirs_exist_ok=True)

    def choose(portfolio=None, **choices):
        with closing(sqlite3.connect(riskcov_home / "store.sqlite")) as connection, connection:
            (text,) = connection.execute("SELECT value FROM choices WHERE key = 'settings'").fetchone()
            settings = json.loads(text) | ({} if portfolio is None else {"portfolio": portfolio})
            for key, value in (choices | {"settings": settings}).items():
                connection.execute("REPLACE INTO choices VALUES ('local', ?, ?)", (key, json.dumps(value)))
        return riskcov_home

    return choose


def portfolios():
    return {entry.name: Portfolio(entry) for entry in Store().portfolios.list()}


def test_unsaved_holdings_become_a_portfolio_with_the_target_and_the_notes_on_their_file(old_store):
    read = {
        "holdings": UNSAVED["holdings"],
        "understood": ["mine.csv: shares"],
        "warnings": ["A row was left out"],
    }
    aside = {"source": "own", "values": {"NA": 0.05}}
    old_store(UNSAVED, target=TARGET, **{"holdings.file": read, "expected.set_aside": aside})
    core, unsaved = portfolios().values()
    assert (core.name, core.target, unsaved.name) == ("Core", None, "Unsaved holdings")
    assert unsaved.target._asdict() == TARGET
    assert {key: getattr(unsaved.own_settings.portfolio, key) for key in UNSAVED} == UNSAVED
    assert unsaved.content["reading"]["warnings"] == read["warnings"] and "reading" not in core.content
    for one in (core, unsaved):
        assert (one.own_settings.limits.max_weight, one.content["set_aside"]) == (0.6, aside)
    visitor = Visitor("home")
    assert visitor.control("Portfolio").options == ["Core", "Unsaved holdings"]
    assert "Portfolio **Unsaved holdings**" in visitor.text and "Drift from target" in visitor.figures


def test_holdings_that_were_saved_are_not_doubled_and_keep_the_target(old_store):
    old_store(target=TARGET)
    (core,) = portfolios().values()
    assert core.target._asdict() == TARGET


def test_a_target_without_holdings_is_kept(old_store):
    old_store({}, target=TARGET)
    assert {name: bool(one.target) for name, one in portfolios().items()} == {
        "Core": False,
        "My portfolio": True,
    }


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_kill_at_any_step_leaves_format_1_whole_or_format_2(old_store, tmp_path):
    source = old_store(UNSAVED, target=TARGET)
    command = [sys.executable, "-c", KILL_AT_EVERY_STEP, source, tmp_path / "home"]
    child = subprocess.run(command, capture_output=True, text=True)
    assert child.returncode == 0, child.stderr
    formats = child.stdout.split()
    assert [format for format, _ in itertools.groupby(formats)] == ["1", "2"]
    assert formats.count("1") > 50
