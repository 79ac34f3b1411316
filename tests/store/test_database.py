import os
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from riskcov.errors import StoreError
from riskcov.store import Store, default_home
from riskcov.store.files import sweep
from riskcov.store.schema import MIGRATIONS


def snapshot(home):
    return {path: path.is_file() and (path.read_bytes(), path.stat().st_mtime_ns) for path in home.rglob("*")}


def execute(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return [connection.execute(statement).fetchall() for statement in statements][-1]


def test_the_home_follows_the_environment(monkeypatch, tmp_path):
    monkeypatch.setenv("RISKCOV_HOME", str(tmp_path / "new ?#% földer" / "store"))
    Store().choices.update({"a": 1})
    assert (tmp_path / "new ?#% földer" / "store" / "store.sqlite").is_file()
    monkeypatch.setenv("RISKCOV_HOME", "")
    assert default_home().name == "riskcov"


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_a_newer_store_is_refused_untouched(store, prices, journal):
    store.prices.save("a", prices)
    (store.database.files / f"{'0' * 32}.npz").write_bytes(b"known only to the newer version")
    execute(store.database.path, f"PRAGMA journal_mode = {journal}", "PRAGMA user_version = 99")
    before = snapshot(store.home)
    for attempt in (
        Store,
        store.prices.list,
        lambda: store.settings.save("s", {}),
        lambda: sweep(store.database),
    ):
        with pytest.raises(StoreError, match=r"newer riskcov \(format 99.*Upgrade riskcov"):
            attempt()
    assert snapshot(store.home) == before


def test_an_older_store_is_upgraded_whole_or_not_at_all(store, prices, monkeypatch):
    entry, version = store.prices.save("a", prices), len(MIGRATIONS)
    step = "ALTER TABLE records ADD COLUMN note TEXT"
    monkeypatch.setattr("riskcov.store.database.MIGRATIONS", [*MIGRATIONS, (step, "DROP TABLE missing")])
    with pytest.raises(StoreError):
        Store()
    assert execute(store.database.path, "PRAGMA user_version") == [(version,)]
    monkeypatch.setattr("riskcov.store.database.MIGRATIONS", [*MIGRATIONS, (step,)])
    assert Store().prices.load(entry.id)[1].equals(prices)
    assert execute(store.database.path, "SELECT note, user_version FROM records, pragma_user_version") == [
        (None, version + 1)
    ]


DAMAGE = {
    "overwritten": lambda path: path.write_bytes(b"not a database" * 100),
    "cut": lambda path: path.write_bytes(path.read_bytes()[:5000]),
    "emptied": lambda path: path.write_bytes(b""),
    "deleted": lambda path: path.unlink(),
    "foreign": lambda path: execute(path, "PRAGMA application_id = 7"),
    "table lost": lambda path: execute(path, "DROP TABLE records"),
    "bad JSON": lambda path: execute(path, "UPDATE records SET details = '{'"),
    "bad date": lambda path: execute(path, "UPDATE records SET created = 'x'"),
    "bad text": lambda path: execute(path, "UPDATE records SET name = CAST(x'ff' AS TEXT)"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_database_is_refused_untouched(store, prices, damage):
    store.prices.save("a", prices)
    DAMAGE[damage](store.database.path)
    before = snapshot(store.home)
    with pytest.raises(StoreError, match=r"is damaged.*backup"):
        Store().prices.list()
    assert snapshot(store.home) == before


def test_a_file_in_place_of_the_folder_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StoreError, match=r"file cannot be used.*RISKCOV_HOME"):
        Store(home=tmp_path / "file")


def test_a_damaged_file_never_gives_other_prices(store, prices):
    entry = store.prices.save("a", prices)
    path = store.database.files / f"{entry.id}.npz"
    sound, refused = path.read_bytes(), 0
    for position in range(0, len(sound), 7):
        path.write_bytes(sound[:position] + bytes([sound[position] ^ 0x11]) + sound[position + 1 :])
        try:
            assert store.prices.load(entry.id)[1].equals(prices)  # zip headers have unused bytes
        except StoreError:
            refused += 1
    assert refused > prices.size * 8 / 7


def test_a_lost_file_costs_one_record(store, prices):
    lost, other = store.prices.save("a", prices), store.prices.save("b", prices)
    (store.database.files / f"{lost.id}.npz").unlink()
    with pytest.raises(StoreError, match=r"'a' cannot be opened.*missing"):
        store.prices.load(lost.id)
    assert store.prices.load(store.prices.save("a", prices).id)[1].equals(prices)
    store.prices.delete(lost.id)
    assert store.prices.load(other.id)[1].equals(prices)


def test_pickles_are_neither_written_nor_read(store, prices):
    entry, pickled = store.prices.save("a", prices), {"state": np.array([{}], dtype=object)}
    with pytest.raises(ValueError, match="allow_pickle"):
        store.runs.save("forecast", "r", prices_id=entry.id, settings={}, state=pickled)
    path = store.database.files / f"{entry.id}.npz"
    with np.load(path) as members:
        arrays = dict(members)
    np.savez(path, **arrays, **pickled)
    with pytest.raises(StoreError, match="damaged"):
        store.prices.load(entry.id)


def test_a_sweep_takes_only_what_was_abandoned(store, prices):
    kept = [f"{store.prices.save('a', prices).id}.npz", f"{'1' * 32}.draft", "my own.npz"]
    orphan, old_draft = f"{'2' * 32}.npz", f"{'3' * 32}.draft"
    for name in (*kept[1:], orphan, old_draft):
        (store.database.files / name).touch()
    os.utime(store.database.files / old_draft, (0, 0))
    sweep(store.database)
    assert {path.name for path in store.database.files.iterdir()} == set(kept)
