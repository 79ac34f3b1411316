"""Holdings, the rebalance and its risk."""

import numpy as np
import pandas as pd
import pytest

from riskcov.jobs import JobQueue
from riskcov.optimiser.objective import OBJECTIVES
from riskcov.ui.parts import objective
from tests.analysing import rebalance_of
from tests.ui.visiting import ASSETS, FORMULA, HOLDINGS, MARKUP, WISHART, Visitor, save_work, saved_settings

BY_ISIN = "Product,ISIN,Quantity\nFIRST INC,US0378331005,120\nSECOND CO,US1912161007,80\n"


def test_the_trades_are_those_of_the_analysis_for_what_was_typed(store):
    forecast = save_work(store, portfolio={"holdings": HOLDINGS})
    visitor = Visitor("rebalance").set("Maximum weight (%)", 30.0).set("Trading cost (bp)", 10.0)
    visitor.set("Deposit", 500.0)
    settings = saved_settings(store)
    assert (settings.limits.max_weight, settings.trading.cost_bp, settings.portfolio.deposit) == (
        0.3,
        10,
        500,
    )
    expected = rebalance_of(forecast, settings).trades["shares"]
    sides = visitor.table("side").set_index("asset")["side"]
    assert set(sides.index[sides == "Sell"]) == set(expected.index[expected < 0]) != set()
    for shown in (visitor, visitor.go("data").go("rebalance"), Visitor("rebalance")):
        assert shown.control("Maximum weight (%)").value == 30
        pd.testing.assert_series_equal(
            shown.table("side").set_index("asset")["shares"], expected.abs(), check_like=True
        )
    assert not JobQueue(store).list()


def test_every_objective_is_on_offer_and_gives_trades(store):
    assert tuple(objective.OBJECTIVES) == OBJECTIVES
    own = {"source": "own", "values": dict(zip(ASSETS, (0.05, 0.08, 0.1, 0.12), strict=True))}
    aims = {"target_volatility": 0.9, "weights": {"AAA": 1}}
    save_work(store, portfolio={"benchmark": "equal"}, expected=own, objective=aims)
    visitor = Visitor("rebalance")
    for name in OBJECTIVES:
        assert not visitor.set("Objective", name).errors
        assert visitor.table("side")["value"].sum() == pytest.approx(100_000, rel=0.01)


def test_every_limit_reaches_the_settings(store):
    save_work(store, portfolio={"benchmark": "equal"})
    visitor = Visitor("rebalance").tab("rebalance.controls", "Limits")
    visitor.control("Do not trade").set_value([FORMULA])
    for _ in range(2):  # Gross exposure shows only once short sales are allowed.
        for control in visitor.app.number_input:
            control.set_value(3 if control.label == "Holdings" else 7.0)
        visitor.run()
    limits = saved_settings(store).to_dict()["limits"]
    assert limits.pop("max_holdings") == 3
    assert limits.pop("do_not_trade") == [FORMULA]
    assert list(limits.values()) == [0.07] * 8
    assert "cash buffer 7%" in visitor.text


def test_limits_that_clash_give_no_weights_and_leave_the_rest_usable(store):
    save_work(store, portfolio={"holdings": HOLDINGS})
    visitor = Visitor("rebalance").set("Maximum weight (%)", 10.0)
    assert "25%" in visitor.errors[0]
    assert not visitor.figures
    assert not visitor.downloads
    assert list(visitor.go("risk").table("Measure")) == ["Measure", "Current", "Basis"]
    assert "covariance.csv" in visitor.go("reports").downloads
    assert "trades.csv" not in visitor.downloads


def test_a_refused_value_snaps_back(store):
    save_work(store, objective={"name": "mean-variance"})
    visitor = Visitor("rebalance").set("Risk aversion", -1.0)
    assert "Risk aversion cannot be -1" in visitor.errors[0]
    assert visitor.control("Risk aversion").value == saved_settings(store).objective.risk_aversion == 5


def test_the_page_says_which_expected_returns_are_in_use_and_keeps_them_when_they_are_not(store, typing):
    save_work(store)
    visitor = Visitor("rebalance").tab("rebalance.controls", "Expected returns")
    assert "No expected returns are in use. The model forecasts only risk." in visitor.text
    typing([("AAA", 3.0, "BBB", None)])
    assert "Black-Litterman" in visitor.set("Expected returns", "black-litterman").text
    typing(None)
    assert "No expected returns are in use" in visitor.set("Expected returns", "auto").text
    visitor.set("Expected returns", "black-litterman")
    (view,) = saved_settings(store).expected.views
    assert (view.asset, view.expected, view.versus, view.confidence) == ("AAA", 0.03, "BBB", 0.5)


def test_a_group_can_be_bounded(store, typing):
    save_work(store)
    Visitor("portfolio").tab("portfolio.tab", "Groups").upload(groups="ticker,sector\nAAA,Banks\nBBB,Banks\n")
    typing([("Banks", None, 5.0)])
    visitor = Visitor("rebalance").tab("rebalance.controls", "Bounds").tab("rebalance.results", "Weights")
    weights = visitor.table("target_weight").set_index("asset")["target_weight"]
    assert weights[["AAA", "BBB"]].sum() == pytest.approx(5, abs=1e-4)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [([("AAA", 1.0, 9.0), ("AAA", 2.0, 8.0)], "AAA more than once"), ([(None, 1.0, 9.0)], "Row 1 has no")],
)
def test_a_table_that_cannot_be_used_shows_no_result(store, typing, rows, cause):
    save_work(store)
    typing(rows)
    visitor = Visitor("rebalance").tab("rebalance.controls", "Bounds")
    assert cause in visitor.errors[0]
    assert not visitor.figures


def test_the_posterior_gives_bands_and_a_probability(store):
    save_work(store, WISHART, portfolio={"holdings": HOLDINGS})
    visitor = (
        Visitor("rebalance").tab("rebalance.controls", "Uncertainty").tab("rebalance.results", "Weights")
    )
    weights = visitor.set("Robust objective", True).set("Bands around the target", True).table("lower")
    assert (weights["lower"] < weights["upper"]).any()
    assert visitor.figures["Chance of less risk"].endswith("%")
    visitor.tab("rebalance.controls", "Objective").set("Objective", "risk-parity")
    assert not saved_settings(store).objective.robust


def test_typed_holdings_add_their_lots_and_are_valued(store, typing):
    forecast = save_work(store)
    typing([(MARKUP, 10.0), (None, None), (f" {MARKUP}", 5.0), ("cash", 100.0)], "ticker")
    values = Visitor("portfolio").table("weight").set_index("asset")["value"]
    assert values.to_dict() == pytest.approx({MARKUP: 15 * forecast.observed[MARKUP].iloc[-1], "CASH": 100})


def test_a_holding_without_prices_is_named_until_it_is_matched(store):
    save_work(store)
    visitor = Visitor("portfolio").upload(broker=BY_ISIN)
    visitor.set("**US0378331005 (FIRST INC)**", "match").set("US0378331005 is", "AAA")
    for page in ("home", "rebalance", "risk"):
        assert "no prices for US1912161007 (SECOND CO)" in visitor.go(page).errors[0]
        assert not visitor.figures
    visitor.go("portfolio").set("**US1912161007 (SECOND CO)**", "match").set("US1912161007 is", "BBB")
    assert visitor.table("weight").set_index("asset")["quantity"].dropna().to_dict() == {
        "AAA": 120,
        "BBB": 80,
    }
    assert visitor.press("Clear the holdings").go("rebalance").control("Capital")


def test_risk_follows_the_confidence_and_a_shock_is_carried_to_the_rest(store, typing):
    forecast = save_work(store, portfolio={"holdings": {"BBB": 1.0}, "unit": "weights", "benchmark": "equal"})
    visitor = Visitor("risk")

    def current(measure):
        return float(visitor.table("Measure").set_index("Measure").loc[measure, "Current"].rstrip("%"))

    at_99 = current("Value at risk")
    visitor.set("Confidence (%)", 95.0)
    assert 0.5 * at_99 < current("Value at risk") < 0.8 * at_99
    assert current("Tracking error") > 0

    typing([("AAA", -10.0)])
    covariance = forecast.covariances.mean(axis=0)
    carried = np.expm1(covariance[0, 1] / covariance[0, 0] * np.log(0.9))
    shocked = visitor.tab("risk.tab", "Stress tests").table("Scenario")["Current"].iloc[0]
    assert shocked == f"{carried:.1%}"


def test_a_control_shows_only_where_it_applies(store):
    save_work(store, portfolio={"holdings": HOLDINGS})
    visitor = Visitor("rebalance")

    def labels():
        return {control.label for control in visitor.controls}

    assert labels() == {
        "Portfolio",
        "Name",
        "Objective",
        "Maximum weight (%)",
        "Trading cost (bp)",
        "Deposit",
    }
    visitor.tab("rebalance.controls", "Limits")
    assert not {"Net exposure up to (%)", "Gross exposure (%)", "Tracking error (%)"} & labels()
    visitor.set("Net exposure (%)", 150.0)
    assert {"Net exposure up to (%)", "Gross exposure (%)"} <= labels()
    assert visitor.figures["Cash left"].startswith("-")
    visitor.set("Net exposure (%)", 50.0).set("Net exposure up to (%)", 90.0)
    assert saved_settings(store).limits.net_exposure == (0.5, 0.9)
    assert "net exposure 50% to 90%" in visitor.text
    assert visitor.set("Net exposure up to (%)", 10.0).errors
    visitor.set("Net exposure (%)", None)
    assert saved_settings(store).limits.net_exposure is None


def test_own_weights_are_traded_to_in_lots(store):
    save_work(store, portfolio={"holdings": HOLDINGS})
    visitor = Visitor("rebalance").set("Objective", "target-weights")
    assert "needs your own weights" in visitor.errors[0]
    visitor.upload(model="ticker,weight\nAAA,0.5\nBBB,0.5\n").tab("rebalance.controls", "Trading")
    trades = visitor.set("Shares in a lot", 7.0).set("Least commission", 4.0).table("side").set_index("asset")
    assert (trades.loc[["AAA", "BBB"], "shares"] % 7 == 0).all()
    assert trades.loc[MARKUP, "shares_after"] == 0
    assert set(trades["cost"]) == {4}
    visitor.tab("rebalance.controls", "Objective").set("Objective", "max-sharpe")
    assert not visitor.errors and "Expected return" in visitor.figures
    assert len(visitor.tab("rebalance.results", "Returns").table("sharpe")) == 4
