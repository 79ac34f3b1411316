"""Several clients in several tabs, over reloads and bookmarks."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_journeys import read_csv
from tests.fake_yahoo import up_to_yesterday
from tests.ui.visiting import HOLDINGS, add_portfolio, prices, save_work, saved_settings
from tests.waiting import wait_for

pytestmark = pytest.mark.browser


def test_a_reload_a_bookmark_and_a_second_tab_each_keep_their_client(tab, second, store):
    save_work(store)
    first = add_portfolio(store, "Client A", portfolio={"holdings": HOLDINGS})
    tab.open()
    tab.go("Rebalance")
    trades = tab.download("Trade list")
    assert tab.page.url.endswith(f"/rebalance?portfolio={first.id}")

    second.open("portfolio")
    second.upload(**{"Client B": "ticker,shares\nBBB,700\n"})
    second.press("Make a new portfolio")
    second.sees("Portfolio Client B")
    second.go("Rebalance")
    assert set(read_csv(second.download("Trade list"))["portfolio"]) == {"Client B"}

    tab.page.reload()
    tab.sees("For Client A")
    assert tab.download("Trade list") == trades
    assert tab.downloaded.startswith("Client-A-trades-")
    expect(tab.page).to_have_title("Client A: Rebalance")

    bookmark = second.page.url
    second.choose("Portfolio", "Client A")
    second.sees("For Client A")
    second.go("Risk")
    second.page.reload()
    second.sees("Portfolio Client A")
    second.page.goto(bookmark)
    second.sees("For Client B")


def test_an_edit_to_a_table_that_another_tab_has_changed_is_not_lost_in_silence(tab, second, store):
    save_work(store, limits={"max_weight": 0.5})
    second.page.add_init_script("window.setInterval = () => 0")  # as if its edit came before it caught up
    for one in (tab, second):
        one.open("portfolio")
    tab.paste([("AAA", "10")])
    wait_for(lambda: saved_settings(store).portfolio.holdings)
    second.paste([("BBB", "20")])
    second.sees("Your last edit to a table was not saved")
    assert saved_settings(store).portfolio.holdings == {"AAA": 10, "CASH": 0}


def test_a_brokers_export_reaches_a_trade_list_in_four_clicks(tab, store, yahoo):
    listed = up_to_yesterday(prices().set_axis(["MSFT", "KO", "XOM", "JPM"], axis=1))
    yahoo.add_frame(listed)
    tab.open()
    tab.upload(0, broker="Symbol,Quantity\nMSFT,100\nKO,300\nXOM,20\nCASH,1000\n")
    tab.press("Download prices and show the risk")
    tab.sees("Expected shortfall")
    tab.go("Rebalance")
    trades = read_csv(tab.download("Trade list"), index_col="asset")
    held = {"MSFT": 100, "KO": 300, "XOM": 20}
    assert len(trades) and trades["shares_before"].to_dict() == {asset: held[asset] for asset in trades.index}
    assert trades["price"].tolist() == pytest.approx(listed.iloc[-1][trades.index].tolist())
    assert trades["cost"].tolist() == pytest.approx((trades["value"].abs() / 1000).tolist(), abs=0.01)
