"""From each released format: nothing of a client is lost, wherever the upgrade is cut short."""

import itertools
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from riskcov.book.book import Book
from riskcov.book.config import backtest_settings_of, settings_of
from riskcov.book.portfolios import Portfolios
from riskcov.settings import Settings
from riskcov.settings.conversion import to_plain
from riskcov.store import Store
from riskcov.store.schema import MIGRATIONS
from tests.store.test_formats import FORMATS
from tests.ui.visiting import Visitor

TARGET = {"weights": {"NA": 0.4, "0700": 0.6}, "about": "min-variance as of 2020-08-11"}
UNSAVED = {"holdings": {"NA": 7.0, "CASH": 1.0}, "map": {"OLD": "NA"}, "deposit": 50.0, "benchmark": "equal"}

# Each child dies one line, or one SQL statement, further into the upgrade of a fresh copy.
KILL_AT_EVERY_STEP = """
import itertools, os, shutil, signal, sqlite3, sys
from riskcov.store import Store
from riskcov.store.schema import MIGRATIONS

source, home = sys.argv[1:]
STEPS = ("_upgrade", "gather_portfolios", "_gather", "_insert", "nest_portfolios", "adopt_finished_downloads")
connect = sqlite3.connect

def die_at(step):
    steps = itertools.count(1)
    def tick(*_):
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)
    def trace(frame, event, argument):
        if frame.f_code.co_name in STEPS:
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
    kept = [(one.name, one.content) for one in store.portfolios.list()]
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
    assert state == old or state[0] == len(MIGRATIONS)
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
    return {portfolio.name: portfolio for portfolio in Portfolios(Store()).all()}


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
    assert to_plain(unsaved.target) == TARGET
    assert {key: getattr(settings_of(unsaved).portfolio, key) for key in UNSAVED} == UNSAVED
    assert unsaved.statement.warnings == tuple(read["warnings"]) and not core.statement.warnings
    for one in (core, unsaved):
        assert one.mandate.limits.max_weight == 0.6
        assert to_plain(one.mandate.set_aside).items() >= aside.items()
    visitor = Visitor("home")
    assert visitor.control("Portfolio").options == ["Core", "Unsaved holdings"]
    assert "Portfolio **Unsaved holdings**" in visitor.text and "Drift from target" in visitor.figures


def test_holdings_that_were_saved_are_not_doubled_and_keep_the_target(old_store):
    old_store(target=TARGET)
    (core,) = portfolios().values()
    assert to_plain(core.target) == TARGET


def test_a_target_without_holdings_is_kept(old_store):
    old_store({}, target=TARGET)
    assert {name: bool(one.target) for name, one in portfolios().items()} == {
        "Core": False,
        "My portfolio": True,
    }


# Every key that format 2 gave a portfolio. Its bounds cross, which only that release accepted.
FULL = {
    "portfolio.holdings": {"US01": 7.0, "FUND": 2.0, "ODD": 1.0, "CASH": 1.0},
    "portfolio.unit": "shares",
    "portfolio.currency": "EUR",
    "portfolio.names": {"US01": "FIRST INC"},
    "portfolio.values": {"FUND": 300.0},
    "portfolio.map": {"US01": "NA", "SOLD": "0700"},
    "portfolio.proxy": {"FUND": "0700"},
    "portfolio.leave_out": ["ODD"],
    "portfolio.capital": 9000.0,
    "portfolio.deposit": -50.0,
    "portfolio.groups": {"NA": "Banks"},
    "portfolio.benchmark": {"NA": 1.0},
    "objective.name": "mean-variance",
    "expected.views": [{"asset": "NA", "expected": 0.02, "confidence": 0.5}],
    "limits.bounds": {"NA": {"lower": 0.5, "upper": 0.2}},
    "trading.lot_size": {"NA": 10.0},
    "risk.what_if": {"NA": 5.0},
    "backtest.periods": 30,
    "target": TARGET,
    "confirmed": {"US01": "NA"},
    "reading": {"understood": ["mine.csv: shares"], "warnings": ["A row was left out"]},
    "set_aside": {"source": "own", "values": {"NA": 0.05}, "views": []},
    "backtest": {
        "limits": {"max_weight": 0.7, "do_not_trade": []},
        "model": {"name": "ledoit-wolf", "seed": 0, "device": "auto", "options": {}},
        "data": {"reference": ["0700"]},
        "portfolio": {"holdings": {"NA": 3.0}, "map": {}, "groups": {"NA": "Old"}},
    },
    "backtest_set_aside": {"source": "history", "views": []},
}


@pytest.fixture
def format_2(riskcov_home):
    """The released fixture, with a portfolio that uses every key, and a download that no page took up."""
    shutil.copytree(FORMATS / "2", riskcov_home, dirs_exist_ok=True)
    with closing(sqlite3.connect(riskcov_home / "store.sqlite")) as connection, connection:
        row = (json.dumps(FULL),)
        connection.execute(
            "INSERT INTO portfolios VALUES ('full', 'local', 'Full', '2026-01-01T00:00:00+00:00', ?)", row
        )
        (job,) = connection.execute("SELECT id FROM jobs WHERE status = 'done'").fetchone()
        connection.execute("REPLACE INTO choices VALUES ('local', 'awaited', ?)", (json.dumps(job),))
        connection.execute("DELETE FROM choices WHERE key = 'prices'")
    return riskcov_home


def test_every_key_of_format_2_arrives(format_2):
    full = portfolios()["Full"]
    sections = settings_of(full).to_dict()
    dotted = {key: value for key, value in FULL.items() if "." in key}
    assert {key: sections[key.split(".")[0]][key.split(".")[1]] for key in dotted} == dotted
    assert (to_plain(full.target), full.statement.matches.confirmed) == (TARGET, FULL["confirmed"])
    assert {key: list(getattr(full.statement, key)) for key in FULL["reading"]} == FULL["reading"]
    assert (full.mandate.set_aside.values, full.backtest_copy.mandate.set_aside.source) == (
        {"NA": 0.05},
        "history",
    )
    copy = backtest_settings_of(full, Settings()).used_by("backtest")
    assert all(copy[name].items() >= keys.items() for name, keys in FULL["backtest"].items())
    assert Book(Store()).prices_id == Store().prices.list()[0].id


def test_a_value_that_is_now_refused_blocks_the_orders_and_can_be_corrected(format_2, typing, monkeypatch):
    monkeypatch.setattr(
        "riskcov.jobs.queue.advance", lambda *_: set()
    )  # the fixture's queued job stays queued
    visitor = Visitor("rebalance", portfolio="Full")
    assert "above the upper for NA" in visitor.errors[0]
    typing([("NA", None, 90.0)])
    assert not visitor.tab("rebalance.controls", "Bounds").errors


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("old", [1, 2])
def test_a_kill_at_any_step_leaves_the_old_format_whole_or_the_new(old, request, tmp_path):
    source = (
        request.getfixturevalue("old_store")(UNSAVED, target=TARGET)
        if old == 1
        else request.getfixturevalue("format_2")
    )
    command = [sys.executable, "-c", KILL_AT_EVERY_STEP, source, tmp_path / "home"]
    child = subprocess.run(command, capture_output=True, text=True)
    assert child.returncode == 0, child.stderr
    formats = list(map(int, child.stdout.split()))
    assert [format for format, _ in itertools.groupby(formats)] == [old, len(MIGRATIONS)]
    assert formats.count(old) > 50
