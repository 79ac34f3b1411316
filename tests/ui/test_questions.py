"""What if, exposures, hedges, replays, the track record and the verdicts, on the pages."""

from datetime import date

import numpy as np
import pytest

from riskcov.evaluation.workers import Workers
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import frame_prices
from riskcov.market.saved import save_forecast, save_prices
from tests.fake_yahoo import up_to_yesterday
from tests.ui.visiting import (
    HOLDINGS,
    MARKUP,
    WISHART,
    Visitor,
    add_portfolio,
    prices,
    save_work,
    saved_settings,
    work_queue,
)


def volatility(forecast, holdings):
    money = prices().iloc[-1] * [holdings.get(asset, 0) for asset in forecast.assets]
    value = prices().iloc[-1] @ [HOLDINGS.get(asset, 0) for asset in forecast.assets] + HOLDINGS["CASH"]
    return f"{np.sqrt(money @ forecast.horizon_covariance @ money * 25.2) / value:.1%}"


def test_the_risk_page_leads_with_what_is_held(store):
    forecast = save_work(store, portfolio={"holdings": HOLDINGS})
    visitor = Visitor("risk")
    assert visitor.figures["Volatility, next 10 days"] == volatility(forecast, HOLDINGS)
    assert "over 10 days" in visitor.text and "periods" not in visitor.text


def test_a_what_if_is_the_tabs_own_until_it_is_kept_and_no_other_clients(store):
    forecast = save_work(store, portfolio={"holdings": HOLDINGS}, limits={"do_not_trade": [MARKUP]})
    add_portfolio(store, "Other", portfolio={"holdings": HOLDINGS})
    visitor = (
        Visitor("what_if", portfolio="My portfolio")
        .set("Add a trade", MARKUP)
        .set(f"Shares of {MARKUP}", -100.0)
    )
    assert visitor.figures["Volatility, next 10 days"] == volatility(forecast, HOLDINGS | {MARKUP: 200})
    assert f"would breach the order not to trade {MARKUP}" in visitor.text
    assert "Sell 100." in visitor.text and "$x$" not in visitor.markdown
    assert not saved_settings(store).risk.what_if and not store.runs.list()[1:]
    visitor.press("Keep for reports")
    assert saved_settings(store).risk.what_if == {MARKUP: -100}
    assert saved_settings(store).portfolio.holdings == HOLDINGS
    assert Visitor("what_if", portfolio="My portfolio").figures == visitor.figures
    assert Visitor("what_if", portfolio="Other").figures["Volatility, next 10 days"] == volatility(
        forecast, HOLDINGS
    )
    visitor.press("Remove").press("Keep for reports")
    assert not saved_settings(store).risk.what_if


def test_one_click_makes_a_hedge_a_what_if(store):
    save_work(store, WISHART, portfolio={"holdings": HOLDINGS})
    visitor = Visitor("what_if").tab("what_if.tab", "Hedges")
    promised = visitor.text.split("for a volatility of **")[1].split("**")[0]
    assert "90% band" in visitor.text
    assert visitor.press("Try it").figures["Volatility, next 10 days"] == promised


@pytest.fixture
def downloaded(store, yahoo):
    table = up_to_yesterday(prices().set_axis(["AAA", "BBB", "^GSPC", "IEF"], axis=1))
    for name, closes in table.items():
        yahoo.add(name, closes)
    store.choices.update({"settings": {"model": {"name": "ewma"}}})
    add_portfolio(store, "My portfolio", portfolio={"holdings": {"AAA": 10.0}})
    Visitor("home").press("Download prices and show the risk")
    work_queue(store)
    return Visitor("risk")


def test_a_what_if_on_a_ticker_without_prices_offers_to_download_it(store, downloaded):
    visitor = downloaded.go("what_if")
    visitor.app.session_state[f"what-if {store.portfolios.list()[0].id}"] = {"BBB": 5.0}
    before = visitor.run().figures
    assert "does not cover BBB" in visitor.errors[0]
    visitor.press("Download prices and show the risk")
    work_queue(store)
    assert not visitor.run().errors
    assert visitor.figures["Volatility, next 10 days"] != before["Volatility, next 10 days"]


def test_one_click_downloads_the_usual_references_and_none_is_bought(store, downloaded):
    visitor = downloaded.tab("risk.tab", "Exposures").press("Download references")
    work_queue(store)
    assert visitor.run().table("reference")["reference"].tolist() == ["^GSPC", "IEF"]
    assert "UUP" in visitor.text  # which this Yahoo does not have
    assert "No trade is needed" in visitor.go("rebalance").text
    visitor.go("portfolio").tab("portfolio.tab", "Benchmark").set("A reference", "^GSPC")
    assert saved_settings(store).portfolio.benchmark == {"^GSPC": 1}


def test_references_that_these_prices_lack_stop_nothing_and_a_bad_choice_snaps_back(store):
    forecast = save_work(store, portfolio={"holdings": HOLDINGS})
    store.choices.update({"settings": {"model": {"name": "ewma"}, "data": {"reference": ["SPY", "BBB"]}}})
    visitor = Visitor("risk").tab("risk.tab", "Exposures")
    assert not visitor.errors and visitor.table("reference")["reference"].tolist() == ["BBB"]
    visitor.set("References", list(forecast.assets))
    assert "Every series is a reference" in visitor.errors[0]
    assert visitor.control("References").value == ["BBB"]


def test_a_scenario_is_saved_with_the_portfolio_and_shows_who_loses_what(store):
    save_work(store, portfolio={"holdings": HOLDINGS})
    visitor, (start, end) = Visitor("risk").tab("risk.tab", "Stress tests"), prices().index[[20, 50]]

    def replay(first, last):
        for label, value in (("From", first), ("To", last), ("Name", MARKUP)):
            visitor.control(label).set_value(value)
        return visitor.press("Replay")

    assert "earlier date first" in replay(end.date(), start.date()).errors[0]
    assert "outside the prices" in replay(date(2008, 9, 12), end.date()).errors[0]
    assert not saved_settings(store).risk.scenarios
    moves = replay(start.date(), end.date()).table("basis").set_index("asset")["move"]
    assert moves["AAA"] == pytest.approx(100 * (prices().loc[end, "AAA"] / prices().loc[start, "AAA"] - 1))
    assert saved_settings(store).risk.scenarios == (f"{MARKUP}={start.date()}:{end.date()}",)
    assert "$x$" not in visitor.markdown + str(visitor.charts)
    visitor.press("Remove")
    assert not saved_settings(store).risk.scenarios


def test_a_track_record_belongs_to_its_holdings_and_joins_the_report(store):
    save_work(store, portfolio={"holdings": HOLDINGS})
    visitor = Visitor("home").press("Can I trust the figure?").go("risk").press("Run the track record")
    work_queue(store)
    assert "in 139 days, where 1.4 breaches" in visitor.run().text
    assert "track_record.csv" in visitor.go("reports").downloads
    assert "in 139 days" in Visitor("saved").press("Open").text
    visitor.go("portfolio").set("Leave out", ["AAA"])
    assert "There is no track record yet" in visitor.go("risk").text


def test_the_overviews_flag_a_breach_since_the_last_run(store):
    held = {"holdings": HOLDINGS | {"GONE": 5}, "leave_out": ["GONE", "SOLD"]}  # two further warnings
    model = save_work(store, portfolio=held).model
    crashed = prices(202)
    crashed.iloc[-1] *= 0.8
    prices_id = save_prices(store, newer := frame_prices(crashed))
    save_forecast(store, fit_forecast(newer, model), prices_id)
    store.choices.update({"prices": prices_id})
    for page in ("home", "portfolios"):
        assert f"On {crashed.index[-1]:%Y-%m-%d} these holdings lost" in Visitor(page).text
    app = Visitor("home").app
    assert app.warning[0].value.startswith("VaR breached") and "Not held" not in app.warning[0].value
    assert "1 more warning" in Visitor("home").text


def test_compare_opens_with_a_verdict_and_a_button_to_use_the_best(store, monkeypatch):
    monkeypatch.setattr("riskcov.evaluation.compare.Workers", lambda: Workers(1))
    save_work(store, WISHART)
    visitor = Visitor("compare").set("Models", ["ewma", "ledoit-wolf"]).press("Run the comparison")
    work_queue(store)
    best = visitor.run().table("mean")["model"].iloc[0]
    assert f"{best} forecasts these prices best" in visitor.text
    visitor.press(f"Use {best}")
    work_queue(store)
    assert f"Model **{best}, next 10 days**" in visitor.run().text
