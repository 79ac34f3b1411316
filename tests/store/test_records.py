from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from riskcov.book.portfolios import BLANK, Portfolios
from riskcov.data.returns import log_returns
from riskcov.errors import StoreError
from riskcov.models.registry import make_model
from riskcov.store import Store, fingerprint
from tests.ui.visiting import add_portfolio

KINDS = ("prices", "settings", "runs")


def fill(store, prices):
    saved = store.prices.save("prices", prices)
    return {
        "prices": saved,
        "settings": store.settings.save("settings", {"horizon": 5}),
        "runs": store.runs.save("forecast", "runs", prices_id=saved.id, settings={}),
    }


def test_prices_reopen_with_their_story(store, prices):
    prices.iloc[:5, 1] = np.nan
    entry = store.prices.save(
        "Bank's  prices; DROP TABLE records",
        prices,
        source={"path": Path("p.csv"), "rows": np.int64(80)},
        understood=("dates are day first",),
        remedies=[{"action": "drop", "asset": "A9"}],
        warnings=["A1 starts late"],
    )
    loaded, frame, _ = Store().prices.load(entry.id)
    saved = loaded.details
    pd.testing.assert_frame_equal(frame, prices, check_exact=True, check_freq=False)
    assert loaded.name == "Bank's  prices; DROP TABLE records"
    assert saved["source"] == {"path": "p.csv", "rows": 80}
    assert saved["understood"] == ["dates are day first"]
    assert saved["remedies"] == [{"action": "drop", "asset": "A9"}]
    assert saved["warnings"] == ["A1 starts late"]
    assert saved["fingerprint"] == fingerprint(frame) == fingerprint(prices)
    assert (entry.details["assets"], entry.details["first"]) == (3, "2020-01-01T00:00:00")


def test_a_fingerprint_follows_the_content_alone(prices):
    prices.iloc[0, 0] = np.nan
    alike = pd.DataFrame(np.asfortranarray(prices), prices.index.as_unit("s"), prices.columns).copy()
    alike.iloc[0, 0] = -np.nan
    assert fingerprint(alike) == fingerprint(prices)
    nudged = prices.copy()
    nudged.iloc[7, 2] = np.nextafter(nudged.iloc[7, 2], 0)
    others = [
        nudged,
        prices.rename(columns={"A0": "B"}),
        prices.shift(1, freq="D"),
        prices.tz_localize("UTC"),
    ]
    assert len({fingerprint(frame) for frame in [prices, *others]}) == 5


def test_the_same_prices_are_kept_once(store, prices):
    first = store.prices.save("a", prices)
    different = [
        store.prices.save("a", prices * 2),
        store.prices.save("a", prices, remedies=["drop"]),
        store.prices.save("a", prices, tables={"raw": prices}),
    ]
    assert store.prices.save("a", prices.copy()).id == first.id
    assert [entry.id for entry in store.prices.list()] == [first.id, *(e.id for e in reversed(different))]


def test_a_run_reopens_exactly(store, prices):
    fitted = make_model("ewma").fit(log_returns(prices))
    forecast, state = fitted.forecast(3), {"file": np.arange(3), "a/b": np.array("text")}
    entry = store.runs.save(
        "forecast",
        "run",
        prices_id=store.prices.save("a", prices).id,
        settings={"horizon": 3},
        summary={"as_of": forecast.as_of},
        forecast=forecast,
        history=fitted.history(),
        state=state,
    )
    run = Store().runs.load(entry.id)
    np.testing.assert_array_equal(run.forecast.covariances, forecast.covariances)
    np.testing.assert_array_equal(run.history.volatility(), fitted.history().volatility())
    np.testing.assert_equal(run.state, state)
    assert (run.forecast.as_of, run.forecast.diagnostics) == (forecast.as_of, forecast.diagnostics)
    assert (run.fingerprint, run.settings) == (fingerprint(prices), {"horizon": 3})
    assert run.summary == {"as_of": "2020-04-21T00:00:00"}


def test_runs_are_listed_by_kind_and_by_prices(store, prices):
    data, other = store.prices.save("a", prices), store.prices.save("a", prices[1:])
    old, new, backtest, elsewhere = (
        store.runs.save(kind, "r", prices_id=entry.id, settings={})
        for kind, entry in [("forecast", data), ("forecast", data), ("backtest", data), ("forecast", other)]
    )
    assert store.runs.list("forecast", data.id) == [new, old]
    assert store.runs.list("backtest") == [backtest]
    assert store.runs.list(prices_id=other.id) == [elsewhere]


def test_prices_take_their_runs_along_only_on_request(store, prices):
    saved = fill(store, prices)
    with pytest.raises(StoreError, match="A saved run rests on these prices"):
        store.prices.delete(saved["prices"].id)
    assert store.runs.list() == [saved["runs"]]
    store.prices.delete(saved["prices"].id, with_runs=True)
    assert store.prices.list() == store.runs.list() == []
    store.prices.erase(saved["prices"].id)
    assert {path.stem for path in store.database.files.iterdir()} == {
        saved["settings"].id,
    }
    with pytest.raises(StoreError, match="have been deleted"):
        store.runs.save("forecast", "late", prices_id=saved["prices"].id, settings={})


def test_a_name_holds_one_set_of_settings(store):
    old, other = store.settings.save("Core", {"A": 1}), store.settings.save("Other", {})
    new = store.settings.save(" Core ", {"A": 2})
    assert store.settings.list() == [new, other]
    assert store.settings.load(new.id) == {"A": 2}
    assert [entry.id for entry in store.settings.deleted()] == [old.id]
    with pytest.raises(StoreError, match="need a name"):
        store.settings.save(" ", {})
    assert store.settings.save("caf\udce9", {}).name == "caf?"


@pytest.mark.parametrize("kind", KINDS)
def test_an_owner_cannot_reach_another_owners_records(prices, kind):
    entry = fill(Store("ann"), prices)[kind]
    own = fill(Store("bob"), prices)[kind]  # the same names and content
    records = getattr(Store("bob"), kind)
    assert records.list() == [own]
    assert records.find(entry.id) is None
    for attempt in (records.load, records.delete, records.restore):
        with pytest.raises(StoreError, match="no longer among the saved"):
            attempt(entry.id)
    assert getattr(Store("ann"), kind).list() == [entry]


def test_a_run_cannot_rest_on_another_owners_prices(prices):
    entry = fill(Store("ann"), prices)["prices"]
    with pytest.raises(StoreError):
        Store("bob").runs.save("forecast", "r", prices_id=entry.id, settings={})


def test_choices_are_kept_by_owner_and_by_key():
    Store("ann").choices.update({"horizon": 5, "assets": ("A", "B"), "cap": None})
    Store("ann").choices.update({"horizon": 7})
    Store("bob").choices.update({"horizon": 1})
    Store("bob").choices.remove("horizon", "assets")
    assert Store("ann").choices.all() == {"horizon": 7, "assets": ["A", "B"], "cap": None}
    assert Store("bob").choices.get("horizon", 10) == 10


def test_unchanged_choices_are_not_written(store):
    store.choices.update({"assets": ("A", "B"), "limit": float("nan")})
    before = store.database.path.read_bytes()
    store.choices.update({"assets": ("A", "B"), "limit": float("nan")})
    assert store.database.path.read_bytes() == before


def test_many_writers_can_meet_on_a_new_store(prices):
    def work(number):
        store = Store()
        kept = store.prices.save(f"kept {number}", prices + number)
        store.prices.delete(store.prices.save(f"gone {number}", prices).id)  # sweeps while others write
        return kept

    with ThreadPoolExecutor(8) as pool:
        entries = list(pool.map(work, range(16)))
    assert len(Store().prices.list()) == 16
    for number, entry in enumerate(entries):
        assert Store().prices.load(entry.id)[1].equals(prices + number)


def test_an_owner_cannot_reach_another_owners_portfolio():
    hers, his = (
        add_portfolio(Store(owner), "Core", portfolio={"holdings": {"A": 1}}) for owner in ("ann", "bob")
    )
    others = Portfolios(Store("bob"))
    assert (others.names(), others.find(hers.id), others.history(hers, "holdings")) == (
        {his.id: "Core"},
        None,
        [],
    )
    for attempt in (
        others.delete,
        others.restore,
        lambda one: others.rename(one, "Mine"),
        lambda one: others.save(one, BLANK),
    ):
        with pytest.raises(StoreError, match="has been deleted"):
            attempt(hers)
    Portfolios(Store("ann")).delete(hers)
    others.erase(hers)
    assert others.deleted() == [] and Portfolios(Store("ann")).restore(hers) == hers


def test_deleted_prices_come_back_with_the_runs_that_went_with_them(store, prices):
    saved = fill(store, prices)
    earlier = store.runs.save("forecast", "deleted before", prices_id=saved["prices"].id, settings={})
    store.runs.delete(earlier.id)
    store.prices.delete(saved["prices"].id, with_runs=True)
    for _ in range(2):
        store.prices.restore(saved["prices"].id)
    assert (store.prices.list(), store.runs.list()) == ([saved["prices"]], [saved["runs"]])
    assert store.prices.load(saved["prices"].id)[1].equals(prices)

    store.prices.delete(saved["prices"].id, with_runs=True)
    store.runs.restore(earlier.id)  # a run brings back the prices that it rests on
    assert (store.prices.list(), store.runs.list()) == ([saved["prices"]], [earlier])


@pytest.mark.parametrize(("days", "kept"), [(29, True), (31, False)])
def test_deleted_work_is_kept_for_thirty_days(store, prices, days, kept):
    saved, portfolios = fill(store, prices), Portfolios(store)
    store.prices.delete(saved["prices"].id, with_runs=True)
    portfolios.delete(portfolios.create("Core"))
    with store.database.writing() as connection:
        for table in ("records", "portfolios"):
            then = (datetime.now(UTC) - timedelta(days=days)).isoformat()
            connection.execute(f"UPDATE {table} SET deleted = ? WHERE deleted IS NOT NULL", (then,))
    store.settings.save("the next save tidies up", {})
    assert [len(records.deleted()) for records in (store.prices, store.runs, portfolios)] == [kept] * 3
    assert (store.database.files / f"{saved['runs'].id}.npz").exists() == kept
