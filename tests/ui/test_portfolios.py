"""Several clients: each keeps what is its own, whatever is done to another or in another tab."""

import pytest

from riskcov.book.portfolios import BLANK
from riskcov.ui.parts.downloads import file_name
from tests.fake_yahoo import up_to_yesterday
from tests.ui.visiting import (
    EWMA,
    HOLDINGS,
    MARKUP,
    Visitor,
    add_portfolio,
    prices,
    save_work,
    saved_portfolio,
    saved_settings,
    work_queue,
)

BROKER = "Symbol,Quantity,Market Value\nAAA,100,9000\nTSLA,300,333813\nCASH,1000,1000\n"


@pytest.fixture
def clients(store):
    save_work(store)
    first = add_portfolio(store, "A", portfolio={"holdings": HOLDINGS}, limits={"max_weight": 0.3})
    return first, add_portfolio(store, "B", portfolio={"holdings": {"BBB": 50.0, "CASH": 10.0}})


def named(visitor, label, name, button):
    visitor.control(label).set_value(name)
    return visitor.press(button)


def test_a_portfolio_is_made_copied_renamed_and_deleted(store, clients):
    visitor = Visitor("rebalance", portfolio="A").press("Keep as target").go("portfolio")
    named(visitor, "Name of the copy", MARKUP, "Make the copy")
    assert f"Portfolio **{MARKUP}**" in visitor.text and "$x$" not in visitor.markdown
    copy = saved_portfolio(store, MARKUP)
    assert copy == saved_portfolio(store, "A") and copy.target

    assert "already a portfolio named b" in named(visitor, "New name", " b ", "Save the name").errors[0]
    assert "needs a name" in named(visitor, "New name", " ", "Save the name").errors[0]
    named(visitor, "New name", "C", "Save the name")
    assert "Portfolio **C**" in Visitor("risk", portfolio=copy.id).text

    named(visitor, "Name of the new portfolio", "D", "Create")
    assert saved_portfolio(store, "D") == BLANK
    visitor.press("Delete the portfolio")
    assert list(store.portfolios.names().values()) == ["A", "B", "C"]
    assert not visitor.errors


def test_the_target_and_the_limits_stay_with_their_portfolio(store, clients):
    visitor = Visitor("rebalance", portfolio="A").press("Keep as target").set("Portfolio", clients[1].id)
    assert visitor.control("Maximum weight (%)").value is None
    assert "Drift from target" not in visitor.set("Maximum weight (%)", 60.0).go("home").figures
    assert "Drift from target" in visitor.set("Portfolio", clients[0].id).figures
    assert [saved_settings(store, name).limits.max_weight for name in "AB"] == [0.3, 0.6]


def test_another_clients_holdings_inherit_nothing_and_an_update_keeps_all(store, clients):
    visitor = Visitor("rebalance", portfolio="A").press("Keep as target").go("portfolio")
    before = saved_portfolio(store, "A")
    visitor.upload(smith="ticker,shares\nBBB,7\n")
    assert saved_portfolio(store, "A") == before
    visitor.press("Make a new portfolio")
    smith = saved_portfolio(store, "smith")
    assert (smith.target, smith.mandate.limits.max_weight) == (None, None)
    assert "Portfolio **smith**" in visitor.text and saved_portfolio(store, "A") == before

    visitor.set("Portfolio", before.id).upload(today="ticker,shares\nAAA,9\n").press("Update A")
    updated = saved_portfolio(store, "A")
    assert (updated.target, updated.statement.amounts["AAA"]) == (before.target, 9)
    visitor.tab("portfolio.tab", "History").set(
        "Holdings of", store.portfolios.history(before.id, "holdings")[1].id
    )
    visitor.press("Restore these holdings")
    assert saved_settings(store, "A").portfolio.holdings == HOLDINGS
    assert len(store.portfolios.history(before.id, "holdings")) == 3


def test_two_tabs_keep_both_changes_or_say_which_was_not_saved(store, clients):
    one, other = (Visitor("rebalance", portfolio="A") for _ in range(2))
    one.set("Maximum weight (%)", 40.0)
    assert not other.set("Trading cost (bp)", 5.0).errors
    assert other.control("Maximum weight (%)").value == 40

    assert (
        "trading cost (bp) of A changed after this page was drawn"
        in one.set("Trading cost (bp)", 9.0).errors[0]
    )
    assert one.control("Trading cost (bp)").value == saved_settings(store, "A").trading.cost_bp == 5
    assert not one.set("Trading cost (bp)", 9.0).errors


def test_a_link_to_a_deleted_portfolio_shows_no_other(store, clients):
    open_tab = Visitor("rebalance", portfolio="B")
    Visitor("portfolio", portfolio="B").press("Delete the portfolio")
    assert "has been deleted" in open_tab.set("Maximum weight (%)", 50.0).errors[0]
    for visitor in (open_tab.go("risk"), Visitor("rebalance", portfolio=clients[1].id)):
        assert visitor.title == "Portfolio deleted" and not visitor.figures
    assert Visitor("rebalance", portfolio="nobody").title == "Portfolio not found"
    assert saved_settings(store, "A").limits.max_weight == 0.3
    assert "Portfolio **A**" in open_tab.press("A").text


def test_the_shared_pages_still_open_after_a_deletion_and_make_no_portfolio(store, clients):
    store.settings.save("Tight", {"limits": {"max_weight": 0.3}})
    visitor = Visitor("portfolio", portfolio="B").press("Delete the portfolio")
    left = store.portfolios.names()
    assert [visitor.go(page).title for page in ("portfolios", "data", "compare", "saved")] == [
        "All portfolios",
        "Data",
        "Compare",
        "Saved work",
    ]
    assert "is gone" in visitor.tab("saved.tab", "Settings").press("Apply").errors[0]
    assert store.portfolios.names() == left
    assert "Portfolio **B**" in visitor.tab("saved.tab", "Deleted").press("Restore").text


def test_a_portfolio_that_another_tab_has_changed_is_not_deleted(store, clients):
    old = Visitor("portfolio", portfolio="B")
    Visitor("rebalance", portfolio="B").set("Maximum weight (%)", 50.0)
    assert "changed in another tab" in old.press("Delete the portfolio").errors[0]
    assert len(store.portfolios.names()) == 2


def test_trades_that_were_done_become_the_holdings_and_can_be_undone(store, clients):
    visitor = Visitor("rebalance", portfolio="A").set("Deposit", 500.0).set("Trading cost (bp)", 10.0)
    stale = Visitor("rebalance", portfolio="A")
    before = saved_settings(store, "A")
    trades = visitor.table("side")
    visitor.press("Record the trades")
    after = saved_settings(store, "A").portfolio
    cash = (
        HOLDINGS["CASH"]
        + 500
        - trades["value"] @ trades["side"].map({"Buy": 1, "Sell": -1})
        - trades["cost"].sum()
    )
    shares = dict(zip(trades["asset"], trades["shares_after"], strict=True))
    assert after.holdings == pytest.approx({key: n for key, n in shares.items() if n} | {"CASH": cash})
    assert after.deposit == 0

    stale.press("Record the trades")  # the same list again changes nothing
    assert len(store.portfolios.history(clients[0].id, "holdings")) == 2
    visitor.press("Undo the trades")
    assert saved_settings(store, "A") == before
    assert visitor.table("side").equals(trades)


def test_a_trade_list_for_holdings_that_have_since_changed_is_not_recorded(store, clients):
    stale = Visitor("rebalance", portfolio="A")
    Visitor("portfolio", portfolio="A").upload(today="ticker,shares\nAAA,900\n").press("Update A")
    assert "The holdings of A changed" in stale.press("Record the trades").errors[0]
    assert saved_settings(store, "A").portfolio.holdings["AAA"] == 900


def test_a_match_that_the_file_contradicts_gives_no_trades_and_a_proxy_keeps_the_value(store):
    save_work(store)
    visitor = Visitor("portfolio").upload(broker=BROKER).set("**TSLA**", "match").set("TSLA is", "BBB")
    assert "Is TSLA really BBB?" in visitor.text
    for page in ("rebalance", "risk", "home"):
        assert "333,813.00" in visitor.go(page).errors[0] and not visitor.figures
    assert "trades.csv" not in visitor.go("reports").downloads

    visitor.go("portfolio").set("**TSLA**", "proxy")
    assert visitor.table("weight").set_index("asset").loc["TSLA", "value"] == pytest.approx(333_813)
    trades = visitor.go("rebalance").table("side").set_index("asset")["shares"]
    assert "TSLA" not in trades and trades.get("BBB", 0) >= 0

    visitor.go("portfolio").set("Value of TSLA", 5000.0)
    assert visitor.table("weight").set_index("asset").loc["TSLA", "value"] == pytest.approx(5000)
    visitor.set("**TSLA**", "leave out")
    assert visitor.table("weight").set_index("asset").loc["TSLA", ["value", "weight"]].isna().all()
    assert "Left out of the value, the risk and the trades: TSLA" in visitor.go("rebalance").text


def test_a_queried_match_can_be_upheld(store):
    save_work(store)
    visitor = Visitor("portfolio").upload(broker=BROKER).set("**TSLA**", "match").set("TSLA is", "BBB")
    visitor.press("Yes, TSLA is BBB")
    assert visitor.table("weight").set_index("asset").loc["BBB", "quantity"] == 300
    assert "Is TSLA really" in visitor.set("TSLA is", "AAA").text


def test_all_portfolios_stand_side_by_side_and_one_in_trouble_stops_no_other(store, clients):
    save_work(store, rows=205)
    add_portfolio(store, "C", portfolio={"holdings": {"GONE": 1.0}})
    figures = Visitor("rebalance", portfolio="A").press("Keep as target").go("home").figures
    visitor = Visitor("portfolios")
    table = visitor.table("drift").set_index("portfolio")
    row = table.loc["A"]
    shown = [
        f"{row.value:,.0f}",
        f"{row.volatility:.1f}%",
        f"{row.year_volatility:.1f}%",
        f"{round(row.var_money, -1):,.0f}",
        f"{row.drift:.1f}%",
    ]
    assert shown == list(figures.values())
    assert table.loc["B", "value_change"] == pytest.approx(50 * prices(205)["BBB"].diff(5).iloc[-1])
    assert table["breaches"].fillna(-1).to_dict() == {"A": 1, "B": 0, "C": -1}
    assert f"the cap of 30% per asset ({MARKUP} at" in visitor.text and "no prices for GONE" in visitor.text
    assert "Portfolio **C**" in visitor.press("Open", 1).text


def test_a_brokers_file_leads_to_prices_and_the_next_clients_adds_to_them(store, yahoo):
    listed = up_to_yesterday(prices().set_axis(["AAA", "BBB", "BRK-B", "CCC"], axis=1))
    yahoo.add_frame(listed)
    store.choices.update({"settings": {"model": EWMA}})
    visitor = Visitor("home").upload(0, first="Symbol,Quantity\nAAA,10\nBRK.B,5\nCASH,100\n")
    assert visitor.press("Download prices and show the risk").title == "Risk"
    work_queue(store)
    assert "Volatility, next 10 days" in visitor.run().figures

    visitor.go("portfolio").upload(second="Symbol,Quantity\nCCC,10\nNOPE,1\n").press("Make a new portfolio")
    visitor.press("Download prices and show the risk")
    work_queue(store)
    assert "no prices for NOPE" in visitor.run().errors[0]
    values = visitor.go("portfolio").set("**NOPE**", "leave out").go("portfolios").table("value")["value"]
    last = listed.iloc[-1]
    assert list(values) == pytest.approx([10 * last["AAA"] + 5 * last["BRK-B"] + 100, 10 * last["CCC"]])


@pytest.mark.parametrize(
    ("name", "stem"), [("Pension 7", "Pension-7"), ("../Müller: A/B", "Müller-A-B"), ("***", "riskcov")]
)
def test_a_downloaded_file_is_named_for_its_portfolio(name, stem):
    assert file_name(name, "trades.csv", "2024-06-28 16:00") == f"{stem}-trades-2024-06-28.csv"
