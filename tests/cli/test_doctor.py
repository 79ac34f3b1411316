import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import torch

from riskcov.store import Store
from tests.fake_yahoo import up_to_yesterday

FORMAT_1 = Path(__file__).parents[1] / "store" / "formats" / "1"


def lines(done):
    return {line.split()[1]: line for line in done.out.splitlines() if line.startswith(("ok", "FAILED", "-"))}


def test_a_sound_installation_passes_and_yahoo_is_asked_only_on_request(run, yahoo, prices, riskcov_home):
    yahoo.add("SPY", up_to_yesterday(prices)["A0"])
    done = run("doctor --device cpu")
    assert (done.status, yahoo.requests("SPY")) == (0, 0)
    assert torch.__version__ in lines(done)["versions"] and "fitted on cpu" in lines(done)["fit"]
    done = run("doctor --yahoo")
    assert done.status == 0 and "closes of SPY" in lines(done)["yahoo"]
    assert not list(riskcov_home.iterdir())


def test_an_older_store_is_described_and_left_as_it_is(run, riskcov_home):
    shutil.copy(FORMAT_1 / "store.sqlite", riskcov_home)
    assert "format 1, to be upgraded" in lines(run("doctor"))["store"]
    assert (riskcov_home / "store.sqlite").read_bytes() == (FORMAT_1 / "store.sqlite").read_bytes()


def test_a_newer_store_fails(run):
    with closing(sqlite3.connect(Store().database.path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    assert "Upgrade riskcov" in lines(run("doctor"))["store"]


@pytest.mark.skipif(torch.cuda.is_available(), reason="needs a card that is counted but cannot start")
def test_every_fault_is_named_in_one_run(run, yahoo, riskcov_home, monkeypatch):
    (riskcov_home / "store.sqlite").write_text("not a database " * 100)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    yahoo.proxied = True
    done = run("doctor --yahoo")
    assert done.status == 2 and "store, fit, yahoo" in done.err
    for name, remedy in {"store": "backup", "fit": "driver", "yahoo": "CURL_CA_BUNDLE"}.items():
        assert remedy in lines(done)[name]
