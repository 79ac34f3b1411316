"""What an analyst does, in Chromium, against a real server and real workers."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import riskcov
from riskcov.data.samples import load_sample
from tests.fake_yahoo import up_to_yesterday
from tests.ui.visiting import EWMA, FORMULA, HOLDINGS, MARKUP, prices, save_work, saved_settings
from tests.waiting import has_ended, wait_for

pytestmark = pytest.mark.browser

SLOW = {"name": "f2-wp", "options": {"preset": "paper", "steps": 10**6}}


def read_csv(content, **options):
    return pd.read_csv(io.BytesIO(content), **options)


def test_from_the_sample_through_a_background_fit_to_a_csv(tab, server):
    tab.open()
    worker = server.paused_worker()
    tab.press("20 US stocks")
    tab.sees("This runs in the background")
    worker.resume()
    tab.sees("Most volatile")
    tab.sees("default, next 10 days")
    expect(tab.main.locator(".js-plotly-plot")).to_have_count(4)

    tab.go("Reports")
    covariance = read_csv(tab.download("covariance.csv"), index_col=0)
    assert list(covariance.index) == list(load_sample("us20"))
    assert np.linalg.eigvalsh(covariance[covariance.index]).min() > 0
    assert not [one.path for one in server.process.memory_maps() if "libtorch" in one.path]


def test_from_an_upload_to_a_trade_list_and_a_report(tab, store, tmp_path):
    table = prices()
    tab.open()
    tab.upload(mine=table.to_csv())
    tab.sees("200 rows")
    tab.press("Model settings")
    tab.choose("Model", "ewma")
    tab.sees("ewma, not fitted yet")
    tab.page.keyboard.press("Escape")
    tab.press("Fit")
    for ticker in (MARKUP, FORMULA):
        expect(tab.main.locator(".ytick").get_by_text(ticker, exact=True)).to_have_count(2)

    tab.go("Portfolio")
    tab.paste([(ticker, str(amount)) for ticker, amount in HOLDINGS.items()])
    tab.sees("Worth")
    tab.go("Rebalance")
    tab.type("Trading cost (bp)", "10")
    tab.type("Maximum weight (%)", "30")
    tab.tab("Limits checked")
    expect(tab.main.locator("td").get_by_text("30%").first).to_be_attached()
    tab.tab("Trades")
    listed = tab.download("Trade list")
    trades = read_csv(listed, index_col="asset")
    assert f"'{FORMULA}" in trades.index
    assert (trades["shares"] % 1 == 0).all()
    assert trades.loc[MARKUP, "price"] == pytest.approx(table[MARKUP].iloc[-1])
    np.testing.assert_allclose(trades["cost"], trades["value"].abs() / 1000, atol=0.01)
    assert 0 <= HOLDINGS["CASH"] - trades[["value", "cost"]].sum().sum() < table.iloc[-1].max()

    tab.go("Reports")
    assert "&lt;b&gt;$x$&lt;/b&gt;" in tab.download("HTML report").decode()
    assert zipfile.ZipFile(io.BytesIO(tab.download("All files as zip"))).read("trades.csv") == listed
    (tmp_path / "settings.toml").write_bytes(tab.download("Config file"))
    table.to_csv(tmp_path / "mine.csv")
    assert riskcov.report(config=tmp_path / "settings.toml").file("trades.csv") == listed


def test_a_long_fit_shows_its_course_outlives_a_reload_and_can_be_cancelled(tab, server, store):
    save_work(store)
    store.choices.update({"settings": {"model": SLOW}})
    tab.open("forecast")
    tab.press("Fit")
    tab.sees("Device: ")
    tab.sees("Fit to the data")
    (worker,) = server.workers()
    worker.suspend()  # on a busy machine the fit could otherwise converge before it is cancelled

    tab.page.reload()
    tab.sees("Fit to the data")
    tab.go("Saved work")
    expect(tab.page.get_by_test_id("stSidebar").get_by_role("progressbar")).to_be_visible()
    tab.go("Forecast")
    assert server.workers() == [worker]
    tab.press("Cancel")
    tab.sees("was cancelled")
    wait_for(lambda: has_ended(worker))
    assert len(store.runs.list()) == 1


def test_a_fit_that_ends_after_a_reload_is_shown(tab, server, store):
    save_work(store)
    store.choices.update({"settings": {"model": EWMA | {"horizon": 3}}})
    tab.open("forecast")
    worker = server.paused_worker()
    tab.press("Fit")
    tab.sees("This runs in the background")
    tab.page.reload()
    tab.sees("This runs in the background")
    worker.resume()
    tab.sees("ewma, next 3 days")


def test_a_direct_link_after_a_restart_finds_the_menu_and_every_choice(tab, server, store):
    save_work(store, portfolio={"holdings": HOLDINGS})
    tab.open("rebalance")
    tab.choose("Objective", "Risk parity")
    tab.type("Maximum weight (%)", "45")
    wait_for(lambda: saved_settings(store).limits.max_weight)

    tab.page.goto("about:blank")
    server.kill()
    server.start()
    tab.open("rebalance")
    expect(tab.field("Maximum weight (%)")).to_have_value("45")
    expect(tab.field("Objective")).to_have_value("Risk parity")
    tab.sees("Cash left")
    tab.go("Overview")
    tab.sees("Where the risk is")


def test_from_tickers_to_the_next_mornings_refresh(tab, store, yahoo):
    listed = up_to_yesterday(prices()[["AAA", "BBB"]])
    yahoo.add_frame(listed[:-1])
    store.choices.update({"settings": {"model": EWMA}})
    tab.open()
    tab.field("Tickers").fill("aaa bbb nope")
    tab.press("Download")
    tab.sees("NOPE: not found")
    tab.press("Fit")
    tab.sees("Most volatile")

    yahoo.add_frame(listed)
    tab.go("Overview")
    tab.press("Refresh")
    tab.sees(f"What changed since {listed.index[-2]:%Y-%m-%d}")
    tab.sees(f"As of {listed.index[-1]:%Y-%m-%d}")
